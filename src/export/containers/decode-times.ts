import type { Muxing } from '../workarounds/amending.js';

/** None of the supported encoders reorders more frames than this. */
const MAX_REORDERED = 5;

/** Makes DTS for streamed output, which cannot wait to see the frame order: each is the PTS of a few frames earlier. */
export class DecodeTimes {
  /** The first frame's PTS minus its DTS, in seconds. */
  readonly lead: number;
  private readonly step: number;
  private readonly reordered: number;
  /** Sorted timestamps that have not been used as a DTS yet. */
  private times: number[] | undefined;

  constructor({ isLive, encoder, codec, clock }: Muxing) {
    const keepsOrder = encoder.by === 'browser' ? codec.startsWith('vp9') : isLive;
    this.reordered = keepsOrder ? 0 : MAX_REORDERED;
    // In whole ticks. Otherwise the lead would be rounded in the video's timestamps, but not in the audio's.
    const { timescale, frameRate } = clock;
    this.step = Math.max(Math.round((timescale * frameRate[1]) / frameRate[0]), 1) / timescale;
    this.lead = this.reordered * this.step;
  }

  /** Call in decoding order. */
  next(time: number): number {
    this.times ??= Array.from({ length: this.reordered }, (_, i) => time - this.lead + i * this.step);
    this.times.splice(this.times.findLastIndex((earlier) => earlier <= time) + 1, 0, time);
    return this.times.shift()!;
  }
}
