// The partitions of an MXF file (SMPTE ST 377-1, 6 and 7), read on demand.
import { yieldToEventLoop } from '../../../workers/yield.js';
import { Bits } from '../../bitstream/bits.js';
import { BLOCK_BYTES, findMarkers, type CachedBytes } from '../../io/block-cache.js';
import { viewOf } from '../../../bytes/bytes.js';
import { checkCount } from '../../checks/limits.js';
import { ITEM, LABEL_START, itemOf, klvAt, klvsFrom } from './klv.js';

const MAX_PARTITIONS = 1e6;
const PACK_BYTES = 80;
const LIST_ENTRY_BYTES = 12;
export const PARTITION_KEY_START = [...LABEL_START, 0x02, 0x05, 0x01, 0x01, 0x0d, 0x01, 0x02, 0x01, 0x01];

export interface Partition {
  readonly start: number;
  readonly isFooter: boolean;
  /** The metadata is final, unlike in a file that is still being written. */
  readonly isClosed: boolean;
  /** The positions of other partitions. `footer` is the header's position if unknown. */
  readonly previous: number;
  readonly footer: number;
  /** The positions of the three sections, in order. Any may be empty. */
  readonly metadataAt: number;
  readonly indexAt: number;
  readonly essenceAt: number;
  /** BodySID: 0 if the partition has no essence. */
  readonly streamId: number;
  /** BodyOffset: the number of essence bytes in earlier partitions. */
  readonly streamOffset: number;
  readonly pattern: string;
}

export class Partitions {
  /** The positions of the partitions found so far, ascending. */
  starts: number[];
  private readonly cache: Partial<Record<number, Promise<Partition | null>>> = {};

  /** `origin` is the header's position. Offsets in the file are relative to it. */
  constructor(
    private readonly bytes: CachedBytes,
    readonly origin: number,
  ) {
    this.starts = [origin];
  }

  private async read(start: number): Promise<Partition | null> {
    const { bytes, origin } = this;
    const pack = await klvAt(bytes, start);
    if (!pack || !ITEM.partition.test(pack.item) || pack.end > bytes.size || pack.end - pack.body < PACK_BYTES)
      return null;
    const bits = new Bits(await bytes.read(pack.body, pack.body + PACK_BYTES)).skip(128);
    const [previous, footer, metadataBytes, indexBytes] = [0, 1, 2, 3].map(() => bits.u(64));
    const streamOffset = bits.skip(32).u(64);
    const streamId = bits.u(32);
    const afterFill = async (at: number) => (await klvsFrom(bytes, at).next()).value?.start ?? at;
    const metadataAt = await afterFill(pack.end);
    const indexAt = metadataAt + metadataBytes;
    return {
      start,
      isFooter: pack.item.startsWith(ITEM.footer),
      isClosed: parseInt(pack.item.slice(12, 14), 16) % 2 === 0,
      previous: origin + previous,
      footer: origin + footer,
      metadataAt,
      indexAt,
      essenceAt: streamId ? await afterFill(indexAt + indexBytes) : indexAt + indexBytes,
      streamId,
      streamOffset,
      pattern: itemOf(bits.bytes(16)),
    };
  }

  at(start: number): Promise<Partition | null> {
    return (this.cache[start] ??= this.read(start));
  }

  private add(starts: readonly number[]): void {
    const inFile = starts.filter((start) => start < this.bytes.size);
    this.starts = [...new Set([...this.starts, ...inFile])].sort((a, b) => a - b);
  }

  /** The random index pack, which ends a finished file. */
  private async readRandomIndexPack(): Promise<number[]> {
    const { bytes } = this;
    const length = viewOf(await bytes.read(bytes.size - 4, bytes.size)).getUint32(0);
    const pack = await klvAt(bytes, bytes.size - length);
    if (pack?.item !== ITEM.partitionList || pack.end !== bytes.size) return [];
    const count = Math.floor((pack.end - pack.body) / LIST_ENTRY_BYTES);
    checkCount('partitions', count, MAX_PARTITIONS);
    const bits = new Bits(await bytes.read(pack.body, pack.end));
    return Array.from({ length: count }, () => this.origin + bits.skip(32).u(64));
  }

  /** Follows each partition's link to the previous one. */
  private async addChainFrom(last: number): Promise<void> {
    const starts: number[] = [];
    for (let partition = await this.at(last); partition;) {
      checkCount('partitions', starts.push(partition.start), MAX_PARTITIONS);
      partition = partition.previous < partition.start ? await this.at(partition.previous) : null;
      await yieldToEventLoop();
    }
    this.add(starts);
  }

  /** Finds the partitions of a complete file. Returns its footer. */
  async findAll(header: Partition): Promise<Partition | null> {
    this.add(await this.readRandomIndexPack());
    if (this.starts.length === 1) await this.addChainFrom(header.footer);
    const last = await this.at(this.starts.at(-1)!);
    return last?.isFooter ? last : null;
  }

  /** For a truncated file: finds the last partition within `reach` bytes of the end, and all earlier ones. */
  async findFromEnd(reach: number): Promise<void> {
    const { bytes } = this;
    for (let end = bytes.size; end > Math.max(bytes.size - reach, 0); end -= BLOCK_BYTES) {
      for await (const position of findMarkers(bytes, PARTITION_KEY_START, Math.max(end - BLOCK_BYTES, 0), end))
        if (await this.at(position)) return this.addChainFrom(position);
      await yieldToEventLoop();
    }
  }

  /** Bisects for the last partition whose value is at most `max`. Values must ascend, but may be undefined. */
  async lastUpTo(
    max: number,
    valueOf: (partition: Partition) => Promise<number | undefined>,
  ): Promise<Partition | null> {
    const { starts } = this;
    let found: Partition | null = null;
    for (let low = 0, high = starts.length; low < high;) {
      const middle = (low + high) >> 1;
      let at = middle;
      let partition: Partition | null = null;
      let value: number | undefined;
      for (; at < high && value === undefined; at++) {
        partition = await this.at(starts[at]);
        value = partition ? await valueOf(partition) : undefined;
      }
      if (value !== undefined && value <= max) {
        found = partition;
        low = at;
      } else high = middle;
    }
    return found;
  }
}
