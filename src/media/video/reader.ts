// A video track's frames from any time, reading no more of the file than it takes.
import { SAME_TIME, type Bookmark } from '../clip/clip.js';
import type { Cues, VideoStream } from '../containers/container.js';
import { Clock, type TimedFrame } from './clock.js';
import { codedFrames, type KeySearch } from './coded-frames.js';
import { formatsOf, type Format } from './format.js';

/** No codec holds back more pictures than this. */
export const MAX_REORDERED = 16;
/** A bisection stops this near, from where reading on is quicker. */
const NEAR = { bytes: 1 << 20, seconds: 0.5 };
/** A time this long after its cue is found sooner by bisection: the cues may be few, or end early. */
const MAX_SECONDS_AFTER_CUE = 30;

/** A place in the file, and the container's time there. */
export interface SeekPoint {
  readonly entry: number;
  readonly position: number;
  readonly time: number;
}

export const bookmarkOf = ({ entry, position, offset }: TimedFrame): Bookmark => ({ entry, position, offset });

export const seekPointOf = ({ entry, position, time, offset, decodeTime }: TimedFrame): SeekPoint => ({
  entry,
  position,
  time: decodeTime ?? time - offset,
});

/** How many frames can come before one in the file, and show after it. */
export const reorderingOf = ({ format }: Pick<TimedFrame, 'format'>): number =>
  format.bitstream.hasNals ? MAX_REORDERED : 0;

async function* fromPosition<T extends { position: number }>(
  items: AsyncGenerator<T>,
  first: number,
): AsyncGenerator<T> {
  for await (const item of items) if (item.position >= first) yield item;
}

export class Reader {
  readonly clock: Clock;
  readonly formatOf: (index: number) => Format;
  /** Those that have been met so far, in the file's order. */
  private readonly landmarks: SeekPoint[] = [];
  private cues?: Promise<Cues>;

  constructor(
    readonly stream: VideoStream,
    maxPause: number,
  ) {
    this.clock = new Clock(maxPause);
    this.formatOf = formatsOf(stream.descriptions);
  }

  /** In decoding order, from any position or from a key frame. */
  frames(from: number | Bookmark, search: KeySearch = 'marked'): AsyncGenerator<TimedFrame> {
    const packets =
      typeof from === 'number'
        ? this.stream.packets(from)
        : fromPosition(this.stream.packets(from.entry), from.position);
    return this.clock.follow(
      codedFrames(packets, this.formatOf, search),
      typeof from === 'number' ? undefined : from.offset,
    );
  }

  remember(landmark: SeekPoint): SeekPoint {
    const at = this.landmarks.findLastIndex(({ entry }) => entry <= landmark.entry);
    if (this.landmarks[at]?.entry !== landmark.entry) this.landmarks.splice(at + 1, 0, landmark);
    return landmark;
  }

  /** The first between two positions. */
  async seekPointIn(from: number, until: number): Promise<SeekPoint | null> {
    for await (const { entry, position, time, decodeTime = time } of this.stream.packets(Math.floor(from), until))
      return entry < until ? this.remember({ entry, position, time: decodeTime }) : null;
    return null;
  }

  private timeAt({ position, time }: SeekPoint): number {
    return time + this.clock.offsetAt(position);
  }

  /** A position shortly before this time, narrowed down from the landmarks either side of it. */
  private async bisect(time: number): Promise<number> {
    const after = this.landmarks.findIndex((landmark) => this.timeAt(landmark) > time);
    if (after === 0 || this.landmarks.length === 0) return this.stream.start;
    let low = this.landmarks.at(after < 0 ? -1 : after - 1)!;
    let high: SeekPoint | undefined = this.landmarks[after];
    let limit = high?.entry ?? this.stream.end;
    for (let misses = 0, turn = 1; limit - low.entry > NEAR.bytes && time - this.timeAt(low) > NEAR.seconds; turn++) {
      // A steady bit rate leads straight there. Landmarks may be far apart, so after finding none the aim is earlier.
      const span = high ? this.timeAt(high) - this.timeAt(low) : 0;
      const aim = time - (NEAR.seconds / 2) * 4 ** misses;
      const guess: number = high ? low.entry + ((aim - this.timeAt(low)) / span) * (high.entry - low.entry) : Infinity;
      if (guess <= low.entry) break;
      // Some turns halve, for the files whose rate is far from steady.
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

  /** Positions from which to look for a time's key frame, the likeliest first, and the track's start last. */
  async *entriesBefore(time: number): AsyncGenerator<number> {
    const { start, end } = this.stream;
    if (end - start > NEAR.bytes || start < 0) {
      const { times, entries } = await (this.cues ??= this.stream.cues());
      const timeOf = (i: number) => times[i] + this.clock.offsetAt(entries[i]);
      let cue = -1;
      let next = times.length;
      while (next - cue > 1) {
        const middle = (cue + next) >> 1;
        if (timeOf(middle) <= time) cue = middle;
        else next = middle;
      }
      if ((cue >= 0 && time - timeOf(cue) < MAX_SECONDS_AFTER_CUE) || end <= 0) {
        for (let step = 1; cue >= 0; cue -= step, step *= 2) yield entries[cue];
      } else {
        for (let at = await this.bisect(time), step = NEAR.bytes; at > start; at -= step, step *= 2) yield at;
      }
    }
    yield start;
  }

  /** A position shortly before a time. */
  async positionBefore(time: number): Promise<number> {
    return (await this.entriesBefore(time).next()).value as number;
  }

  /** A position soon after a time, or Infinity. */
  async positionAfter(time: number): Promise<number> {
    await this.bisect(time);
    return this.landmarks.find((landmark) => this.timeAt(landmark) > time)?.entry ?? Infinity;
  }

  /** The last key frame at or before a time, if there is one, and the time of the frame that then shows. */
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
        // Reading from the last entry has seen the rest, though it may have begun between a frame's two packets.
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
