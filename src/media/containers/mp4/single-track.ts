// Presents the file with a `moov` that holds only one audio track. Each track's reader keeps a copy of the `moov` that
// it is given, so the whole one would cost memory by the square of the track count.
import type { CachedBytes } from '../../io/block-cache.js';
import { asciiBytes, bigEndian, joinBytes } from '../../../bytes/bytes.js';
import type { AudioFile } from '../container.js';
import { SILENCE, type RepairedTables } from './audio-repair.js';
import { boxOf, type BoxReader } from './boxes.js';

/** The children that reading samples needs. Without `edts`, times are on the track's own clock. */
const NEEDED: Record<string, string[]> = {
  moov: ['mvhd', 'mvex'],
  trak: ['tkhd', 'mdia'],
  mdia: ['mdhd', 'hdlr', 'minf'],
  minf: ['stbl'],
};
const TABLES = ['stts', 'ctts', 'stsc', 'stsz', 'stz2', 'stco', 'co64', 'stss'];

const HEADER_BYTES = { short: 8, long: 16 };
const ftyp = () => boxOf('ftyp', [asciiBytes('isom'), bigEndian(4, 0)]);
/** Enough for any lost chunk of PCM. */
const SILENCE_BYTES = 16 << 20;

export interface SingleTrack {
  readonly moov: BoxReader;
  readonly moovAt: number;
  readonly trak: BoxReader;
  /** The first sample entry. Mediabunny would use the last of several. */
  readonly entry: { readonly type: string; readonly body: Uint8Array };
  readonly repaired: RepairedTables | null;
}

interface Patch {
  readonly at: number;
  readonly bytes: Uint8Array;
}

/** Covers a byte range with one `free` box. */
function freeBox(start: number, end: number): Patch[] {
  if (end - start < HEADER_BYTES.short) return [];
  const isLong = end - start >= HEADER_BYTES.long;
  const size = isLong ? bigEndian(8, end - start) : [];
  return [{ at: start, bytes: joinBytes(bigEndian(4, isLong ? 1 : end - start), asciiBytes('free'), size) }];
}

/** The children of the new `moov`. `tables` replace the track's own. */
function childrenOf(parent: BoxReader, track: SingleTrack, tables?: Uint8Array[]): Uint8Array[] {
  const { trak, entry } = track;
  const copy = ({ type, body }: SingleTrack['entry']) => boxOf(type, [body]);
  if (parent.type === 'stbl') {
    const stsd = boxOf('stsd', [parent.find('stsd')!.body.subarray(0, 4), bigEndian(4, 1), copy(entry)]);
    return [stsd, ...(tables ?? TABLES.flatMap((type) => parent.find(type) ?? []).map(copy))];
  }
  const needed = NEEDED[parent.type].flatMap((type) => parent.find(type) ?? []);
  return (parent.type === 'moov' ? needed.toSpliced(1, 0, trak) : needed).map((child) =>
    child.type in NEEDED || child.type === 'stbl' ? boxOf(child.type, childrenOf(child, track, tables)) : copy(child),
  );
}

/** Replaces `moov` in place, so that every offset stays valid. */
function inPlace(track: SingleTrack, tables?: Uint8Array[]): Patch[] {
  const { moov, moovAt } = track;
  const children = childrenOf(moov, track, tables);
  const length = children.reduce((sum, child) => sum + child.length, HEADER_BYTES.short);
  const spare = moov.box.end - length;
  const padding = new Uint8Array(spare < HEADER_BYTES.short ? spare : 0);
  return [
    { at: moovAt, bytes: boxOf('moov', [...children, padding]) },
    ...freeBox(moovAt + length, moovAt + moov.box.end),
  ];
}

/** The file starts at `fileAt`, and `filler` follows it. */
function patchedReader(bytes: CachedBytes, patches: readonly Patch[], fileAt = 0, filler = 0) {
  return async (start: number, end: number) => {
    const data = new Uint8Array(end - start).fill(filler);
    const from = Math.max(start - fileAt, 0);
    for (const { at, bytes: patch } of [{ at: fileAt + from, bytes: await bytes.read(from, end - fileAt) }, ...patches])
      if (at < end) data.set(patch.subarray(Math.max(start - at, 0), end - at), Math.max(at - start, 0));
    return data;
  };
}

/** Repaired tables can be larger than the originals, so they go before the file, which is wrapped in one box. */
function withRepairedTables(bytes: CachedBytes, track: SingleTrack, tables: RepairedTables): AudioFile {
  const headerFor = (fileAt: number) => joinBytes(ftyp(), boxOf('moov', childrenOf(track.moov, track, tables(fileAt))));
  const headerBytes = headerFor(0).length;
  const fileAt = headerBytes + HEADER_BYTES.long;
  const size = fileAt + bytes.size + SILENCE_BYTES;
  const patches = [{ at: 0, bytes: headerFor(fileAt) }, ...freeBox(headerBytes, size)];
  return { size, isIndexed: true, read: patchedReader(bytes, patches, fileAt, SILENCE[track.entry.type]) };
}

/** `part` is the range of fragments to keep. It requires fragments with decode timestamps. */
export function singleTrackRemux(
  bytes: CachedBytes,
  track: SingleTrack,
  part: { from: number; until: number } | null,
): AudioFile {
  if (track.repaired) return withRepairedTables(bytes, track, track.repaired);
  // The samples in `moov` precede all fragments, so skipping any fragments skips them too.
  const skips = part !== null && part.from >= 0;
  const patches = skips
    ? [...inPlace(track, []), ...freeBox(track.moovAt + track.moov.box.end, part.from)]
    : inPlace(track);
  return { size: Math.min(part?.until ?? Infinity, bytes.size), isIndexed: !part, read: patchedReader(bytes, patches) };
}
