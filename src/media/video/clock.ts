// Removes the timestamp discontinuities of joined recordings and broadcast clock resets, by placing periods end to end.
import { SAME_TIME } from '../clip/clip.js';
import { DEFAULT_FRAME_DURATION } from '../metadata/frame-rate.js';
import type { CodedFrame } from './coded-frames.js';

/** In a broadcast, a longer gap is a discontinuity. ffmpeg uses the same threshold. */
export const MAX_PAUSE_SECONDS = 10;
/** Rounding in muxers can move timestamps back by less than this. */
const MIN_STEP_BACK_SECONDS = 0.1;
/** At a very low frame rate, a gap of this many frames is still a pause. */
const PAUSE_FRAMES = 4;

/** `time` is on the continuous timeline. */
export interface TimedFrame extends CodedFrame {
  /** Seconds added to the container's timestamp. */
  readonly offset: number;
  readonly followsDiscontinuity: boolean;
}

interface Discontinuity {
  readonly position: number;
  /** Added to all timestamps from `position` on. */
  readonly shift: number;
  /** Set if the step is too small for `isDiscontinuity`: the container's timestamp after it. */
  readonly smallStepTo?: number;
}

export class Clock {
  /** The ones found so far, in file order. */
  readonly discontinuities: Discontinuity[] = [];

  constructor(readonly maxPause: number) {}

  offsetAt(position: number): number {
    return this.discontinuities.reduce((sum, one) => sum + (one.position <= position ? one.shift : 0), 0);
  }

  /** Takes consecutive decoding timestamps, which should be `step` apart. */
  isDiscontinuity(before: number, after: number, step: number): boolean {
    return after < before - MIN_STEP_BACK_SECONDS || after - before > Math.max(this.maxPause, PAUSE_FRAMES * step);
  }

  async *follow(frames: AsyncGenerator<CodedFrame>, firstOffset?: number): AsyncGenerator<TimedFrame> {
    let offset = 0;
    /** The frames since the last discontinuity, in container time. */
    let period: { last: CodedFrame; latest: CodedFrame; earliest: number; count: number; step: number } | undefined;
    for await (const frame of frames) {
      let followsDiscontinuity = false;
      if (!period) offset = firstOffset ?? this.offsetAt(frame.position);
      else {
        const { last, latest, earliest, count } = period;
        const step = latest.duration || period.step || (latest.time - earliest) / (count - 1) || DEFAULT_FRAME_DURATION;
        // Without decoding timestamps, only a key frame is certain to be displayed after all earlier packets.
        const before = last.decodeTime ?? latest.time;
        const after = frame.decodeTime ?? (frame.key ? frame.time : latest.time);
        const isLarge = this.isDiscontinuity(before, after, count > 1 ? step : Infinity);
        // Rounding cannot explain a key frame that also precedes earlier frames. The two periods would interleave.
        followsDiscontinuity =
          isLarge || (Boolean(frame.key) && Math.min(before - after, latest.time - frame.time) > SAME_TIME);
        if (followsDiscontinuity) {
          const shift = step + (frame.key ? latest.time - frame.time : before - after);
          offset += this.shiftOf({ position: frame.position, shift, smallStepTo: isLarge ? undefined : frame.time });
        } else if (frame.decodeTime !== undefined && after > before) period.step = after - before;
      }
      if (!period || followsDiscontinuity)
        period = { last: frame, latest: frame, earliest: frame.time, count: 0, step: period?.step ?? 0 };
      period.last = frame;
      if (frame.time > period.latest.time) period.latest = frame;
      period.earliest = Math.min(period.earliest, frame.time);
      period.count++;
      followsDiscontinuity ||= Boolean(frame.resetsDecoder);
      yield { ...frame, time: frame.time + offset, offset, followsDiscontinuity };
    }
  }

  /** The first measurement of a discontinuity is kept, so that every read gives the same times. */
  private shiftOf(measured: Discontinuity): number {
    const known = this.discontinuities.find((one) => one.position === measured.position);
    if (known) return known.shift;
    this.discontinuities.push(measured);
    this.discontinuities.sort((a, b) => a.position - b.position);
    return measured.shift;
  }
}
