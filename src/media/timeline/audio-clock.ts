// Places an audio track's packets on the timeline. Audio is stored a little before or after its video, and its
// timestamps step at a slightly different time, or not at all. So each packet goes to the period that it fits best.
// The result depends only on the packets, and not on how far the video has been read: the clock waits for what it needs.
import { clamp } from '../../color/vector.js';
import { SAME_TIME } from '../clip/clip.js';
import { MAX_PAUSE_SECONDS, wrapTowards } from './timeline.js';
import type { Period, VideoClock } from './video-clock.js';

/** How far from its video audio is usually stored. */
const SKEW_SECONDS = 2;
/** Separate audio never arrives this far ahead of its video. */
const MAX_LEAD_SECONDS = 120;
/** For packets without a duration: a longer step to the next packet includes a gap. */
const MAX_PACKET_SECONDS = 1;
/** Audio that runs on for this much longer than the video's step has not made that step itself. */
const MAX_OVERRUN_SECONDS = 1;
/** An encoder's priming or padding takes audio this far outside its video. */
const MAX_PADDING_SECONDS = 0.25;
/** A recording's first audio packet usually starts at most this long before its video. */
const MAX_PRIMING_SECONDS = 0.06;
/** Decides a packet that a join cuts exactly in half, whatever the floating-point error. */
const TIE_SECONDS = 1e-7;
/** If the video's timestamps return within this time, they were only corrupt. */
const MAX_GLITCH_SECONDS = 0.5;

export interface AudioStamp {
  readonly time: number;
  /** 0 if unknown. */
  readonly duration: number;
  /** Comparable with the video's positions, if the packet is stored among the video's. */
  readonly position?: number;
}

export interface Placed<T> {
  readonly packet: T;
  /** On the timeline. For a packet that is cut, it is the time of the join. */
  readonly time: number;
  readonly seconds: number;
  readonly period: Period;
  /** The packet lies outside its period's video, where another period's audio plays. */
  readonly isCut: boolean;
}

type Entry<T> = { readonly packet: T; readonly seconds: number; isBreak: boolean };
/** The period, its offset for this track, and the time from which its audio is kept. */
type Place = { readonly period: Period; readonly offset: number; readonly from: number };

const endOf = ({ next }: Period) => next?.start ?? Infinity;

export class AudioClock<T extends AudioStamp> {
  private readonly waiting: Entry<T>[] = [];
  /** Packets past the end of their period, until it is known whether they belong to the next. */
  private readonly overrun: Entry<T>[] = [];
  private last: { time: number; seconds: number } | undefined;
  private place: Place | undefined;
  /** The end of the last packet that was kept. */
  private reached: number | undefined;

  constructor(private readonly video: VideoClock) {}

  /** The number of packets that wait for more video. */
  get backlog(): number {
    return this.waiting.length;
  }

  add(packet: T): void {
    const { last } = this;
    const step = last ? packet.time + wrapTowards(last.time, packet.time) - last.time : NaN;
    const regular = last?.seconds || MAX_PACKET_SECONDS;
    const seconds = packet.duration || (step > 0 && step < 2 * regular ? step : (last?.seconds ?? 0));
    // Jitter of less than a packet is not a break.
    this.waiting.push({ packet, seconds, isBreak: !(step > SAME_TIME && step < 2 * regular) });
    this.last = { time: packet.time, seconds };
  }

  private timeOf({ time }: T, offset: number, near = this.reached ?? this.video.edge): number {
    return time + offset + wrapTowards(near, time + offset);
  }

  /** The best of `first` and the periods after it. Undefined if more video is needed to decide. */
  private choose({ packet, seconds, isBreak }: Entry<T>, first: Period, hasEnded: boolean): Place | undefined {
    const { video, reached } = this;
    const stored = packet.position === undefined ? null : video.around(packet.position, hasEnded);
    if (stored === undefined) return undefined;
    const near = stored ? (stored.after < Infinity ? stored.after : stored.before) : reached;
    const timeIn = ({ offset }: Period) => this.timeOf(packet, offset, near);
    /** The seconds by which the packet misses the period, overlaps the audio so far, or is too far from its video. */
    const misfitIn = (period: Period) => {
      const middle = timeIn(period) + seconds / 2;
      const skew = stored ? Math.max(stored.before - middle, middle - stored.after) - SKEW_SECONDS : 0;
      return Math.max(0, period.start - middle, middle - endOf(period), (reached ?? middle) - middle, skew);
    };
    const isBeside = (period: Period) => near! + SAME_TIME >= period.start && near! + SAME_TIME < endOf(period);
    // Without a position, the video's step may come later, if the audio before it ended early.
    const reach = stored ? SKEW_SECONDS : clamp(misfitIn(first), SKEW_SECONDS, MAX_PAUSE_SECONDS);
    const horizon = (near ?? -Infinity) + reach;
    const isCertain = misfitIn(first) === 0 && (!stored || isBeside(first)) && timeIn(first) + seconds < video.edge;
    if (!isCertain && !hasEnded && video.edge <= horizon) return undefined;
    let best = first;
    for (let period = first.next; period && period.start <= horizon && !isCertain; period = period.next) {
      const gain = misfitIn(best) - misfitIn(period);
      // Recordings can have the same timestamps. Unless the position says otherwise, the first that fits is taken.
      const skips = misfitIn(best) < MAX_PADDING_SECONDS && timeIn(period) - timeIn(best) > 2 * MAX_PADDING_SECONDS;
      if (stored && isBeside(period) ? gain > -MAX_PRIMING_SECONDS : gain > SAME_TIME && !skips) best = period;
    }
    const step = timeIn(best) - (reached ?? timeIn(best));
    const misfit = stored ? Math.min(misfitIn(best), Math.abs(step)) : isBreak ? -step : 0;
    // If the timestamps fit nowhere, they or the video's are corrupt. The audio then simply continues.
    return misfit > MAX_PAUSE_SECONDS
      ? { period: first, offset: reached! - packet.time, from: -Infinity }
      : { period: best, offset: timeIn(best) - packet.time, from: best.start };
  }

