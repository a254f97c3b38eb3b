import type { Muxing } from '../workarounds/amending.js';

/** No encoder that we use has more frames come before one that shows earlier. */
const MAX_REORDERED = 5;

/** For a stream, which cannot wait to see how its frames are ordered. Each is decoded when one a few before it shows. */
export class DecodeTimes {
  /** How long before it shows the first frame is decoded, in seconds. */
  readonly lead: number;
  private readonly step: number;
  private readonly reordered: number;
  /** Those that have not served yet, in rising order. */
  private times: number[] | undefined;

  constructor({ isLive, encoder, codec, clock }: Muxing) {
    const keepsOrder = encoder.by === 'browser' ? codec.startsWith('vp9') : isLive;
    this.reordered = keepsOrder ? 0 : MAX_REORDERED;
    this.step = clock.frameRate[1] / clock.frameRate[0];
    this.lead = this.reordered * this.step;
  }

  /** Frames come in decoding order. */
  next(time: number): number {
    this.times ??= Array.from({ length: this.reordered }, (_, i) => time - this.lead + i * this.step);
    this.times.splice(this.times.findLastIndex((earlier) => earlier <= time) + 1, 0, time);
    return this.times.shift()!;
  }
}
