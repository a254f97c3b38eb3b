// The edit units of a frame-wrapped essence container (SMPTE ST 379): each has a picture, and the sound that goes with it.
import { yieldToEventLoop } from '../../../workers/yield.js';
import { findMarkers, type CachedBytes } from '../../io/block-cache.js';
import { MAX_FRAMES, checkCount } from '../../checks/limits.js';
import { encrypted } from '../../checks/input-errors.js';
import { IndexTable } from './index-table.js';
import { ITEM, LABEL_START, klvAt, klvsFrom, type Klv } from './klv.js';
import type { Partitions } from './partitions.js';

const ELEMENT_KEY_START = [...LABEL_START, 0x01, 0x02, 0x01];
/** How far past damage the essence is looked for. */
const MAX_JUNK_BYTES = 64e6;
const MAX_LOST_UNITS = 1024;
/** Where the index does not lead, the place of every so many units is kept. */
const UNITS_PER_MARK = 16;
/** The last partition of a file that is cut off is looked for within this many times the length of its first. */
const PARTITIONS_FROM_END = 4;

export interface EditUnit {
  readonly number: number;
  /** By their items. The last can reach beyond the end of the file. */
  readonly elements: ReadonlyMap<string, Klv>;
  readonly followsDamage: boolean;
}

export class EditUnits {
  private readonly index: IndexTable;
  private readonly marks = new Map<number, number>();
  /** The length of the first partition that has been read through. */
  private spacing = 0;

  /** `items` are those of the tracks' elements. */
  constructor(
    private readonly bytes: CachedBytes,
    private readonly partitions: Partitions,
    private readonly items: ReadonlySet<string>,
  ) {
    this.index = new IndexTable(bytes, partitions);
  }

  /** The nearest unit at or before this one whose place is known. */
  private async startFor(wanted: number): Promise<{ number: number; position: number }> {
    const indexed = wanted > 0 ? await this.index.positionOf(wanted) : null;
    if (indexed !== null) return { number: wanted, position: indexed };
    for (let number = wanted; number > 0; number--) {
      const position = this.marks.get(number) ?? (number % UNITS_PER_MARK ? null : await this.index.positionOf(number));
      if (position !== null) return { number, position };
    }
    return { number: 0, position: (await this.partitions.at(this.partitions.origin))!.essenceAt };
  }

  /** Where reading goes on after junk at `at`, in this unit. The index knows which unit that is. */
  private async afterDamage(at: number, number: number): Promise<{ number: number; position: number } | null> {
    for await (const place of findMarkers(this.bytes, ELEMENT_KEY_START, at + 1, at + MAX_JUNK_BYTES)) {
      if (!this.items.has((await klvAt(this.bytes, place))?.item ?? '')) continue;
      for (let next = number + 1; next < number + MAX_LOST_UNITS; next++) {
        const position = await this.index.positionOf(next);
        if (position !== null && position > at) return { number: next, position };
      }
      return { number, position: place };
    }
    return null;
  }

  /** A unit ends where one of its elements comes again. */
  async *from(wanted: number): AsyncGenerator<EditUnit> {
    let { number, position } = await this.startFor(wanted);
    let elements = new Map<string, Klv>();
    let followsDamage = false;
    let essenceStart = Infinity;
    for (;;) {
      let last = position;
      for await (const klv of klvsFrom(this.bytes, position)) {
        const isEnd = klv.item.startsWith(ITEM.footer);
        [last, position] = [klv.body, isEnd ? this.bytes.size : klv.end];
        if (isEnd) break;
        if (klv.item.startsWith(ITEM.encrypted)) throw encrypted();
        if (ITEM.partition.test(klv.item) && klv.start > essenceStart) this.spacing ||= klv.start - essenceStart;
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
      // It may be the last length that is wrong.
      const next = position === this.bytes.size ? null : await this.afterDamage(last, number);
      if (elements.size > 0 && number >= wanted && next?.number !== number) yield { number, elements, followsDamage };
      if (!next) return;
      if (next.number !== number) elements = new Map();
      ({ number, position } = next);
      followsDamage = true;
    }
  }

  /** The last that the index leads to, or 0. */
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

  /** How many units have this element whole. Those that the index lacks are counted by reading. */
  async count(item: string, stated: number | undefined): Promise<number> {
    const { partitions, bytes } = this;
    let count = await this.lastIndexed(stated);
    let mayLookAhead = partitions.starts.length === 1;
    for await (const { number, elements } of this.from(count)) {
      const element = elements.get(item);
      if (element && element.end <= bytes.size) count = number + 1;
      if (!this.spacing || !mayLookAhead) continue;
      // The body is partitioned, so the index goes on in its later partitions.
      mayLookAhead = false;
      await partitions.findFromEnd(PARTITIONS_FROM_END * this.spacing);
      if (partitions.starts.length > 1) return this.count(item, stated);
    }
    return count;
  }
}
