// The segments of an ended (VOD) playlist, loaded on demand.
import { InputError, warning, type Warn } from '../../errors.js';
import { formatTime } from '../../wording.js';
import type { Container } from '../containers/container.js';
import { MAX_MISSING_SEGMENTS, tooManyMissing, type RenditionLoader, type Missing } from './rendition-loader.js';

/** A packet's position is its segment's index times this, plus its index within the segment. */
export const POSITIONS_PER_SEGMENT = 2 ** 24;
/** The video, frame list and audio readers are at slightly different positions. */
const CACHED_SEGMENTS = 6;

export interface Loaded {
  readonly index: number;
  readonly container: Container;
}

export class Segments {
  /** Each segment's start time according to the playlist, then the end time. */
  readonly starts = [0];
  private readonly cache = new Map<number, Promise<Container | Missing>>();
  private readonly missing = new Map<number, Missing>();

  constructor(
    readonly rendition: RenditionLoader,
    private readonly warn: Warn,
  ) {
    for (const { seconds } of this.all) this.starts.push(this.starts.at(-1)! + seconds);
  }

  get all() {
    return this.rendition.playlist.segments;
  }

  indexAt(time: number): number {
    const index = this.all.findLastIndex((_, i) => this.starts[i] <= time);
    return Math.max(index, 0);
  }

  private async read(index: number): Promise<Container | Missing> {
    const reading = this.cache.get(index) ?? this.rendition.read(this.all[index]);
    this.cache.delete(index);
    this.cache.set(index, reading);
    if (this.cache.size > CACHED_SEGMENTS) this.cache.delete(this.cache.keys().next().value!);
    return reading;
  }

  /** Yields the segments that load, from `from` up to but excluding `until`, which may be lower. */
  async *parts(from: number, until = this.all.length): AsyncGenerator<Loaded> {
    for (let index = from, lost = 0; index !== until && this.all[index]; index += Math.sign(until - from)) {
      const part = this.missing.get(index) ?? (await this.read(index));
      if (!('fault' in part)) {
        lost = 0;
        yield { index, container: part };
        continue;
      }
      if (!this.all[index].isGap && ++lost === Math.min(MAX_MISSING_SEGMENTS, this.all.length)) {
        this.missing.clear();
        this.cache.clear();
        throw tooManyMissing(part.message);
      }
      const where = `${formatTime(this.starts[index])} to ${formatTime(this.starts[index + 1])}`;
      const message = `${this.rendition.nameOf(this.all[index])} is missing (${part.fault}), which leaves a gap from ${where}.`;
      if (!this.missing.has(index)) this.warn(warning('segment-missing', message));
      this.missing.set(index, part);
    }
  }

  async first(): Promise<Loaded> {
    for await (const loaded of this.parts(0)) return loaded;
    throw new InputError('invalid-playlist', 'The playlist has no segments. Check it in another player.');
  }
}
