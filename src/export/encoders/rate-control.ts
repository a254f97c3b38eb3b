// Chromium's VP9 encoder never makes up for overshoot, and can end nearly 50% over its target. This adjusts the target.
import { clamp } from '../../color/vector.js';

const STEP_SECONDS = 0.25;
/** Any surplus or deficit is corrected within this time, or by the end of the video. */
const HORIZON_SECONDS = 2;
const SHARES = { min: 0.2, max: 2 };

export class RateControl {
  private spent = { bits: 0, seconds: 0 };
  private adjustedAt = 0;

  /** @param seconds Infinity for a pipe. */
  constructor(
    private readonly bitrate: number,
    private readonly seconds: number,
  ) {}

  count(bytes: number, duration: number): void {
    this.spent = { bits: this.spent.bits + 8 * bytes, seconds: this.spent.seconds + duration };
  }

  /** The new target bit rate, or null to keep the current one. */
  next(): number | null {
    const { bitrate, spent } = this;
    if (spent.seconds - this.adjustedAt < STEP_SECONDS) return null;
    this.adjustedAt = spent.seconds;
    const horizon = clamp((this.seconds - spent.seconds) / 2, STEP_SECONDS, HORIZON_SECONDS);
    const excess = spent.bits / bitrate - spent.seconds;
    return Math.round(bitrate * clamp(1 - excess / horizon, SHARES.min, SHARES.max));
  }
}
