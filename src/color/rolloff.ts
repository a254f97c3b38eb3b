// The EETF of ITU-R BT.2390, applied to the largest channel to preserve hue.
import { pqEotf, pqInverseEotf } from './pq.js';
import { map3, max3, scale, type Vec3 } from './vector.js';

export interface Rolloff {
  readonly sourcePeakNits: number;
  readonly targetPeakNits: number;
  /** Light below this is untouched. */
  readonly kneeNits: number;
  /** The knee and the source peak as PQ signals. */
  readonly knee: number;
  readonly end: number;
}

/** Null when the source already fits. */
export function rolloffBetween(sourcePeakNits: number, targetPeakNits: number): Rolloff | null {
  const end = pqInverseEotf(sourcePeakNits);
  const top = pqInverseEotf(targetPeakNits);
  if (end <= top) return null;
  // BT.2390's KS.
  const knee = 1.5 * top - 0.5 * end;
  return { sourcePeakNits, targetPeakNits, kneeNits: pqEotf(knee), knee, end };
}

/** Only limits each channel. */
export const clippingAt = (nits: number): Rolloff => ({
  sourcePeakNits: nits,
  targetPeakNits: nits,
  kneeNits: nits,
  knee: 0,
  end: 1,
});

export function applyRolloff(nits: Vec3, { sourcePeakNits, kneeNits, knee, end }: Rolloff): Vec3 {
  const limited = map3(nits, (x) => Math.min(x, sourcePeakNits));
  const m = max3(limited);
  if (m <= kneeNits) return limited;
  // With the knee where BT.2390 puts it, its Hermite spline reduces to this cubic.
  const t = (pqInverseEotf(m) - knee) / (end - knee);
  const rolled = knee + ((end - knee) * (1 - (1 - t) ** 3)) / 3;
  return scale(limited, pqEotf(rolled) / m);
}
