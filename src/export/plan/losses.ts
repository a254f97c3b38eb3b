// What an output will lack, in words for the user.
import type { Conversion, Target } from '../../conversion/conversion.js';
import type { ClipInfo } from '../../media/clip.js';
import { formatBitrate, label } from '../../wording.js';
import type { VideoCodec, VideoContainer } from '../job.js';
import type { OutputClock } from './clock.js';
import { FORMATS, isProres, isSystemCodec } from './formats.js';

export function droppedMetadata({ dolbyVision, hdr10Plus }: ClipInfo, conversion: Conversion | null): string[] {
  const kinds = [...(dolbyVision ? ['Dolby Vision'] : []), ...(hdr10Plus ? ['HDR10+'] : [])];
  const picture = conversion?.source.matrix === 'dolbyVision' ? 'reshaped' : 'base';
  return kinds.map(
    (kind) => `The ${kind} data is dropped: the ${picture} picture is converted, and that data would no longer fit it.`,
  );
}

/** Those that can be said before the export starts. */
export function losses(info: ClipInfo, codec: VideoCodec, conversion: Conversion, container: VideoContainer): string[] {
  const { rotation } = conversion;
  const notes = droppedMetadata(info, conversion);
  if ((container === 'y4m' || container === 'ts') && (rotation || info.flip)) {
    notes.push(
      `${container === 'ts' ? 'MPEG-TS' : 'Y4M'} holds no rotation, so the picture is written as stored. To show it, turn it ${rotation}° clockwise${info.flip ? ' and mirror it' : ''}.`,
    );
  }
  if (info.fieldOrder && codec !== 'y4m' && !isProres(codec)) {
    notes.push(
      `${FORMATS[codec].name} is coded as whole frames. The fields stay woven, and ${container === 'ts' ? 'nothing in .ts' : 'only the container'} says so.`,
    );
  }
  return notes;
}

export function lostTimes(container: VideoContainer, { isSteady, frameRate }: OutputClock): string[] {
  if (container !== 'y4m' || isSteady) return [];
  const rate = (frameRate[0] / frameRate[1]).toFixed(3);
  return [`Y4M holds no timestamps, so the uneven frames are spaced evenly, at ${rate} a second.`];
}

const MOST_RATE_MISS = 0.1;

export function missedRate(
  { codec, bitrate, encoder }: { codec: VideoCodec; bitrate: number | null; encoder: { by: string } },
  got: number,
): string[] {
  if (bitrate === null || Math.abs(got / bitrate - 1) <= MOST_RATE_MISS) return [];
  const limit = got > bitrate ? 'The pictures take that much at the lowest quality' : 'The pictures need no more';
  const why =
    encoder.by === 'builtin'
      ? `${limit}, or the clip ended before the rate settled.`
      : codec === 'hevc'
        ? "nitshift's own encoder keeps closer to a rate."
        : 'This encoder strays on short or changing clips, and where the pictures cannot take the rate.';
  return [`The video came to ${formatBitrate(got)}, not ${formatBitrate(bitrate)}. ${why}`];
}

export function lostSiting(codec: VideoCodec, container: VideoContainer, { chroma, siting, depth }: Target): string[] {
  const isUsual = chroma === '444' || siting === 'left' || (siting === 'topleft' && chroma === '422');
  const isMarked = ['mkv', 'webm'].includes(container) || isSystemCodec(codec) || (codec === 'y4m' && depth === 8);
  if (isUsual || isMarked) return [];
  return [
    `Chroma keeps its ${label(siting)} siting, which most programs will not learn from this format. Matroska marks it.`,
  ];
}
