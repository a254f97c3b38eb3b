// Plans a subtitle track. All subtitles are read through the remuxer.
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { RemuxedTrack } from '../environment.js';
import {
  COPIED,
  KEEP_THE_SOURCE,
  leftOut,
  withoutRemuxer,
  type Disposition,
  type PlanContext,
} from './dispositions.js';

const TEXT = ['subrip', 'ass', 'webvtt', 'mov_text', 'eia_608'];
export const BITMAP_SUBTITLES = ['hdmv_pgs_subtitle', 'dvd_subtitle', 'dvb_subtitle'];
/** The text codec for each container. Matroska also stores ASS. */
const TEXT_CODECS = { mp4: 'mov_text', mov: 'mov_text', mkv: 'subrip', webm: 'webvtt' } as const;

type Decision = Disposition & { readonly remuxAs?: RemuxedTrack['codec'] };

export function planSubtitles(track: TrackInfo, context: PlanContext): Decision {
  const { codec } = track;
  const container = context.container as keyof typeof TEXT_CODECS;
  const isBitmap = BITMAP_SUBTITLES.includes(codec);
  if (!isBitmap && !TEXT.includes(codec)) return leftOut('This subtitle format is not supported.', KEEP_THE_SOURCE);
  if (isBitmap && container !== 'mkv') {
    const hint =
      context.audience === 'cli'
        ? 'Use .mkv.'
        : 'To keep them, write .mkv from the command line with ffmpeg installed.';
    return leftOut(`.${container} does not support bitmap subtitles.`, hint);
  }
  const dropped = withoutRemuxer(track, 'Reading subtitles needs ffmpeg.', context);
  if (dropped) return dropped;
  const textCodec = TEXT_CODECS[container];
  if (isBitmap || codec === textCodec || (codec === 'ass' && container === 'mkv'))
    return { ...COPIED, remuxAs: 'copy' };
  const caveat = codec === 'ass' ? 'Most of its styling is lost. Use .mkv to keep it.' : undefined;
  return { action: 're-encoded', as: textCodec, caveat, isExpected: !caveat, remuxAs: textCodec };
}
