// Bit rate estimates and limits, for use before anything is encoded.
import { GOP_SECONDS } from '../../codecs/gop.js';
import { targetBytes } from '../../codecs/prores/rate-control.js';
import { clamp } from '../../color/vector.js';
import type { Target } from '../../conversion/conversion.js';
import type { Size } from '../../picture/picture.js';
import type { AverageCap, Quality, RateTarget, VideoCodec } from '../job.js';
import { isProres } from './formats.js';

/** Bits per pixel of typical camera footage. Most encoders use constant quality, so real sizes vary widely. */
const TYPICAL_BITS: Record<Quality, number> = { best: 0.6, high: 0.25, medium: 0.1, small: 0.05 };
/** H.264 needs less, because it is 8-bit. */
const SHARES = { vp9: 1, hevc: 1, h264: 0.7 };
/** Smaller pictures have more detail per pixel, so they count as this size. */
const MIN_PIXELS = 640 * 360;

export const weighedPixels = ({ width, height }: Size): number => Math.max(width * height, MIN_PIXELS);

/** A level's headroom over the average bit rate, for complex scenes. */
export const PEAK_SHARE = 2;

export function targetBitrate(codec: keyof typeof SHARES, target: RateTarget): number {
  const typical = SHARES[codec] * TYPICAL_BITS[target.quality] * weighedPixels(target) * target.framesPerSecond;
  const { bitrate, cap } = target;
  return bitrate ?? Math.ceil(Math.min(cap?.isTarget ? Infinity : typical, cap?.bitsPerSecond ?? Infinity));
}

/** No lossy quality needs this many bits per pixel for real footage, and encoders reject absurd limits. */
const AMPLE_BITS = 2;

export function capOf(
  { bitsPerSecond, seconds, isTarget }: AverageCap,
  pictures: Omit<RateTarget, 'quality' | 'bitrate'>,
) {
  const ample = AMPLE_BITS * weighedPixels(pictures) * pictures.framesPerSecond;
  return bitsPerSecond < ample || isTarget
    ? { bitsPerSecond: Math.min(bitsPerSecond, ample), seconds, isTarget }
    : null;
}

/** A video buffering verifier: no stretch of t seconds has more than `rate` × t + `buffer` bits. */
export interface Vbv {
  readonly rate: number;
  readonly buffer: number;
}

/** A buffer must hold a key frame, and a larger one than this gains little. */
const BUFFER_SECONDS = { min: 0.4, max: GOP_SECONDS };

/** The peak limit of a bit rate, or the limit that keeps a whole video within its cap. Both stay within `level`. */
export function vbvOf({ bitrate, cap }: RateTarget, level: Vbv | null): Vbv | null {
  let own: Vbv | null = bitrate ? { rate: PEAK_SHARE * bitrate, buffer: PEAK_SHARE * bitrate } : null;
  if (cap) {
    const buffered = clamp(cap.seconds / 4, BUFFER_SECONDS.min, BUFFER_SECONDS.max);
    const rate = (cap.bitsPerSecond * cap.seconds) / (cap.seconds + buffered);
    own = { rate, buffer: rate * buffered };
  }
  if (!own || !level) return own ?? level;
  return { rate: Math.min(own.rate, level.rate), buffer: Math.min(own.buffer, level.buffer) };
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
