// What becomes of a subtitle track. The remuxer reads them all.
import type { TrackInfo } from '../../media/inventory.js';
import type { RemuxedTrack } from '../host.js';
import { COPIED, KEEP_THE_SOURCE, leftOut, withoutRemuxer, type Fate, type Setting } from './fates.js';

const TEXT = ['subrip', 'ass', 'webvtt', 'mov_text', 'eia_608'];
export const PICTURED = ['hdmv_pgs_subtitle', 'dvd_subtitle', 'dvb_subtitle'];
/** What text becomes in each container. Matroska holds ASS too. */
const TEXT_CODECS = { mp4: 'mov_text', mov: 'mov_text', mkv: 'subrip', webm: 'webvtt' } as const;

export function planSubtitles(track: TrackInfo, setting: Setting): { fate: Fate; remuxAs?: RemuxedTrack['codec'] } {
  const [{ codec }, container] = [track, setting.container as keyof typeof TEXT_CODECS];
  const isPictured = PICTURED.includes(codec);
  if (!isPictured && !TEXT.includes(codec))
    return { fate: leftOut('This subtitle format is not supported.', KEEP_THE_SOURCE) };
  if (isPictured && container !== 'mkv') {
    const way =
      setting.voice === 'cli' ? 'Use .mkv.' : 'To keep them, write .mkv from the command line with ffmpeg installed.';
    return { fate: leftOut(`.${container} does not support bitmap subtitles.`, way) };
  }
  const refusal = withoutRemuxer(track, 'Reading subtitles needs ffmpeg.', setting);
  if (refusal) return { fate: refusal };
  const usual = TEXT_CODECS[container];
  if (isPictured || codec === usual || (codec === 'ass' && container === 'mkv'))
    return { fate: COPIED, remuxAs: 'copy' };
  const remark = codec === 'ass' ? 'Most of its styling is lost. Use .mkv to keep it.' : undefined;
  return { fate: { fate: 're-encoded', as: usual, remark, isExpected: !remark }, remuxAs: usual };
}
