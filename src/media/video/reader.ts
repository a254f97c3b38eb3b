// Seeks in a video track, reading as little of the file as possible.
import { SAME_TIME, lastPassing, type Bookmark } from '../clip/clip.js';
import type { Cues, Packet, VideoStream } from '../containers/container.js';
import { Timeline } from '../timeline/timeline.js';
import { VideoClock } from '../timeline/video-clock.js';
import { codedFrames, type CodedFrame, type KeySearch } from './coded-frames.js';
import { formatsOf, type Format } from './format.js';

/** No codec reorders more frames than this. */
export const MAX_REORDERED = 16;
/** Bisection stops this close to the target, where reading on is faster. */
const NEAR = { bytes: 1 << 20, seconds: 0.5 };
/** Further from a cue, bisection is faster: cues may be sparse, or end early. */
const MAX_SECONDS_AFTER_CUE = 30;

/** `time` is on the timeline. */
export interface TimedFrame extends CodedFrame {
  /** Seconds added to the container's timestamp. */
  readonly offset: number;
  readonly startsPeriod: boolean;
  /** The decoder must be reset, for a new period or after a loss. */
  readonly followsDiscontinuity: boolean;
}

/** A file position and its container timestamp. */
export type SeekPoint = Pick<Packet, 'entry' | 'position' | 'time'>;

export const bookmarkOf = ({ entry, position, offset }: TimedFrame): Bookmark => ({ entry, position, offset });

export const seekPointOf = ({ entry, position, time, offset, decodeTime }: TimedFrame): SeekPoint => ({
  entry,
  position,
  time: decodeTime ?? time - offset,
});

/** How many frames can precede a frame in decoding order, but follow it in presentation order. */
export const reorderingOf = ({ format }: Pick<TimedFrame, 'format'>): number =>
  format.bitstream.hasNals ? MAX_REORDERED : 0;

async function* fromPosition(packets: AsyncGenerator<Packet>, first: number): AsyncGenerator<Packet> {
  for await (const packet of packets) if (packet.position >= first) yield packet;
}

async function* placed(frames: AsyncGenerator<CodedFrame>, clock: VideoClock): AsyncGenerator<TimedFrame> {
  for await (const frame of frames) {
    const { time, offset, shift } = clock.place(frame, frame.key !== null);
    const startsPeriod = shift !== undefined;
    yield { ...frame, time, offset, startsPeriod, followsDiscontinuity: startsPeriod || Boolean(frame.resetsDecoder) };
  }
}

export class Reader {
  readonly timeline: Timeline;
  readonly formatOf: (index: number) => Format;
  /** The seek points found so far, in file order. */
  private readonly seekPoints: SeekPoint[] = [];
  private cues?: Promise<Cues>;

  constructor(
    readonly stream: VideoStream,
    maxPause: number | null,
  ) {
    this.timeline = new Timeline(maxPause);
    this.formatOf = formatsOf(stream.descriptions);
  }

  /** In decoding order, from a byte position or a key frame. */
  frames(from: number | Bookmark, search: KeySearch = 'marked'): AsyncGenerator<TimedFrame> {
    const { stream, timeline, formatOf } = this;
    if (typeof from === 'number')
      return placed(codedFrames(stream.packets(from), formatOf, search), new VideoClock(timeline));
    const packets = fromPosition(stream.packets(from.entry), from.position);
    return placed(codedFrames(packets, formatOf, search), new VideoClock(timeline, from.offset));
  }

  /** Advances `clock` by one frame at each step, for the tracks that follow the video. */
  async *scan(from: number, clock: VideoClock): AsyncGenerator<unknown> {
    const { stream, formatOf } = this;
    if (stream.descriptions[0].codec)
      return yield* placed(codedFrames(stream.packets(from), formatOf, 'marked'), clock);
    // The system decoder has listed this codec's discontinuities already.
    for await (const packet of stream.packets(from)) yield clock.place(packet, false);
  }

  remember(point: SeekPoint): SeekPoint {
    const at = this.seekPoints.findLastIndex(({ entry }) => entry <= point.entry);
    if (this.seekPoints[at]?.entry !== point.entry) this.seekPoints.splice(at + 1, 0, point);
    return point;
  }

  async seekPointIn(from: number, until: number): Promise<SeekPoint | null> {
    for await (const { entry, position, time, decodeTime = time } of this.stream.packets(Math.floor(from), until))
      return entry < until ? this.remember({ entry, position, time: decodeTime }) : null;
    return null;
  }

