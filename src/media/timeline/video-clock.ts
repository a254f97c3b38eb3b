// Places video packets on the timeline, in decoding order. This is the only definition of a discontinuity.
import { SAME_TIME, lastPassing } from '../clip/clip.js';
import { DEFAULT_FRAME_DURATION } from '../metadata/frame-rate.js';
import { MAX_PAUSE_SECONDS, wrapTowards, type Discontinuity, type Timeline } from './timeline.js';

/** Rounding in muxers can move timestamps back by less than this. */
const MIN_STEP_BACK_SECONDS = 0.1;
/** At a very low frame rate, a gap of this many frames is still a pause. */
const PAUSE_FRAMES = 4;
/** More than a live input can queue. */
const REMEMBERED_PACKETS = 4096;

export interface VideoStamp {
  /** Seconds, on the track's clock. */
  readonly time: number;
  readonly decodeTime?: number;
  /** 0 if unknown. */
  readonly duration: number;
  /** Increases in decoding order. */
  readonly position: number;
  /** Set if the playlist or the connection signals a discontinuity before this packet: the seconds to leave empty. */
  readonly restartsAfter?: number;
  /** Seconds before this packet in which the audio or the playlist went on without video. */
  readonly knownGap?: number;
}

/** A span with continuous timestamps. It lasts until the next one starts. */
export interface Period {
  /** Added to its timestamps, apart from wraparounds. */
  readonly offset: number;
  /** On the timeline. -Infinity for the period in which reading began. */
  readonly start: number;
  next?: Period;
}

export class VideoClock {
  /** The head of the list of periods. Undefined until the first packet. */
  first: Period | undefined;
  private period: Period | undefined;
  private offset = 0;
  /** The last packets. All times from here on are on the timeline. */
  private readonly recent: { position: number; time: number }[] = [];
  private decodeTime: number | undefined;
  /** The frames of this period: the first and last to be displayed, the last one's duration, and their number. */
  private shown = { earliest: Infinity, latest: -Infinity, duration: 0, count: 0 };
  /** The last two intervals between decoding timestamps. One of them may include a gap. */
  private intervals: number[] = [];

  /** @param firstOffset The offset of the first packet, if it is known from an earlier read. */
  constructor(
    private readonly timeline: Timeline,
    private readonly firstOffset?: number,
  ) {}

  /** The frame duration, or NaN before it is known. */
  private get step(): number {
    const { earliest, latest, duration, count } = this.shown;
    return duration || (this.intervals.length > 0 ? Math.min(...this.intervals) : (latest - earliest) / (count - 1));
  }

  /** The end of the latest frame. */
  get edge(): number {
    return this.shown.latest + (this.step || DEFAULT_FRAME_DURATION);
  }

  /** The times of the video that is stored on either side of `position`. Undefined until both are known. */
  around(position: number, hasEnded: boolean): { before: number; after: number } | undefined {
    const { recent } = this;
    const last = lastPassing(-1, recent.length, (i) => recent[i].position <= position);
    if (!hasEnded && last === recent.length - 1) return undefined;
    return { before: recent[last]?.time ?? -Infinity, after: recent[last + 1]?.time ?? Infinity };
  }

  private measure(stamp: VideoStamp, isKey: boolean): Discontinuity | undefined {
    const { maxPause } = this.timeline;
    if (maxPause === null) return undefined;
    const { position, restartsAfter, knownGap = 0 } = stamp;
    const { latest } = this.shown;
    const hasBoth = stamp.decodeTime !== undefined && this.decodeTime !== undefined;
    // Without decoding timestamps, only a key frame is certain to be displayed after all earlier packets.
    const before = hasBoth ? this.decodeTime! : latest;
    const stored = (hasBoth ? stamp.decodeTime! : stamp.time) + this.offset;
    const nearest = wrapTowards(before, stored);
    const wrap = Math.abs(stored + nearest - before) <= MAX_PAUSE_SECONDS + knownGap ? nearest : 0;
    const time = stamp.time + this.offset + wrap;
    const step = hasBoth || isKey ? stored + wrap - before : Math.max(time - latest, 0);
    const skips = step - knownGap > Math.max(maxPause, PAUSE_FRAMES * this.step);
    // Rounding cannot explain a key frame that also precedes earlier frames. In a broadcast, it cannot equal one either.
    const overlaps = isKey && Math.min(-step, latest - time) > (maxPause < Infinity ? -SAME_TIME : SAME_TIME);
    const isBroken = restartsAfter !== undefined || skips || overlaps || step < -MIN_STEP_BACK_SECONDS;
    const shift = this.edge + (restartsAfter ?? 0) - (isKey ? time : latest + step);
    if (isBroken && Math.abs(shift) > SAME_TIME) return { position, shift: shift + wrap };
    return wrap ? { position, shift: wrap, isWrap: true } : undefined;
  }

  private cross(stamp: VideoStamp, isKey: boolean, period: Period): Discontinuity | undefined {
    const known = this.timeline.between(this.recent.at(-1)!.position, stamp.position);
    const found = known ?? this.measure(stamp, isKey);
    if (!found) return undefined;
    if (!known) this.timeline.add(found);
    this.offset += found.shift;
    if (found.isWrap) return undefined;
    this.period = period.next = { offset: this.offset, start: this.edge };
    this.shown = { earliest: Infinity, latest: -Infinity, duration: 0, count: 0 };
    this.decodeTime = undefined;
    return found;
  }

  /** `shift` is set if a period starts with this packet. */
  place(stamp: VideoStamp, isKey: boolean): { time: number; offset: number; shift?: number } {
    const { position, duration } = stamp;
    const crossed = this.period && this.cross(stamp, isKey, this.period);
    if (!this.period) {
      this.offset = this.firstOffset ?? this.timeline.offsetAt(position);
      this.first = this.period = { offset: this.offset, start: -Infinity };
    }
    const { offset, shown, recent } = this;
    const time = stamp.time + offset;
    const decodeTime = stamp.decodeTime === undefined ? undefined : stamp.decodeTime + offset;
    const interval = (decodeTime ?? NaN) - (this.decodeTime ?? NaN);
    if (interval > 0) this.intervals = [...this.intervals.slice(-1), interval];
    this.decodeTime = decodeTime;
    if (time > shown.latest) Object.assign(shown, { latest: time, duration });
    shown.earliest = Math.min(shown.earliest, time);
    shown.count++;
    if (recent.push({ position, time }) > 2 * REMEMBERED_PACKETS) recent.splice(0, REMEMBERED_PACKETS);
    return { time, offset, shift: crossed?.shift };
  }
}
