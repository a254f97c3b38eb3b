// Hides all but one audio track by renaming boxes to `free` in place, so that every offset stays valid.
import type { CachedBytes } from '../../io/block-cache.js';
import { asciiBytes, bigEndian, joinBytes } from '../../../bytes/bytes.js';
import type { AudioFile } from '../container.js';
import type { BoxReader } from './boxes.js';

/** The children that reading samples needs. Without `edts`, times are on the track's own clock. */
const NEEDED: Record<string, string[]> = {
  moov: ['mvhd', 'mvex'],
  trak: ['tkhd', 'mdia'],
  mdia: ['mdhd', 'hdlr', 'minf'],
  minf: ['stbl'],
  stbl: ['stsd', 'stts', 'ctts', 'stsc', 'stsz', 'stz2', 'stco', 'co64', 'stss'],
};

interface Patch {
  readonly at: number;
  readonly bytes: ArrayLike<number>;
}

const FREE = asciiBytes('free');
const LONG_HEADER_BYTES = 16;

/** Covers a byte range with one `free` box. */
function freeBox(start: number, end: number): Patch[] {
  if (end - start < 8) return [];
  const isLong = end - start >= LONG_HEADER_BYTES;
  const bytes = joinBytes(bigEndian(4, isLong ? 1 : end - start), FREE, isLong ? bigEndian(8, end - start) : []);
  return [{ at: start, bytes }];
}

function hidden(parent: BoxReader, trak: BoxReader, moovAt: number, needed: typeof NEEDED): Patch[] {
  return parent.children().flatMap((child) => {
    const { start, body } = child.box;
    if (start !== trak.box.start && !needed[parent.type].includes(child.type))
      return { at: moovAt + start + 4, bytes: FREE };
    // Mediabunny would use the last of several sample entries, so the count is set to 1.
    if (child.type === 'stsd') return { at: moovAt + body + 4, bytes: bigEndian(4, 1) };
    return child.type in needed ? hidden(child, trak, moovAt, needed) : [];
  });
}

/** `part` is the range of fragments to keep. It requires fragments with decode timestamps. */
export function singleTrackRemux(
  bytes: CachedBytes,
  { moov, moovAt, trak }: { moov: BoxReader; moovAt: number; trak: BoxReader },
  part: { from: number; until: number } | null,
): AudioFile {
  // The samples in `moov` precede all fragments, so skipping any fragments skips them too.
  const skips = part !== null && part.from >= 0;
  const patches = [
    ...hidden(moov, trak, moovAt, skips ? { ...NEEDED, stbl: ['stsd'] } : NEEDED),
    ...(skips ? freeBox(moovAt + moov.box.end, part.from) : []),
  ];
  return {
    size: Math.min(part?.until ?? Infinity, bytes.size),
    isIndexed: !part,
    async read(start, end) {
      const data = (await bytes.read(start, end)).slice();
      for (const { at, bytes: patch } of patches)
        for (let i = 0; i < patch.length; i++) data[at + i - start] = patch[i];
      return data;
    },
  };
}
