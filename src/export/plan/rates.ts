// Bit rate estimates, for use before anything is encoded.
import { targetBytes } from '../../codecs/prores/rate-control.js';
import type { Target } from '../../conversion/conversion.js';
import type { Quality, RateTarget, VideoCodec } from '../job.js';
import { isProres } from './formats.js';

/** Bits per pixel of typical camera footage. Most encoders use constant quality, so real sizes vary widely. */
const TYPICAL_BITS: Record<Quality, number> = { best: 0.6, high: 0.25, medium: 0.1, small: 0.05 };
/** H.264 needs less, because it is 8-bit. */
const SHARES = { vp9: 1, hevc: 1, h264: 0.7 };
/** Smaller pictures have more detail per pixel, so they count as this size. */
const MIN_PIXELS = 640 * 360;

/** A level's headroom over the average bit rate, for complex scenes. */
export const PEAK_SHARE = 2;

export function targetBitrate(codec: keyof typeof SHARES, target: RateTarget): number {
  const pixels = Math.max(target.width * target.height, MIN_PIXELS);
  return target.bitrate ?? Math.ceil(SHARES[codec] * TYPICAL_BITS[target.quality] * pixels * target.framesPerSecond);
}

const TYPICAL_LOSSLESS_RATIO = 3.5;
const SAMPLES_PER_PIXEL = { 420: 1.5, 422: 2, 444: 3 };

export function typicalFrameBytes(codec: VideoCodec, { depth, chroma }: Target, target: RateTarget): number {
  const samples = target.width * target.height * SAMPLES_PER_PIXEL[chroma];
  if (codec === 'y4m') return samples * (depth > 8 ? 2 : 1);
  if (codec === 'vp9-lossless') return (samples * depth) / 8 / TYPICAL_LOSSLESS_RATIO;
  if (isProres(codec)) return targetBytes(codec === 'prores' ? '422hq' : '4444', target.width, target.height);
  return targetBitrate(codec, target) / 8 / target.framesPerSecond;
}
