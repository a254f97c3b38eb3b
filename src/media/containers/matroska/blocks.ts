// Reads a track's blocks, starting anywhere in the file (RFC 9559, 5.1.3 and 10).
import { Bits, damagedHeader } from '../../bitstream/bits.js';
import { findMarkers, type CachedBytes } from '../../io/block-cache.js';
import type { Strays } from '../strays.js';
import { bigEndian, viewOf } from '../../../bytes/bytes.js';
import { ID, childrenInFile, elementInFile, unsigned, vintAt, vintBytesAt, type Element } from './ebml.js';

/** Times are in the file's ticks. */
export interface Block {
  readonly clusterAt: number;
  readonly clusterTime: number;
  /** The timestamp, relative to `clusterTime`. */
  readonly offset: number;
  readonly duration: number | null;
  readonly isKey: boolean;
  readonly lacing: number;
  /** The byte range of the frame data. */
  readonly start: number;
  readonly end: number;
  readonly followsDamage: boolean;
}

export const LACING = { NONE: 0, XIPH: 1, FIXED: 2, EBML: 3 };
export const KEY_FLAG = 0x80;
const CLUSTER_MARKER = bigEndian(4, ID.cluster);
const TOP_LEVEL_IDS: number[] = [
  ID.ebml,
  ID.seekHead,
  ID.info,
  ID.tracks,
  ID.cues,
  ID.attachments,
  ID.chapters,
  ID.tags,
  ID.void,
];
/** The unnamed IDs are Position, PrevSize, SilentTracks and EncryptedBlock. */
const CLUSTER_METADATA_IDS: number[] = [ID.timestamp, ID.void, ID.crc32, 0xa7, 0xab, 0x5854, 0xaf];

export class Clusters {
  /** The file ended inside an element, or in corrupt data before the segment's declared end. */
  isCutOff = false;

  constructor(
    private readonly bytes: CachedBytes,
    readonly start: number,
    readonly end: number,
    private readonly declaredEnd: number,
    readonly strays: Strays,
  ) {}

  private async nextCluster(from: number, until: number): Promise<number> {
    for await (const at of findMarkers(this.bytes, CLUSTER_MARKER, from, until)) {
      const cluster = await elementInFile(this.bytes, at);
      const first = cluster && (await elementInFile(this.bytes, cluster.body));
      // Coded data can contain the cluster ID by chance, so check that a short cluster child follows it.
      const second = first?.id === ID.crc32 ? await elementInFile(this.bytes, first.end) : first;
      if (second && CLUSTER_METADATA_IDS.includes(second.id) && second.end - second.body <= 8) return at;
    }
    return Infinity;
  }

  private async blockIn(element: Element, track: number) {
    const readIfOnTrack = async ({ body, end }: Element) => {
      const head = await this.bytes.read(body, Math.min(body + 11, end));
      const length = vintBytesAt(head, 0);
      if (length + 3 > head.length) return null;
      const id = vintAt(head, 0);
      this.strays.add(id, body);
      if (id !== track) return null;
      const flags = head[length + 2];
      const isKey = (flags & KEY_FLAG) !== 0;
      const lacing = (flags >> 1) & 3;
      return { offset: viewOf(head).getInt16(length), isKey, lacing, start: body + length + 3, end, duration: null };
    };
    if (element.id === ID.simpleBlock) return readIfOnTrack(element);
    let block: Awaited<ReturnType<typeof readIfOnTrack>> = null;
    let isKey = true;
    let duration = null as number | null;
    for await (const child of childrenInFile(this.bytes, element)) {
      if (child.id === ID.block && !(block = await readIfOnTrack(child))) return null;
      if (child.id === ID.referenceBlock) isKey = false;
      if (child.id === ID.blockDuration) duration = unsigned(await this.bytes.read(child.body, child.end));
    }
    return block && { ...block, isKey, duration };
  }

  /** The blocks of the clusters that start in [from, until). */
  async *blocks(track: number, from: number, until: number): AsyncGenerator<Block> {
    const last = Math.min(until, this.end);
    let cluster: Element | null = null;
    let clusterTime = 0;
    let followsDamage = false;
    for (let at = from <= this.start ? this.start : await this.nextCluster(from, last); at < this.end;) {
      const element = await elementInFile(this.bytes, at);
      const id = element?.id ?? 0;
      if (id === ID.ebml && this.bytes.endsBefore?.(at)) return;
      const isBlock = id === ID.simpleBlock || id === ID.blockGroup;
      const liesInCluster = cluster !== null && element !== null && element.end <= cluster.end;
      const isKnown = TOP_LEVEL_IDS.includes(id) || (liesInCluster && (isBlock || CLUSTER_METADATA_IDS.includes(id)));
      if (element && (id === ID.cluster || id === ID.segment)) {
        if (at >= last) return;
        cluster = id === ID.cluster ? element : null;
        at = element.body;
      } else if (element && element.end <= this.end && (isKnown || (await this.endsAtBoundary(element, cluster)))) {
        if (id === ID.timestamp) clusterTime = unsigned(await this.bytes.read(element.body, element.end));
        const block = isBlock && cluster && (await this.blockIn(element, track));
        if (cluster && block) {
          yield { ...block, clusterAt: cluster.start, clusterTime, followsDamage };
          followsDamage = false;
        }
        at = element.end;
      } else {
        const failedAt = at;
        at = await this.nextCluster(at + 1, last);
        followsDamage = true;
        const expectsMore = isKnown || (failedAt < this.declaredEnd && this.declaredEnd < Infinity);
        this.isCutOff ||= at === Infinity && last === this.end && expectsMore;
      }
    }
  }

  /** Distinguishes an unknown element from corrupt data by whether a known element or boundary follows it. */
  private async endsAtBoundary({ end }: Element, cluster: Element | null): Promise<boolean> {
    const id = (await elementInFile(this.bytes, end))?.id;
    return (
      end === cluster?.end || end === this.end || id === ID.simpleBlock || id === ID.blockGroup || id === ID.cluster
    );
  }
}

export function unlace(data: Uint8Array, lacing: number): Uint8Array[] {
  if (lacing === LACING.NONE) return [data];
  const bits = new Bits(data);
  const count = bits.u(8) + 1;
  // A few bytes could otherwise declare 256 frames.
  if (count > bits.bytesLeft) throw damagedHeader();
  const sizes: number[] = [];
  while (sizes.length < count - 1) {
    if (lacing === LACING.FIXED) sizes.push(Math.floor(bits.bytesLeft / count));
    else if (lacing === LACING.XIPH) sizes.push(bits.sumOfBytes());
    else {
      const at = data.length - bits.bytesLeft;
      const length = vintBytesAt(data, at);
      const value = vintAt(bits.bytes(length), 0);
      // Sizes after the first are biased differences.
      sizes.push(sizes.length === 0 ? value : sizes.at(-1)! + value - (2 ** (7 * length - 1) - 1));
    }
  }
  if (sizes.some((size) => size < 0)) throw damagedHeader();
  return [...sizes.map((size) => bits.bytes(size)), bits.bytes(bits.bytesLeft)];
}
