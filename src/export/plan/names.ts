// Output file names. Inputs with different names never get the same one.
import { mpegCrc32 } from '../../bytes/bytes.js';

/** File systems allow 255 bytes, of which our suffixes and a browser's take up to 50. Windows also limits the path. */
const MAX_STEM = { characters: 100, bytes: 200 };

const utf8 = (text: string) => new TextEncoder().encode(text);

/** `safe`, cut to fit, with a checksum of `original` that keeps it distinct. */
function withChecksum(safe: string, original: string): string {
  const mark = `-${mpegCrc32(utf8(original)).toString(16).padStart(8, '0')}`;
  const kept = [...safe].slice(0, MAX_STEM.characters - mark.length);
  while (utf8(kept.join('') + mark).length > MAX_STEM.bytes) kept.pop();
  return kept.join('') + mark;
}

/** A file name without its extension, and without characters that are special to file systems or unzip tools. */
export function stemOf(fileName: string): string {
  const original = fileName.replace(/\.[^.]{1,5}$/, '') || 'clip';
  const safe = original.replace(/[\p{Cc}/\\:*?"<>|]/gu, '_').replace(/^[.\s]+|[.\s]+$/g, '') || 'clip';
  const fits = [...safe].length <= MAX_STEM.characters && utf8(safe).length <= MAX_STEM.bytes;
  return fits && safe === original ? safe : withChecksum(safe, original);
}

const MAX_NAME_BYTES = 255;

/** The stem of a local file's output. It is the input's own, unless the name would be too long, or mean a folder. */
export const fittedStem = (stem: string, extension: string): string =>
  utf8(stem + extension).length > MAX_NAME_BYTES || /^\.+$/.test(stem) ? stemOf(`${stem}.x`) : stem;

/** Names with the same key are one file on some file systems. */
export const nameKey = (name: string): string => name.normalize('NFD').toUpperCase().toLowerCase();

/**
 * The stems for a batch. One that would share a file with an earlier one gets a number, as in "clip (2)".
 * `filesOf` lists the files that an output takes.
 */
export function distinctStems(stems: readonly string[], filesOf = (stem: string) => [stem]): string[] {
  const taken = new Set<string>();
  const take = (stem: string) => {
    const keys = filesOf(stem).map(nameKey);
    if (keys.some((key) => taken.has(key))) return false;
    for (const key of keys) taken.add(key);
    return true;
  };
  // Numbers are given last, so that none takes a name that is another input's own.
  const isFirst = stems.map(take);
  return stems.map((stem, i) => {
    if (isFirst[i]) return stem;
    const short = utf8(stem).length > MAX_STEM.bytes ? withChecksum(stem, stem) : stem;
    for (let count = 2; ; count++) if (take(`${short} (${count})`)) return `${short} (${count})`;
  });
}

export interface HlsNames {
  readonly playlist: string;
  readonly header: string;
  segment(number: number): string;
}

/**
 * The files beside the main playlist `main`: the video's, or those of an audio rendition, counted from 1. The
 * rendition comes last in the name, so that its files cannot be those of a playlist such as "a-audio1.m3u8".
 */
export function hlsNames(main: string, audio?: number): HlsNames {
  const name = (part: string, extension: string) =>
    `${stemOf(main)}-${part}${audio ? `-audio${audio}` : ''}.${extension}`;
  return {
    playlist: name('media', 'm3u8'),
    header: name('init', 'mp4'),
    segment: (number) => name(String(number).padStart(6, '0'), 'm4s'),
  };
}

/** The names that an HLS output claims. Two outputs share a file only if they share one of these. */
export const hlsClaims = (main: string): string[] => [
  main.replace(/(?<=-media)-audio\d+(?=\.m3u8$)/i, ''),
  hlsNames(main).playlist,
];
