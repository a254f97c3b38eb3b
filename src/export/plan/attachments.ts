import type { TrackInfo } from '../../media/metadata/inventory.js';
import { COPIED, KEEP_THE_SOURCE, leftOut, type Disposition, type PlanContext } from './dispositions.js';

/** Mediabunny holds all attachments in memory. */
const MAX_ATTACHED_BYTES = 256e6;

const COVER_TYPES: Partial<Record<string, string>> = { mjpeg: 'image/jpeg', png: 'image/png', bmp: 'image/bmp' };

export const mediaTypeOf = ({ codec }: TrackInfo): string =>
  COVER_TYPES[codec] ?? (codec.includes('/') ? codec : 'application/octet-stream');

const isFont = ({ codec, name }: TrackInfo) => /font|opentype/i.test(codec) || /\.(ttf|otf|ttc)$/i.test(name ?? '');
const isCover = (track: TrackInfo) =>
  /cover/i.test(track.name ?? '') && Object.values(COVER_TYPES).includes(mediaTypeOf(track));

/**
 * @param losesSubtitles The input has subtitles, and none of them is kept.
 * @param bytes The size of the attachments kept so far.
 */
export function planAttachment(
  track: TrackInfo,
  losesSubtitles: boolean,
  bytes: number,
  context: PlanContext,
): Disposition {
  const { container, audience } = context;
  if (isFont(track) && losesSubtitles) {
    const hint = `${audience === 'cli' ? 'Fonts are copied' : 'The command line copies fonts'} along with subtitles into .mkv, if ffmpeg is installed.`;
    return leftOut('Fonts are only needed for subtitles.', hint);
  }
  if (container === 'webm') return leftOut('.webm does not support attachments.', 'Use .mkv.');
  if (container !== 'mkv' && !isCover(track))
    return leftOut(`.${container} supports no attachments except cover art.`, 'Use .mkv.');
  return bytes + (track.bytes ?? 0) > MAX_ATTACHED_BYTES
    ? leftOut('Attachments are limited to 256 MB in total.', KEEP_THE_SOURCE)
    : COPIED;
}