  private *cutOverrun(): Generator<Placed<T>> {
    for (const { packet, seconds } of this.overrun.splice(0))
      yield { packet, seconds, time: endOf(this.place!.period), period: this.place!.period, isCut: true };
  }

  /** Moves the overrun to a later period, and queues it again. Returns false if more video is needed. */
  private moveOverrun(next: Period, hasEnded: boolean): boolean {
    const place = this.choose(this.overrun[0], next, hasEnded);
    if (place) {
      this.place = place;
      this.waiting.unshift(...this.overrun.splice(0));
    }
    return place !== undefined;
  }

  /** The period after a short run of corrupt video timestamps, which the audio plays through. */
  private afterGlitch({ offset }: Period, next: Period): Period | undefined {
    for (let later = next.next; later && later.start < next.start + MAX_GLITCH_SECONDS; later = later.next)
      if (Math.abs(later.offset + wrapTowards(offset, later.offset) - offset) < 2 * SAME_TIME) return later;
  }

  /** Yields the packets that can be placed by now. `ended` says which tracks will bring no more packets. */
  *take(ended: { readonly video: boolean; readonly audio: boolean }): Generator<Placed<T>> {
    const { video, waiting, overrun } = this;
    while (video.first) {
      const isOver = ended.audio && waiting.length === 0;
      const next = this.place?.period.next;
      if (overrun.length > 0 && next) {
        const seconds = Math.abs(overrun.at(-1)!.packet.time - overrun[0].packet.time);
        const step = Math.abs(next.offset - this.place!.period.offset);
        const limit = isOver ? MAX_PADDING_SECONDS : Math.min(step + MAX_OVERRUN_SECONDS, MAX_PAUSE_SECONDS);
        if (seconds > limit) {
          if (!this.moveOverrun(next, ended.video)) return;
          continue;
        }
      }
      if (isOver) yield* this.cutOverrun();
      const entry = waiting.at(0);
      if (!entry) return;
      if (entry.isBreak) {
        yield* this.cutOverrun();
        const place = this.choose(entry, this.place?.period ?? video.first, ended.video);
        if (!place) return;
        this.place = place;
        entry.isBreak = false;
      }
      const { packet, seconds } = entry;
      const { period, offset, from } = this.place!;
      const time = this.timeOf(packet, offset);
      const middle = time + seconds / 2 + TIE_SECONDS;
      const isOverrun = middle >= endOf(period);
      if (!ended.video && video.edge <= (isOverrun ? endOf(period) + MAX_GLITCH_SECONDS : middle)) {
        // A separate rendition can begin with another period's audio, which the video will never reach.
        const isStray = middle > video.edge + MAX_LEAD_SECONDS && waiting.some(({ isBreak }) => isBreak);
        if (!isStray) return;
        yield { packet: waiting.shift()!.packet, seconds, time: video.edge, period, isCut: true };
        continue;
      }
      const resumed = isOverrun && overrun.length === 0 && this.afterGlitch(period, period.next!);
      if (resumed) {
        this.place = { period: resumed, offset, from: -Infinity };
        continue;
      }
      waiting.shift();
      if (isOverrun) overrun.push(entry);
      else if (middle < from) yield { packet, seconds, time: from, period, isCut: true };
      else {
        this.reached = time + seconds;
        yield { packet, seconds, time, period, isCut: false };
      }
    }
  }

  /** Whether `take` is waiting for video, rather than for audio. */
  needsVideo(hasAudioEnded: boolean): boolean {
    return this.waiting.length > 0 || (hasAudioEnded && this.overrun.length > 0);
  }
}
