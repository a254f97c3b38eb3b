// Frame times in clip time, where the first frame is at 0.
import { SAME_TIME, indexAt, type ClipInfo, type ListedFrame, type FrameTimes } from '../clip/clip.js';
import { shiftOf, type Container } from '../containers/container.js';
import { nominalRate } from '../metadata/frame-rate.js';
import { incomplete } from '../checks/input-errors.js';
import { listFrames, timesInTable } from './list-frames.js';
import { findDiscontinuities, lastFrame } from '../timeline/survey.js';
import type { VideoTrack } from './video-track.js';

/** A file up to this size is scanned on opening, which is as fast as probing a large one. */
const SMALL_BYTES = 16 << 20;
/** The same limit, for a sample table that does not have one packet per frame. */
const MAX_COUNTED_PACKETS = 1000;
/** The frame rate is estimated from this many frames, or from `min` if they are large. */
const RATE_SAMPLE = { frames: 48, min: 6, bytes: 16 << 20 };

export type Joinable = Pick<Container, 'mayBeJoined' | 'findDiscontinuities'>;
export type Length = Pick<ClipInfo, 'duration' | 'trimmed' | 'indexed'>;
export const UNMEASURED: Length = { duration: null, trimmed: false, indexed: false };

export class Timing {
  private times?: Float64Array;
  private cachedTimeline?: Promise<FrameTimes>;

  private constructor(
    private readonly track: VideoTrack,
    readonly origin: number,
    readonly frameRate: ClipInfo['frameRate'],
  ) {}

  static async of(track: VideoTrack): Promise<Timing> {
    const times: number[] = [];
    for await (const { time, key } of listFrames(track, -Infinity)) {
      const isFar = key!.entry - track.firstKey.entry > RATE_SAMPLE.bytes;
      if (times.push(time) >= (isFar ? RATE_SAMPLE.min : RATE_SAMPLE.frames)) break;
    }
    if (times.length === 0) throw incomplete('it contains no frames');
    const { statedDuration, reader } = track;
    const ticks = statedDuration * reader.stream.timescale;
    // Matroska's default duration can be more precise than its timestamps.
    const isMorePrecise = Math.abs(ticks - Math.round(ticks)) > 1e-6 || times.length === 1;
    return new Timing(track, times[0], nominalRate(times, reader.stream.timescale, isMorePrecise ? statedDuration : 0));
  }

  get step(): number {
    return this.frameRate[1] / this.frameRate[0];
  }

  private rounded(duration: number): number {
    const { timescale } = this.track.reader.stream;
    return Math.round(duration * timescale) / timescale || this.step;
  }

  /** Clip time 0 maps to -Infinity, so that rounding cannot lose the first frame. */
  toFileTime(time: number): number {
    return time > 0 ? time + this.origin : -Infinity;
  }

  async *list(from: number): AsyncGenerator<ListedFrame> {
    const { origin, times } = this;
    let number: number | null | undefined;
    for await (const frame of listFrames(this.track, this.toFileTime(from))) {
      const time = frame.time - origin;
      if (number === undefined)
        number = time < SAME_TIME ? 0 : times ? times.indexOf(times[indexAt(times, time)]) : null;
      else if (number !== null) number++;
      yield { ...frame, time, duration: this.rounded(frame.duration), keyTime: frame.keyTime - origin, number };
    }
  }

  private async endFrom(from: number, times: number[] = []): Promise<number> {
    let end = 0;
    for await (const { time, duration } of this.list(from)) {
      times.push(time);
      end = time + duration;
    }
    return end;
  }

  private async count(): Promise<FrameTimes> {
    const times: number[] = [];
    const end = await this.endFrom(0, times);
    return { times: (this.times = Float64Array.from(times).sort()), end };
  }

  timeline(): Promise<FrameTimes> {
    return (this.cachedTimeline ??= this.count());
  }

  /** Finds the duration from the sample table, by scanning a small file, or by reading the end of a large one. */
  async measure(container: Joinable): Promise<Length> {
    const { track, origin } = this;
    const { times: table, start, end, cuts } = track.reader.stream;
    const cut = cuts.at(-1)!;
    const isSmall = table ? !track.isRegular && table.length <= MAX_COUNTED_PACKETS : end - start <= SMALL_BYTES;
    let trimmed = table?.some((time) => time >= cut.end) ?? false;
    let duration: number;
    if (isSmall) duration = (await this.timeline()).end;
    else if (table) {
      const times = timesInTable(track, table, origin);
      duration = await this.endFrom(times.at(-1) ?? 0);
      if (track.isRegular) this.cachedTimeline = Promise.resolve({ times: (this.times = times), end: duration });
    } else {
      if (container.mayBeJoined) await findDiscontinuities(track.reader, container);
      const last = (await lastFrame(track.reader))!;
      trimmed = last.time >= cut.end;
      duration = Math.min(last.time + this.rounded(last.duration), cut.end) + shiftOf(cut) - origin;
    }
    return { duration: Math.max(duration, this.step), trimmed, indexed: this.cachedTimeline !== undefined };
  }
}
