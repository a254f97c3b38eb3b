// Perceptual quantiser: ITU-R BT.2100 table 4.
import { clamp } from './vector.js';

export const PQ = {
  M1: 2610 / 16384,
  M2: 2523 / 32,
  C1: 3424 / 4096,
  C2: 2413 / 128,
  C3: 2392 / 128,
  PEAK_NITS: 10000,
} as const;

/** PQ signal, limited to 0…1, to nits. */
export function pqEotf(signal: number): number {
  const p = clamp(signal, 0, 1) ** (1 / PQ.M2);
  return PQ.PEAK_NITS * (Math.max(p - PQ.C1, 0) / (PQ.C2 - PQ.C3 * p)) ** (1 / PQ.M1);
}

/** Nits, limited to 0…10000, to PQ signal. */
export function pqInverseEotf(nits: number): number {
  const y = clamp(nits / PQ.PEAK_NITS, 0, 1) ** PQ.M1;
  return ((PQ.C1 + PQ.C2 * y) / (1 + PQ.C3 * y)) ** PQ.M2;
}
