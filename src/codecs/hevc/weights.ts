// Weighted prediction, for fades: a reference is scaled and offset to match the picture's mean and deviation.
import { clamp } from './geometry.js';
import type { HevcPlane } from './settings.js';

/** Must match `assembly/kernels/interpolate.ts`. */
export const LOG2_UNIT_GAIN = 6;
export const UNIT_GAIN = 1 << LOG2_UNIT_GAIN;
/** Offsets are in 8-bit code values. */
export const OFFSET_CODES = 4;
/** Each fits a signed byte. */
const LIMITS = { gain: { min: 1, max: 127 }, offset: { min: -128, max: 127 } };
/** The sampling step in each direction, in luma samples. */
const STEP = 8;

export interface Weight {
  readonly gain: number;
  readonly offset: number;
}

/** One for each plane. */
export type Weights = readonly Weight[];

export const UNWEIGHTED: Weights = Array<Weight>(3).fill({ gain: UNIT_GAIN, offset: 0 });

export const isNeutral = ({ gain, offset }: Weight): boolean => gain === UNIT_GAIN && offset === 0;

export interface Spread {
  readonly mean: number;
  readonly deviation: number;
}

export function spreadsOf(planes: readonly HevcPlane[], size: { width: number; height: number }): Spread[] {
  return planes.map(({ samples, stride }, plane) => {
    const [width, height, step] = [size.width, size.height, STEP].map((length) => length >> Math.min(plane, 1));
    let [count, sum, squares] = [0, 0, 0];
    for (let y = 0; y < height; y += step) {
      for (let at = y * stride, end = at + width; at < end; at += step, count++) {
        sum += samples[at];
        squares += samples[at] * samples[at];
      }
    }
    return { mean: sum / count, deviation: Math.sqrt(Math.max(squares / count - (sum / count) ** 2, 0)) };
  });
}

/** The RMS error in code values, assuming that only the mean and deviation have changed. */
export function errorOf({ gain, offset }: Weight, own: Spread, reference: Spread): number {
  const scale = gain / UNIT_GAIN;
  return Math.hypot(
    scale * reference.mean + OFFSET_CODES * offset - own.mean,
    scale * reference.deviation - own.deviation,
  );
}

/** Offsets are coarse, so a neighbouring gain may fit better than the nearest. */
export function weightBetween(own: Spread, reference: Spread): Weight {
  const nearest = reference.deviation > 0 ? (UNIT_GAIN * own.deviation) / reference.deviation : UNIT_GAIN;
  const candidates = [0, -1, 1].map((step) => {
    const gain = clamp(Math.round(nearest + step), LIMITS.gain);
    const offset = (own.mean - (gain / UNIT_GAIN) * reference.mean) / OFFSET_CODES;
    return { gain, offset: clamp(Math.round(offset), LIMITS.offset) };
  });
  return candidates.reduce(
    (best, one) => (errorOf(one, own, reference) < errorOf(best, own, reference) ? one : best),
    UNWEIGHTED[0],
  );
}
