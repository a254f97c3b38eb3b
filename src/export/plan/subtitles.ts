// Plans a subtitle track. All subtitles are read through the remuxer.
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { RemuxedTrack } from '../environment.js';
import {
  COPIED,
  KEEP_THE_SOURCE,
  keyOf,
  leftOut,
  withoutRemuxer,
  type Disposition,
  type PlanContext,
} from './dispositions.js';
import { isMatroska } from './formats.js';
import { locationHint } from './tags.js';

/** We convert these ourselves. ffmpeg converts the others to one of them. */
const CONVERTIBLE = ['subrip', 'webvtt', 'mov_text'];
export const TEXT_SUBTITLES = [...CONVERTIBLE, 'ass', 'eia_608'];
export const BITMAP_SUBTITLES = ['hdmv_pgs_subtitle', 'dvd_subtitle', 'dvb_subtitle'];
/** The text codec for each container. Matroska also stores ASS. */
const TEXT_CODECS = { mp4: 'mov_text', mov: 'mov_text', mkv: 'subrip', webm: 'webvtt' } as const;

export interface SubtitleCoding {
  readonly remuxAs: RemuxedTrack['codec'];
  /** The output's format, if it is not the source's. */
  readonly convertTo?: (typeof TEXT_CODECS)[keyof typeof TEXT_CODECS];
}

type Decision = Disposition & Partial<SubtitleCoding>;

export function planSubtitles(track: TrackInfo, context: PlanContext): Decision {
  const { codec } = track;
  const container = context.container as keyof typeof TEXT_CODECS;
  const isBitmap = BITMAP_SUBTITLES.includes(codec);
  if (!isBitmap && !TEXT_SUBTITLES.includes(codec))
    return leftOut('This subtitle format is not supported.', KEEP_THE_SOURCE);
  if (isBitmap && container !== 'mkv') {
    const hint =
      context.audience === 'cli'
        ? 'Use .mkv.'
        : 'To keep them, write .mkv from the command line with ffmpeg installed.';
    return leftOut(`.${container} does not support bitmap subtitles.`, hint);
  }
  const dropped = withoutRemuxer(track, 'Reading subtitles needs ffmpeg.', context);
  if (dropped) return dropped;
  if (context.findings.positionLogs?.includes(keyOf(track)))
    return leftOut('It is a GPS log, and the location is removed by default.', locationHint(context));
  const textCodec = TEXT_CODECS[container];
  if (isBitmap || codec === textCodec || (codec === 'ass' && container === 'mkv'))
    return { ...COPIED, remuxAs: 'copy' };
  const caveat = codec === 'ass' ? 'Most of its styling is lost. Use .mkv to keep it.' : undefined;
  const remuxAs = CONVERTIBLE.includes(codec) ? 'copy' : isMatroska(container) ? 'subrip' : 'mov_text';
  return { action: 're-encoded', as: textCodec, caveat, isExpected: !caveat, remuxAs, convertTo: textCodec };
}
