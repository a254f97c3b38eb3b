// Chromium's VP9 forgets what it has overspent, and can end nearly half above its rate. So the rate is adjusted as it goes.
import { clamp } from '../../color/vector.js';

const STEP_SECONDS = 0.25;
/** What is over or under is made up for within this long, or by the end. */
const HORIZON_SECONDS = 2;
const SHARES = { min: 0.2, max: 2 };

export class RateControl {
  private spent = { bits: 0, seconds: 0 };
  private steeredAt = 0;

  /** @param seconds Infinity for a pipe. */
  constructor(
    private readonly bitrate: number,
    private readonly seconds: number,
  ) {}

  count(bytes: number, duration: number): void {
    this.spent = { bits: this.spent.bits + 8 * bytes, seconds: this.spent.seconds + duration };
  }

  /** The rate to ask for from now on, or null to leave it. */
  next(): number | null {
    const { bitrate, spent } = this;
    if (spent.seconds - this.steeredAt < STEP_SECONDS) return null;
    this.steeredAt = spent.seconds;
    const horizon = clamp((this.seconds - spent.seconds) / 2, STEP_SECONDS, HORIZON_SECONDS);
    const excess = spent.bits / bitrate - spent.seconds;
    return Math.round(bitrate * clamp(1 - excess / horizon, SHARES.min, SHARES.max));
  }
}
