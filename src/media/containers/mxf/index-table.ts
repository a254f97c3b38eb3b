// Maps edit units to file positions through the index table (SMPTE ST 377-1, 11), which is read on demand.
import { Bits, unlessDamaged } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { MAX_HEADER_BYTES, checkBytes } from '../../checks/limits.js';
import { ITEM, LocalSet, klvAt, klvsFrom, listIn } from './klv.js';
import type { Partition, Partitions } from './partitions.js';

const TAG = { unitBytes: 0x3f05, streamId: 0x3f07, entries: 0x3f0a, first: 0x3f0c, count: 0x3f0d };
/** An entry's stream offset follows its temporal offset, key frame offset and flags. */
const OFFSET_AT = 3;
const MIN_ENTRY_BYTES = 11;

interface Segment {
  readonly first: number;
  /** Infinity if the segment covers all remaining units. */
  readonly count: number;
  /** 0 unless all units have the same size. */
  readonly unitBytes: number;
  readonly streamId: number;
  readonly offsets: readonly number[];
}

function readSegment(set: LocalSet): Segment {
  const [first, count, unitBytes, streamId] = [TAG.first, TAG.count, TAG.unitBytes, TAG.streamId].map(
    (tag) => set.number(tag) ?? 0,
  );
  const entries = listIn(set.bytes(TAG.entries)).filter(({ length }) => length >= MIN_ENTRY_BYTES);
  const offsets = entries.map((entry) => new Bits(entry.subarray(OFFSET_AT)).u(64));
  return { first, count: unitBytes ? count || Infinity : offsets.length, unitBytes, streamId, offsets };
}

export class IndexTable {
  private readonly segments: Partial<Record<number, Promise<Segment[]>>> = {};

  constructor(
    private readonly bytes: CachedBytes,
    private readonly partitions: Partitions,
  ) {}

  private async read({ indexAt, essenceAt }: Partition): Promise<Segment[]> {
    const segments: Segment[] = [];
    checkBytes('An MXF index', essenceAt - indexAt, MAX_HEADER_BYTES);
    for await (const { item, body, end } of klvsFrom(this.bytes, indexAt, essenceAt)) {
      if (item !== ITEM.index || end > Math.min(essenceAt, this.bytes.size)) break;
      const data = await this.bytes.read(body, end);
      const segment = await unlessDamaged(() => readSegment(new LocalSet(item, data)));
      if (segment?.count) segments.push(segment);
    }
    return segments;
  }

  private segmentsIn(partition: Partition): Promise<Segment[]> {
    return (this.segments[partition.start] ??= this.read(partition));
  }

  /** The footer or the header often holds the whole table, so they are tried before a search. */
  private async segmentsAround(unit: number): Promise<Segment[] | undefined> {
    const { partitions } = this;
    const lookUps = [
      () => partitions.at(partitions.starts.at(-1)!),
      () => partitions.at(partitions.origin),
      () =>
        partitions.lastUpTo(unit, async (one) => (one.isFooter ? undefined : (await this.segmentsIn(one))[0]?.first)),
    ];
    for (const lookUp of lookUps) {
      const partition = await lookUp();
      const segments = partition ? await this.segmentsIn(partition) : [];
      if (segments.some(({ first, count }) => unit >= first && unit < first + count)) return segments;
    }
  }

  /** Null unless the unit is indexed, and its entry points to essence. */
  async positionOf(unit: number): Promise<number | null> {
    const segments = await this.segmentsAround(unit);
    if (!segments) return null;
    const { first, unitBytes, offsets, streamId } = segments.findLast((segment) => segment.first <= unit)!;
    // The first unit, which has the parameter sets, can be larger than the rest.
    const before = segments.reduce((sum, one) => sum + (one.first < first ? one.count * one.unitBytes : 0), 0);
    const offset = unitBytes ? (before || first * unitBytes) + (unit - first) * unitBytes : offsets[unit - first];
    const holdsStream = (one: Partition) => one.streamId > 0 && one.streamId === (streamId || one.streamId);
    const partition = await this.partitions.lastUpTo(offset, async (one) =>
      holdsStream(one) ? one.streamOffset : undefined,
    );
    const klv = partition && (await klvAt(this.bytes, partition.essenceAt + offset - partition.streamOffset));
    return klv?.item.startsWith(ITEM.essence) ? klv.start : null;
  }
}
