// Gives a live stream continuous timestamps. After a discontinuity or a loss, the video is placed directly after the
// preceding video, and the audio is shifted by the same offset.
import type { Packet } from '../containers/container.js';
import { DEFAULT_FRAME_DURATION } from '../metadata/frame-rate.js';
import { Clock, MAX_PAUSE_SECONDS } from '../video/clock.js';

/** A span of video with continuous timestamps. `start` and `end` are source timestamps. */
export interface Period {
  readonly offset: number;
  /** The number of signalled discontinuities before it. */
  discontinuityCount: number;
  readonly goesBack: boolean;
  start: number;
  end: number;
  next?: Period;
}

const DISCONTINUITIES = new Clock(MAX_PAUSE_SECONDS);

export class LiveClock {
  /** The current period. Each `AudioPlacer` keeps earlier ones alive while it needs them. */
  period: Period = { offset: 0, discontinuityCount: 0, goesBack: false, start: Infinity, end: -Infinity };
  private seen: { decodeTime?: number; latest: number; count: number } | undefined;
  private step = DEFAULT_FRAME_DURATION;

  /** The end of the latest frame. */
  get edge(): number {
    return this.period.end + this.period.offset;
  }

  /** Takes packets in decoding order. `jump` is the size of a discontinuity just before this packet, in seconds. */
  place({ time, decodeTime, duration }: Packet, isKey: boolean, discontinuityCount: number) {
    const { seen, period: old } = this;
    let jump: number | null = null;
    if (seen) {
      // Without decoding timestamps, a small step back may just be frame reordering.
      const isReordered = decodeTime === undefined && !isKey && Math.abs(time - seen.latest) < MAX_PAUSE_SECONDS;
      const [before, after] =
        decodeTime === undefined || seen.decodeTime === undefined ? [seen.latest, time] : [seen.decodeTime, decodeTime];
      if (
        discontinuityCount > old.discontinuityCount ||
        (!isReordered && DISCONTINUITIES.isDiscontinuity(before, after, this.step))
      ) {
        jump = isKey ? time - old.end : after - before - this.step;
        const start = isKey ? time : old.end + jump;
        const goesBack = jump < -this.step;
        this.period = { offset: old.offset - jump, discontinuityCount, goesBack, start, end: start };
        old.next = this.period;
        this.seen = undefined;
      }
    }
    const { period } = this;
    const { latest = time, count = 0, decodeTime: last = NaN } = this.seen ?? {};
    if (!seen) {
      period.start = time;
      period.discontinuityCount = discontinuityCount;
    }
    this.seen = { decodeTime, latest: Math.max(latest, time), count: count + 1 };
    const decodeStep = (decodeTime ?? NaN) - last;
    const measured = decodeStep > 0 ? decodeStep : (this.seen.latest - period.start) / count;
    this.step = duration || (measured > 0 && measured < Infinity ? measured : this.step);
    period.end = this.seen.latest + this.step;
    return { time: time + period.offset, jump };
  }
}

/** A larger step back in audio timestamps is a discontinuity. */
const MAX_BACKWARD_SECONDS = 0.1;
/** The audio that a decoder may need before the first video frame. */
const PRE_ROLL_SECONDS = 0.2;

/** Assigns each packet of an audio track to a video period. */
export class AudioPlacer {
  private last: number | undefined;
  private isFirst = true;
  /** The video's edge when the audio timestamps went back before the video's did. */
  private wentBackAt: number | undefined;
  private period: Period;

  constructor(private readonly clock: LiveClock) {
    this.period = clock.period;
  }

  private moveTo(period: Period): void {
    this.period = period;
    this.last = undefined;
    this.isFirst = false;
    this.wentBackAt = undefined;
  }

  /**
   * Returns the packet's continuous timestamp, null if it has no video, or 'wait' if more video is needed to decide.
   * `discontinuityCount` is known if audio and video arrive in the same parts.
   */
  place(time: number, discontinuityCount: number | undefined, hasEnded: boolean): number | null | 'wait' {
    for (;;) {
      const { next, start, end, offset, discontinuityCount: periodCount } = this.period;
      const undecided = hasEnded ? null : 'wait';
      if (discontinuityCount !== undefined && discontinuityCount > periodCount) {
        if (!next) return undecided;
        this.moveTo(next);
      } else if (this.last !== undefined && time < this.last - MAX_BACKWARD_SECONDS) {
        let back = next;
        while (back && !back.goesBack) back = back.next;
        if (!back)
          return this.clock.edge - (this.wentBackAt ??= this.clock.edge) > MAX_PAUSE_SECONDS ? null : undecided;
        this.moveTo(back);
      } else if (time < end || (!next && hasEnded && time < end + MAX_PAUSE_SECONDS)) {
        this.last = time;
        this.wentBackAt = undefined;
        return time >= start - (this.isFirst ? PRE_ROLL_SECONDS : 0) ? time + offset : null;
      } else if (!next) return undecided;
      else if (
        (discontinuityCount ?? Infinity) < next.discontinuityCount ||
        (next.goesBack && time < end + MAX_PAUSE_SECONDS)
      ) {
        // The audio runs past the end of its period's video.
        this.last = time;
        return null;
      } else this.moveTo(next);
    }
  }
}
