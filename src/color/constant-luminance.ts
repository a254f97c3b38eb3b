// Constant luminance: ITU-R BT.2020 table 4, as ITU-T H.273 extends it to any transfer.
import { hlgInverseOetf, hlgOetf } from './hlg.js';
import { PQ, pqEotf, pqInverseEotf } from './pq.js';
import { LUMINANCE_WEIGHTS } from './primaries.js';
import type { Transfer } from './signal.js';
import type { Vec3 } from './vector.js';

/** BT.2020's OETF. In SDR, constant luminance is computed from scene light, not display light. */
export const CAMERA = { ALPHA: 1.09929682680944, BETA: 0.018053968510807, SLOPE: 4.5, POWER: 0.45 } as const;
const { ALPHA, BETA, SLOPE, POWER } = CAMERA;

const cameraOetf = (e: number) => (e < BETA ? SLOPE * Math.max(e, 0) : ALPHA * e ** POWER - (ALPHA - 1));
const cameraInverseOetf = (v: number) =>
  v < SLOPE * BETA ? Math.max(v, 0) / SLOPE : ((v + ALPHA - 1) / ALPHA) ** (1 / POWER);

/** Signal to linear light in 0…1, and its inverse. */
const CURVES: Record<Transfer, [(signal: number) => number, (light: number) => number]> = {
  pq: [(signal) => pqEotf(signal) / PQ.PEAK_NITS, (light) => pqInverseEotf(light * PQ.PEAK_NITS)],
  hlg: [hlgInverseOetf, hlgOetf],
  sdr: [cameraInverseOetf, cameraOetf],
};

const [KR, KG, KB] = LUMINANCE_WEIGHTS.bt2020;

/** The factors from Cb and Cr to B' − Y' and R' − Y'. They depend on the sign. */
export function differenceGains(transfer: Transfer): { negative: number[]; positive: number[] } {
  const [, toSignal] = CURVES[transfer];
  return { negative: [KB, KR].map((k) => 2 * toSignal(1 - k)), positive: [KB, KR].map((k) => 2 * (1 - toSignal(k))) };
}

/** Y'c, Cbc and Crc to R'G'B'. */
export function constantLuminanceToSignal([y, ...differences]: Vec3, transfer: Transfer): Vec3 {
  const [toLight, toSignal] = CURVES[transfer];
  const { negative, positive } = differenceGains(transfer);
  const [b, r] = differences.map((c, i) => y + c * (c > 0 ? positive : negative)[i]);
  return [r, toSignal((toLight(y) - KR * toLight(r) - KB * toLight(b)) / KG), b];
}