  private timeAt({ position, time }: SeekPoint): number {
    return time + this.timeline.offsetAt(position);
  }

  /** Finds a position shortly before `time`, starting from the known seek points on either side. */
  private async bisect(time: number): Promise<number> {
    const after = this.seekPoints.findIndex((point) => this.timeAt(point) > time);
    if (after === 0 || this.seekPoints.length === 0) return this.stream.start;
    let low = this.seekPoints.at(after < 0 ? -1 : after - 1)!;
    let high: SeekPoint | undefined = this.seekPoints[after];
    let limit = high?.entry ?? this.stream.end;
    for (let misses = 0, turn = 1; limit - low.entry > NEAR.bytes && time - this.timeAt(low) > NEAR.seconds; turn++) {
      // Interpolate, which is exact at a constant bit rate. Seek points may be sparse, so aim earlier after a miss.
      const span = high ? this.timeAt(high) - this.timeAt(low) : 0;
      const aim = time - (NEAR.seconds / 2) * 4 ** misses;
      const guess: number = high ? low.entry + ((aim - this.timeAt(low)) / span) * (high.entry - low.entry) : Infinity;
      if (guess <= low.entry) break;
      // Every fourth step halves the range, for files with a very uneven bit rate.
      const from: number = guess < limit && turn % 4 > 0 ? Math.ceil(guess) : Math.ceil((low.entry + limit) / 2);
      const found = await this.seekPointIn(from, limit);
      if (found && this.timeAt(found) <= time) low = found;
      else {
        high = found ?? high;
        limit = from;
      }
      if (!found) misses++;
    }
    return low.entry;
  }

  /** Positions from which to search for a time's key frame: the likeliest first, and the track's start last. */
  async *entriesBefore(time: number): AsyncGenerator<number> {
    const { start, end } = this.stream;
    if (end - start > NEAR.bytes || start < 0) {
      const { times, entries, areContinuous } = await (this.cues ??= this.stream.cues());
      const timeOf = (i: number) => times[i] + (areContinuous ? 0 : this.timeline.offsetAt(entries[i]));
      let cue = lastPassing(-1, times.length, (i) => timeOf(i) <= time);
      if ((cue >= 0 && time - timeOf(cue) < MAX_SECONDS_AFTER_CUE) || end <= 0) {
        for (let step = 1; cue >= 0; cue -= step, step *= 2) yield entries[cue];
      } else {
        for (let at = await this.bisect(time), step = NEAR.bytes; at > start; at -= step, step *= 2) yield at;
      }
    }
    yield start;
  }

  async positionBefore(time: number): Promise<number> {
    return time > -Infinity ? ((await this.entriesBefore(time).next()).value as number) : this.stream.start;
  }

  /** An estimate, which is closer than `positionAfter` but may be early where the video has a gap. */
  async positionJustAfter(time: number): Promise<number> {
    return Math.min(time < Infinity ? (await this.bisect(time)) + NEAR.bytes : Infinity, this.stream.end);
  }

  /** Infinity if no later position is known. */
  async positionAfter(time: number): Promise<number> {
    if (time === Infinity) return Infinity;
    await this.bisect(time);
    return this.seekPoints.find((point) => this.timeAt(point) > time)?.entry ?? Infinity;
  }

  /** The last usable key frame at or before `time`, if any, and the time of the frame displayed at `time`. */
  async seek(time: number, isUsable: (frame: TimedFrame) => boolean): Promise<{ key?: Bookmark; shown: number }> {
    let shown = -Infinity;
    let searched = Infinity;
    for await (const entry of this.entriesBefore(time + SAME_TIME)) {
      let key: Bookmark | undefined;
      let later = 0;
      let first = Infinity;
      for await (const frame of this.frames(entry)) {
        first = Math.min(first, frame.position);
        later = frame.time > time + SAME_TIME ? later + 1 : 0;
        // The previous pass covered the rest, although it may have started between a frame's two packets.
        if (later > reorderingOf(frame) || frame.position > searched) break;
        if (later > 0) continue;
        shown = Math.max(shown, frame.time);
        if (isUsable(frame)) key = bookmarkOf(frame);
      }
      if (key) return { key, shown };
      searched = Math.min(searched, first);
    }
    return { shown };
  }
}
