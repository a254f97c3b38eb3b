import type { Conversion } from '../../conversion/conversion.js';
import { warning, type Diagnostic } from '../../errors.js';
import { isDynamicMetadata } from '../../media/bitstream/side-data.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { formatBitrate, label } from '../../wording.js';
import type { VideoCodec, VideoContainer } from '../job.js';
import type { OutputClock } from './clock.js';
import type { PlanInputs, VideoOutput } from './dispositions.js';
import { FORMATS, isMatroska, isProres, isSystemCodec } from './formats.js';
import { howToDeinterlace } from './frame-rate.js';
import { droppedDynamicMetadata } from './side-data.js';

export function droppedMetadata({ sideData }: ClipInfo, conversion: Conversion | null): Diagnostic[] {
  return sideData.filter(isDynamicMetadata).map((kind) => droppedDynamicMetadata(kind, conversion));
}

/** The losses that are known before the export starts. */
export function losses({ info, audience }: PlanInputs, output: VideoOutput): Diagnostic[] {
  const { codec, conversion, container, clock, fieldOrder } = output;
  const { rotation } = conversion;
  const warnings = droppedMetadata(info, conversion);
  if ((container === 'y4m' || container === 'ts') && (rotation || info.flip)) {
    const message = `${container === 'ts' ? 'MPEG-TS' : 'Y4M'} cannot store rotation, so the video is written unrotated. To display it correctly, rotate it ${rotation}° clockwise${info.flip ? ' and mirror it' : ''}.`;
    warnings.push(warning('rotation-dropped', message));
  }
  if (fieldOrder && codec !== 'y4m' && !isProres(codec)) {
    const message = `The video is interlaced, but ${FORMATS[codec].name} is encoded as progressive frames, without deinterlacing. ${container === 'ts' ? '.ts does not record' : 'Only the container records'} the field order. For players that do not deinterlace, ${howToDeinterlace(audience)}.`;
    warnings.push(warning('coded-progressive', message));
  }
  return [...warnings, ...lostTimes(container, clock)];
}

export function lostTimes(container: VideoContainer, { isSteady, frameRate }: OutputClock): Diagnostic[] {
  if (container !== 'y4m' || isSteady) return [];
  const rate = (frameRate[0] / frameRate[1]).toFixed(3);
  const message = `Y4M has no timestamps, so the variable frame rate becomes a constant ${rate} fps.`;
  return [warning('timestamps-dropped', message)];
}

const MAX_RATE_MISS = 0.1;

export function missedRate(
  { codec, bitrate, encoder }: { codec: VideoCodec; bitrate: number | null; encoder: { by: string } },
  actual: number,
): Diagnostic[] {
  if (bitrate === null || Math.abs(actual / bitrate - 1) <= MAX_RATE_MISS) return [];
  const limit =
    actual > bitrate ? 'The video needs that much even at the lowest quality' : 'The video does not need more';
  const why =
    encoder.by === 'builtin'
      ? `${limit}, or the clip ended before the rate settled.`
      : codec === 'hevc'
        ? 'The built-in encoder keeps closer to the target.'
        : 'This encoder can miss the target on short or changing clips, or if the target is too high or too low for the video.';
  const message = `The video bit rate is ${formatBitrate(actual)}, not the requested ${formatBitrate(bitrate)}. ${why}`;
  return [warning('bitrate-missed', message)];
}

export function lostSiting({ codec, container, conversion }: VideoOutput): Diagnostic[] {
  const { chroma, siting, depth } = conversion.target;
  const isDefault = chroma === '444' || siting === 'left' || (siting === 'topleft' && chroma === '422');
  const isMarked = isMatroska(container) || isSystemCodec(codec) || (codec === 'y4m' && depth === 8);
  if (isDefault || isMarked) return [];
  const message = `The chroma siting is ${label(siting)}, but most programs cannot read that from this format. Use .mkv to record it.`;
  return [warning('siting-not-stored', message)];
}
