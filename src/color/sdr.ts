import { max3, scale, type Vec3 } from './vector.js';

/** SDR white is mapped to HDR's diffuse white (ITU-R BT.2408). */
export const SDR = { WHITE_NITS: 203, GAMMA: 2.4 } as const;

/** SDR signal to nits: BT.1886 with a black of 0. */
export function sdrEotf(signal: number): number {
  return SDR.WHITE_NITS * Math.max(signal, 0) ** SDR.GAMMA;
}

export function sdrInverseEotf(nits: number): number {
  return Math.max(nits / SDR.WHITE_NITS, 0) ** (1 / SDR.GAMMA);
}

/** Multiplies dark colours by `gain`, and brighter ones by less, so that white stays white and nothing is clipped. */
export function brighten(nits: Vec3, gain: number): Vec3 {
  return scale(nits, gain / (1 + (gain - 1) * Math.min(max3(nits) / SDR.WHITE_NITS, 1)));
}
