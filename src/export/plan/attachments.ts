// What becomes of an attachment, or of cover art.
import type { TrackInfo } from '../../media/inventory.js';
import { COPIED, KEEP_THE_SOURCE, leftOut, type Fate, type Setting } from './fates.js';

/** Mediabunny holds them all in memory. */
export const MOST_ATTACHED_BYTES = 256e6;

const COVER_TYPES: Partial<Record<string, string>> = { mjpeg: 'image/jpeg', png: 'image/png', bmp: 'image/bmp' };

export const mediaTypeOf = ({ codec }: TrackInfo): string =>
  COVER_TYPES[codec] ?? (codec.includes('/') ? codec : 'application/octet-stream');

const isFont = ({ codec, name }: TrackInfo) => /font|opentype/i.test(codec) || /\.(ttf|otf|ttc)$/i.test(name ?? '');
const isCover = (track: TrackInfo) =>
  /cover/i.test(track.name ?? '') && Object.values(COVER_TYPES).includes(mediaTypeOf(track));

export interface Company {
  /** The input has subtitles, and none of them is kept. */
  readonly losesSubtitles: boolean;
  /** What the attachments before this one take. */
  readonly bytes: number;
}

export function planAttachment(track: TrackInfo, { losesSubtitles, bytes }: Company, setting: Setting): Fate {
  const { container, voice } = setting;
  if (isFont(track) && losesSubtitles) {
    const way = `${voice === 'cli' ? 'It is kept' : 'The command line keeps it'} with them in .mkv, with ffmpeg.`;
    return leftOut('A font serves only the subtitles.', way);
  }
  if (container === 'webm') return leftOut('.webm holds no attachments.', 'Use .mkv.');
  if (container !== 'mkv' && !isCover(track))
    return leftOut(`.${container} holds no attachments but a cover.`, 'Use .mkv.');
  return bytes + (track.bytes ?? 0) > MOST_ATTACHED_BYTES
    ? leftOut('Attachments are limited to 256 MB in all.', KEEP_THE_SOURCE)
    : COPIED;
}
