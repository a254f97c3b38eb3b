// Each file read is a round trip to another process, so small reads are served from an LRU cache of blocks.
import { joinBytes } from '../../bytes/bytes.js';
import { MAX_PACKET_BYTES, checkBytes } from '../checks/limits.js';
import type { Bytes } from './source.js';

export const BLOCK_BYTES = 1 << 18;
const MAX_BLOCKS = 128;
const MAX_BLOCKS_AHEAD = 16;
const READ_AHEAD_RATIO = 1 / 4;

export interface CachedBytes {
  /** Infinity for a stream, until it ends. */
  readonly size: number;
  /**
   * The result is short only at the end of the file, or when a stream has data up to `min` but not up to `end`.
   * It is shared, and must not be modified.
   */
  read(start: number, end: number, min?: number): Promise<Uint8Array>;
  /** Streams only. Records that a concatenated file starts at `position`, and returns true. */
  endsBefore?(position: number): boolean;
}

/** The offsets of a box, element or KLV in the bytes that it was read from. Its header ends at `body`. */
export interface Extent {
  readonly start: number;
  readonly body: number;
  readonly end: number;
}

export const inMemory = (data: Uint8Array): CachedBytes => ({
  size: data.length,
  read: async (start, end) => (start >= 0 ? data.subarray(start, end) : new Uint8Array()),
});

export function cached(bytes: Bytes): CachedBytes {
  /** Least recently used first. */
  const blocks = new Map<number, Promise<Uint8Array>>();

  function fetchBlocks(first: number, needed: number): void {
    // Read-ahead grows during sequential reads, so a probe costs one block and a scan needs few round trips.
    let sequential = 0;
    while (sequential * READ_AHEAD_RATIO < MAX_BLOCKS_AHEAD && blocks.has(first - sequential - 1)) sequential++;
    let count = 1;
    while (count < Math.max(needed, sequential * READ_AHEAD_RATIO) && !blocks.has(first + count)) count++;
    const reading = bytes.read(first * BLOCK_BYTES, (first + count) * BLOCK_BYTES);
    for (let i = 0; i < count; i++) {
      const block = reading.then((data) => data.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES));
      blocks.set(first + i, block);
      block.catch(() => blocks.delete(first + i));
    }
  }

  function blockAt(index: number, needed: number): Promise<Uint8Array> {
    if (!blocks.has(index)) fetchBlocks(index, needed);
    const block = blocks.get(index)!;
    blocks.delete(index);
    blocks.set(index, block);
    while (blocks.size > MAX_BLOCKS) blocks.delete(blocks.keys().next().value!);
    return block;
  }

  return {
    size: bytes.size,
    async read(start, wantedEnd) {
      const end = Math.min(wantedEnd, bytes.size);
      if (!(start >= 0 && start < end)) return new Uint8Array();
      checkBytes('A frame or header', end - start, MAX_PACKET_BYTES);
      const first = Math.floor(start / BLOCK_BYTES);
      const last = Math.floor((end - 1) / BLOCK_BYTES);
      const partOf = (block: Uint8Array, index: number) =>
        block.subarray(Math.max(start - index * BLOCK_BYTES, 0), end - index * BLOCK_BYTES);
      if (first === last) return partOf(await blockAt(first, 1), first);
      if (last - first >= MAX_BLOCKS_AHEAD) return bytes.read(start, end);
      const parts = Array.from({ length: last - first + 1 }, (_, i) => blockAt(first + i, last - first - i + 1));
      return joinBytes(...(await Promise.all(parts)).map((block, i) => partOf(block, first + i)));
    },
  };
}

/** Yields each position of `marker` in [from, until). */
export async function* findMarkers(
  bytes: CachedBytes,
  marker: readonly number[],
  from: number,
  until: number,
): AsyncGenerator<number> {
  for (let start = from, block; start < Math.min(until, bytes.size); start += Math.max(block.length, 1)) {
    block = await bytes.read(start, start + BLOCK_BYTES - (start % BLOCK_BYTES), start + 1);
    for (let at = block.indexOf(marker[0]); at >= 0 && start + at < until; at = block.indexOf(marker[0], at + 1)) {
      const straddles = at + marker.length > block.length;
      const data = straddles ? await bytes.read(start + at, start + at + marker.length) : block;
      const offset = straddles ? 0 : at;
      if (marker.every((byte, i) => data[offset + i] === byte)) yield start + at;
    }
  }
}
