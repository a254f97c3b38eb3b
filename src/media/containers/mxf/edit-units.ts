// The edit units of a frame-wrapped essence container (SMPTE ST 379). Each has one picture and its audio.
import { yieldToEventLoop } from '../../../workers/yield.js';
import { findMarkers, type CachedBytes } from '../../io/block-cache.js';
import { MAX_FRAMES, checkCount } from '../../checks/limits.js';
import { encrypted } from '../../checks/input-errors.js';
import { IndexTable } from './index-table.js';
import { ITEM, LABEL_START, klvAt, klvsFrom, type Klv } from './klv.js';
import type { Partitions } from './partitions.js';

const ELEMENT_KEY_START = [...LABEL_START, 0x01, 0x02, 0x01];
/** How far past corrupt data to search for essence. */
const MAX_JUNK_BYTES = 64e6;
const MAX_LOST_UNITS = 1024;
/** For files without a usable index, the position of every nth unit is cached. */
const UNITS_PER_MARK = 16;
/** A truncated file's last partition is searched for within this many partition lengths of the end. */
const PARTITIONS_FROM_END = 4;

export interface EditUnit {
  readonly number: number;
  /** By key item. The last element can extend beyond the end of the file. */
  readonly elements: ReadonlyMap<string, Klv>;
  readonly followsDamage: boolean;
}

export interface Essence {
  readonly bytes: CachedBytes;
  readonly units: EditUnits;
  readonly count: number;
}

export class EditUnits {
  private readonly index: IndexTable;
  private readonly marks = new Map<number, number>();
  /** The length of the first partition that was read completely, or 0. */
  private partitionBytes = 0;

  /** `items` are the key items of the tracks' elements. */
  constructor(
    private readonly bytes: CachedBytes,
    private readonly partitions: Partitions,
    private readonly items: ReadonlySet<string>,
  ) {
    this.index = new IndexTable(bytes, partitions);
  }

  /** The nearest unit at or before `wanted` whose position is known. */
  private async startFor(wanted: number): Promise<{ number: number; position: number }> {
    const indexed = wanted > 0 ? await this.index.positionOf(wanted) : null;
    if (indexed !== null) return { number: wanted, position: indexed };
    for (let number = wanted; number > 0; number--) {
      const position = this.marks.get(number) ?? (number % UNITS_PER_MARK ? null : await this.index.positionOf(number));
      if (position !== null) return { number, position };
    }
    return { number: 0, position: (await this.partitions.at(this.partitions.origin))!.essenceAt };
  }

  /** Where to resume after corrupt data at `at`, in unit `number`. The index, if any, gives the new unit number. */
  private async afterDamage(at: number, number: number): Promise<{ number: number; position: number } | null> {
    for await (const candidate of findMarkers(this.bytes, ELEMENT_KEY_START, at + 1, at + MAX_JUNK_BYTES)) {
      if (!this.items.has((await klvAt(this.bytes, candidate))?.item ?? '')) continue;
      for (let next = number + 1; next < number + MAX_LOST_UNITS; next++) {
        const position = await this.index.positionOf(next);
        if (position !== null && position > at) return { number: next, position };
      }
      return { number, position: candidate };
    }
    return null;
  }

  /** A new unit starts when a track's element occurs again. */
  async *from(wanted: number): AsyncGenerator<EditUnit> {
    let { number, position } = await this.startFor(wanted);
    let elements = new Map<string, Klv>();
    let followsDamage = false;
    let essenceStart = Infinity;
    for (;;) {
      let last = position;
      for await (const klv of klvsFrom(this.bytes, position)) {
        const isEnd = klv.item.startsWith(ITEM.footer);
        last = klv.body;
        position = isEnd ? this.bytes.size : klv.end;
        if (isEnd) break;
        if (klv.item.startsWith(ITEM.encrypted)) throw encrypted();
        if (ITEM.partition.test(klv.item) && klv.start > essenceStart) this.partitionBytes ||= klv.start - essenceStart;
        if (!this.items.has(klv.item)) continue;
        essenceStart = Math.min(essenceStart, klv.start);
        if (elements.has(klv.item)) {
          if (number >= wanted) yield { number, elements, followsDamage };
          elements = new Map();
          followsDamage = false;
          checkCount('frames', ++number, MAX_FRAMES);
          if (number % UNITS_PER_MARK === 0) this.marks.set(number, klv.start);
          await yieldToEventLoop();
        }
        elements.set(klv.item, klv);
      }
      // The last element's length may be the corrupt part, so search from its body.
      const next = position === this.bytes.size ? null : await this.afterDamage(last, number);
      if (elements.size > 0 && number >= wanted && next?.number !== number) yield { number, elements, followsDamage };
      if (!next) return;
      if (next.number !== number) elements = new Map();
      number = next.number;
      position = next.position;
      followsDamage = true;
    }
  }

  /** The last indexed unit, or 0. `likely` is the expected count. */
  private async lastIndexed(likely: number | undefined): Promise<number> {
    const has = async (unit: number) => (await this.index.positionOf(unit)) !== null;
    if (likely && (await has(likely - 1)) && !(await has(likely))) return likely - 1;
    let low = 0;
    let high = MAX_FRAMES;
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (await has(middle)) low = middle;
      else high = middle;
    }
    return low;
  }

  /** The number of units in which this element is complete. Units beyond the index are counted by reading them. */
  async count(item: string, stated: number | undefined): Promise<number> {
    const { partitions, bytes } = this;
    let count = await this.lastIndexed(stated);
    let mayLookAhead = partitions.starts.length === 1;
    for await (const { number, elements } of this.from(count)) {
      const element = elements.get(item);
      if (element && element.end <= bytes.size) count = number + 1;
      if (!this.partitionBytes || !mayLookAhead) continue;
      // The body is partitioned, so later partitions may continue the index.
      mayLookAhead = false;
      await partitions.findFromEnd(PARTITIONS_FROM_END * this.partitionBytes);
      if (partitions.starts.length > 1) return this.count(item, stated);
    }
    return count;
  }
}
