// Puts a live stream on one clock. Where the picture's jumps, or a piece is lost, what follows is placed straight after
// what came before, and the sound moves with it.
import type { Packet } from '../containers/container.js';
import { UNKNOWN_STEP } from '../metadata/frame-rate.js';
import { Clock, MAX_PAUSE_SECONDS } from '../video/clock.js';

/** A stretch of the picture on one clock. `start` and `end` are on that clock. */
export interface Period {
  readonly offset: number;
  /** How many known breaks came before it. */
  discontinuityCount: number;
  readonly goesBack: boolean;
  start: number;
  end: number;
  next?: Period;
}

const DISCONTINUITIES = new Clock(MAX_PAUSE_SECONDS);

export class LiveClock {
  /** The sound's placers hold on to the earlier ones for as long as they need them. */
  period: Period = { offset: 0, discontinuityCount: 0, goesBack: false, start: Infinity, end: -Infinity };
  private seen: { decodeTime?: number; latest: number; count: number } | undefined;
  private step = UNKNOWN_STEP;

  /** The end of the latest frame. */
  get edge(): number {
    return this.period.end + this.period.offset;
  }

  /** Packets come in decoding order. `jump` is how far the clock has leapt just before this one. */
  place(
    { time, decodeTime, duration }: Packet,
    isKey: boolean,
    discontinuityCount: number,
  ): { time: number; jump: number | null } {
    const { seen, period: old } = this;
    let jump: number | null = null;
    if (seen) {
      // Without decoding times, a frame may show a little before the latest.
      const isReordered = decodeTime === undefined && !isKey && Math.abs(time - seen.latest) < MAX_PAUSE_SECONDS;
      const [before, after] =
        decodeTime === undefined || seen.decodeTime === undefined ? [seen.latest, time] : [seen.decodeTime, decodeTime];
      if (
        discontinuityCount > old.discontinuityCount ||
        (!isReordered && DISCONTINUITIES.isDiscontinuity(before, after, this.step))
      ) {
        jump = isKey ? time - old.end : after - before - this.step;
        const start = isKey ? time : old.end + jump;
        old.next = this.period = {
          offset: old.offset - jump,
          discontinuityCount,
          goesBack: jump < -this.step,
          start,
          end: start,
        };
        this.seen = undefined;
      }
    }
    const { period } = this;
    const { latest = time, count = 0, decodeTime: last } = this.seen ?? {};
    if (!seen) {
      period.start = time;
      period.discontinuityCount = discontinuityCount;
    }
    this.seen = { decodeTime, latest: Math.max(latest, time), count: count + 1 };
    const measured = decodeTime! > last! ? decodeTime! - last! : (this.seen.latest - period.start) / count;
    this.step = duration || (measured > 0 && measured < Infinity ? measured : this.step);
    period.end = this.seen.latest + this.step;
    return { time: time + period.offset, jump };
  }
}

/** Sound that goes back by more than this is on a new clock. */
const MIN_LEAP_SECONDS = 0.1;
/** Before the first picture, a decoder may need this much. */
const PRE_ROLL_SECONDS = 0.2;

/** Finds the stretch of the picture that each packet of one track goes with. */
export class AudioPlacer {
  private last: number | undefined;
  private isFirst = true;
  /** The picture's edge when the sound went back, and the picture had not. */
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
   * The packet's time on the one clock, null if no picture goes with it, or 'wait' until more of the picture is known.
   * `discontinuityCount` is known where sound and picture come in the same parts.
   */
  place(time: number, discontinuityCount: number | undefined, hasEnded: boolean): number | null | 'wait' {
    for (;;) {
      const { next, start, end, offset, discontinuityCount: own } = this.period;
      const waits = hasEnded ? null : 'wait';
      if (discontinuityCount !== undefined && discontinuityCount > own) {
        if (!next) return waits;
        this.moveTo(next);
      } else if (this.last !== undefined && time < this.last - MIN_LEAP_SECONDS) {
        let back = next;
        while (back && !back.goesBack) back = back.next;
        if (!back) return this.clock.edge - (this.wentBackAt ??= this.clock.edge) > MAX_PAUSE_SECONDS ? null : waits;
        this.moveTo(back);
      } else if (time < end || (!next && hasEnded && time < end + MAX_PAUSE_SECONDS)) {
        this.last = time;
        this.wentBackAt = undefined;
        return time >= start - (this.isFirst ? PRE_ROLL_SECONDS : 0) ? time + offset : null;
      } else if (!next) return waits;
      else if (
        (discontinuityCount ?? Infinity) < next.discontinuityCount ||
        (next.goesBack && time < end + MAX_PAUSE_SECONDS)
      ) {
        // It outlasts its own picture.
        this.last = time;
        return null;
      } else this.moveTo(next);
    }
  }
}
