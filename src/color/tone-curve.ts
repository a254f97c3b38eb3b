// The tone curve of ITU-R BT.2446 method A, from HDR to 100-nit SDR. It acts on luminance to preserve hue.
import { PQ } from './pq.js';
import { SDR, sdrEotf } from './sdr.js';
import { dot, map3, scale, type Vec3 } from './vector.js';

const rhoOf = (peakNits: number) => 1 + 32 * (peakNits / PQ.PEAK_NITS) ** (1 / SDR.GAMMA);

/** The knee is a line up to `BEND`, a parabola up to `SHOULDER`, and a line again. */
export const TONE = {
  SDR_RHO: rhoOf(100),
  SLOPE: 1.077,
  BEND: 0.7399,
  A: -1.151,
  B: 2.7811,
  C: -0.6302,
  SHOULDER: 0.9909,
} as const;

export interface ToneCurve {
  readonly sourcePeakNits: number;
  readonly rho: number;
}

export const toneCurveFrom = (sourcePeakNits: number): ToneCurve => ({ sourcePeakNits, rho: rhoOf(sourcePeakNits) });

/** From a grey's nits, up to the source peak, to its SDR signal in 0…1. */
export function toneSignal(nits: number, { sourcePeakNits, rho }: ToneCurve): number {
  const p = Math.log1p((rho - 1) * (nits / sourcePeakNits) ** (1 / SDR.GAMMA)) / Math.log(rho);
  const c = p <= TONE.BEND ? TONE.SLOPE * p : p < TONE.SHOULDER ? (TONE.A * p + TONE.B) * p + TONE.C : 0.5 * p + 0.5;
  return (TONE.SDR_RHO ** c - 1) / (TONE.SDR_RHO - 1);
}

/** The result is SDR's light, with its white at 203 nits. A saturated colour can have a channel above that. */
export function applyToneCurve(nits: Vec3, weights: Vec3, curve: ToneCurve): Vec3 {
  const limited = map3(nits, (x) => Math.min(x, curve.sourcePeakNits));
  const luminance = dot(limited, weights);
  return luminance > 0 ? scale(limited, sdrEotf(toneSignal(luminance, curve)) / luminance) : limited;
}
