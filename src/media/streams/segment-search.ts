// Finds the discontinuities of an on-demand playlist without loading every segment. The playlist's tags and durations
// only say where to look. The timeline decides, as it does for a file.
import type { TimelineSearch } from '../containers/container.js';
import { POSITIONS_PER_SEGMENT, type Loaded, type Segments } from './segments.js';

/** Timestamps may differ from the playlist's time by this much. It grows per segment, as durations are rounded. */
const DRIFT_TOLERANCE = { seconds: 0.5, eachSegment: 0.02, eachWholeSecond: 0.5 };

/** More untagged discontinuities than this are left to be found as they are read. */
const MAX_FOUND = 32;

/** A segment and its first video timestamp. */
type Probe = { readonly index: number; readonly time: number };

const entryOf = ({ index }: Pick<Probe, 'index'>) => index * POSITIONS_PER_SEGMENT;

export class SegmentSearch {
  /** In playlist order. */
  private readonly probes: Probe[] = [];
  private found = 0;
  private readonly located = new Map<number, Promise<void>>();
  /** The segments from which the search itself is reading. */
  private readonly scanning = new Set<number>();

  constructor(
    private readonly segments: Segments,
    private readonly timeline: TimelineSearch,
    private readonly startOf: (loaded: Loaded) => Promise<number | undefined>,
  ) {}

  /** The first segment with video from `from` up to but excluding `until`, which may be lower. */
  private async probe(from: number, until: number): Promise<Probe | undefined> {
    for await (const loaded of this.segments.parts(from, until)) {
      const time = await this.startOf(loaded);
      if (time === undefined) continue;
      const after = this.probes.findLastIndex(({ index }) => index <= loaded.index);
      if (this.probes[after]?.index === loaded.index) return this.probes[after];
      this.probes.splice(after + 1, 0, { index: loaded.index, time });
      return this.probes[after + 1];
    }
  }

  private async scan(from: Probe, until: Pick<Probe, 'index'>): Promise<boolean> {
    this.scanning.add(from.index);
    return this.timeline.scan(entryOf(from), entryOf(until)).finally(() => this.scanning.delete(from.index));
  }

  /** How much more time passes between two segments on the timeline than in the playlist, or less. */
  private drift(...pair: [Probe, Probe]): number {
    const [a, b] = pair.map((one) => one.time + this.timeline.offsetAt(entryOf(one)) - this.segments.starts[one.index]);
    return Math.abs(b - a);
  }

  private async search(low: Probe | undefined, high: Probe | undefined): Promise<void> {
    if (!low || !high || low === high) return;
    const between = this.segments.all.slice(low.index, high.index);
    const isRounded = between.every(({ seconds }) => Number.isInteger(seconds));
    const each = DRIFT_TOLERANCE[isRounded ? 'eachWholeSecond' : 'eachSegment'];
    if (this.drift(low, high) <= DRIFT_TOLERANCE.seconds + each * between.length) return;
    let before = low;
    let after = high;
    while (after.index - before.index > 1) {
      const half = (before.index + after.index) >> 1;
      const middle: Probe | undefined = (await this.probe(half, after.index)) ?? (await this.probe(half, before.index));
      if (!middle) break;
      if (this.drift(before, middle) > this.drift(middle, after)) after = middle;
      else before = middle;
    }
    if (!(await this.scan(before, after)) || ++this.found > MAX_FOUND) return;
    await this.search(low, before);
    await this.search(after, high);
  }

  private async searchAround(probe: Probe | undefined): Promise<void> {
    const at = this.probes.indexOf(probe!);
    const after = this.probes[at + 1];
    await this.search(this.probes[at - 1], probe);
    await this.search(probe, after);
  }

  /** Finds the tagged discontinuities, and any others that change the length. */
  async start(): Promise<void> {
    const { all } = this.segments;
    await this.probe(0, all.length);
    for (const [index, { discontinuity }] of all.entries()) {
      const before = index > 0 && discontinuity !== all[index - 1].discontinuity && (await this.probe(index - 1, -1));
      if (!before) continue;
      await this.scan(before, { index });
      await this.probe(index, all.length);
    }
    await this.probe(all.length - 1, -1);
    const probes = [...this.probes];
    for (const [i, probe] of probes.entries()) await this.search(probes[i - 1], probe);
  }

  /** Call before reading from a segment, in case it lies between two discontinuities that cancel out. */
  async locate(index: number): Promise<void> {
    if (this.scanning.has(index)) return;
    if (!this.located.has(index) && !this.probes.some((probe) => probe.index === index)) {
      const locating = this.probe(index, index + 1).then((probe) => this.searchAround(probe));
      this.located.set(index, locating);
      locating.catch(() => this.located.delete(index));
    }
    await this.located.get(index);
  }
}
