// Where recordings are joined, or a broadcast's clock is reset, timestamps jump. The parts are placed end to end.
import { SAME_TIME } from '../clip/clip.js';
import { UNKNOWN_STEP } from '../metadata/frame-rate.js';
import type { CodedFrame } from './coded-frames.js';

/** In a broadcast, a longer gap is a jump. ffmpeg takes the same. */
export const MAX_PAUSE_SECONDS = 10;
/** Muxers' rounding can take the clock back by less than this. */
const MIN_JUMP_BACK_SECONDS = 0.1;
/** At a very low frame rate, a gap of this many frames is still a pause. */
const PAUSE_FRAMES = 4;

/** Its `time` is on a clock that does not jump. */
export interface TimedFrame extends CodedFrame {
  /** What has been added to the container's time. */
  readonly offset: number;
  readonly followsDiscontinuity: boolean;
}

interface Discontinuity {
  readonly position: number;
  /** It is added to the times from there on. */
  readonly shift: number;
  /** For one that is too slight for `isDiscontinuity`: where it lands, on the container's clock. */
  readonly slightAt?: number;
}

export class Clock {
  /** Those that have been met so far, in the file's order. */
  readonly discontinuities: Discontinuity[] = [];

  constructor(readonly maxPause: number) {}

  offsetAt(position: number): number {
    return this.discontinuities.reduce((sum, jump) => sum + (jump.position <= position ? jump.shift : 0), 0);
  }

  /** Whether two decoding times that should follow each other, `step` apart, lie either side of a jump. */
  isDiscontinuity(before: number, after: number, step: number): boolean {
    return after < before - MIN_JUMP_BACK_SECONDS || after - before > Math.max(this.maxPause, PAUSE_FRAMES * step);
  }

  /** `firstOffset` is the first frame's, where it is known. */
  async *follow(frames: AsyncGenerator<CodedFrame>, firstOffset?: number): AsyncGenerator<TimedFrame> {
    let offset = 0;
    /** Of the frames since the last jump, on the container's clock. */
    let seen: { last: CodedFrame; latest: CodedFrame; earliest: number; count: number; step: number } | undefined;
    for await (const frame of frames) {
      let followsDiscontinuity = false;
      if (!seen) offset = firstOffset ?? this.offsetAt(frame.position);
      else {
        const { last, latest, earliest, count } = seen;
        const step = latest.duration || seen.step || (latest.time - earliest) / (count - 1) || UNKNOWN_STEP;
        // Without decoding times, only a key frame is sure to show after all that came before it.
        const before = last.decodeTime ?? latest.time;
        const after = frame.decodeTime ?? (frame.key ? frame.time : latest.time);
        const isPlain = this.isDiscontinuity(before, after, count > 1 ? step : Infinity);
        // Rounding cannot make a key frame show before earlier ones too. The two parts' frames would be shuffled.
        followsDiscontinuity =
          isPlain || (Boolean(frame.key) && Math.min(before - after, latest.time - frame.time) > SAME_TIME);
        if (followsDiscontinuity) {
          const shift = step + (frame.key ? latest.time - frame.time : before - after);
          offset += this.shiftOf({ position: frame.position, shift, slightAt: isPlain ? undefined : frame.time });
        } else if (frame.decodeTime !== undefined && after > before) seen.step = after - before;
      }
      if (!seen || followsDiscontinuity)
        seen = { last: frame, latest: frame, earliest: frame.time, count: 0, step: seen?.step ?? 0 };
      seen.last = frame;
      if (frame.time > seen.latest.time) seen.latest = frame;
      seen.earliest = Math.min(seen.earliest, frame.time);
      seen.count++;
      yield {
        ...frame,
        time: frame.time + offset,
        offset,
        followsDiscontinuity: followsDiscontinuity || Boolean(frame.startsAnew),
      };
    }
  }

  /** The first measure of a jump stands, so that every reading gives the same times. */
  private shiftOf(measured: Discontinuity): number {
    const known = this.discontinuities.find((jump) => jump.position === measured.position);
    if (known) return known.shift;
    this.discontinuities.push(measured);
    this.discontinuities.sort((a, b) => a.position - b.position);
    return measured.shift;
  }
}
