// Hybrid log-gamma: ITU-R BT.2100 table 5, and ARIB STD-B67.
import { LUMINANCE_WEIGHTS } from './primaries.js';
import type { Primaries } from './signal.js';
import { clamp, dot, map3, scale, type Vec3 } from './vector.js';

const A = 0.17883277;
export const HLG = { A, B: 1 - 4 * A, C: 0.5 - A * Math.log(4 * A) } as const;

export type GammaFormula = 'log10' | 'extended';

/** Scene light on ARIB's 0…12 scale to HLG signal. Light above 12 gives super-whites; negative light gives 0. */
export function aribOetf(scene: number): number {
  return scene <= 1 ? 0.5 * Math.sqrt(Math.max(scene, 0)) : A * Math.log(scene - HLG.B) + HLG.C;
}

/** HLG signal to scene light on ARIB's 0…12 scale. Super-whites are kept; a negative signal gives 0. */
export function aribInverseOetf(signal: number): number {
  return signal <= 0.5 ? 4 * Math.max(signal, 0) ** 2 : Math.exp((signal - HLG.C) / A) + HLG.B;
}

/** Scene light 0…1 to HLG signal. */
export function hlgOetf(scene: number): number {
  return aribOetf(12 * scene);
}

/** HLG signal to scene light 0…1. */
export function hlgInverseOetf(signal: number): number {
  return aribInverseOetf(signal) / 12;
}

/** The system gamma of a display with this peak. BT.2100 gives `extended` for peaks outside 400…2000 nits. */
export function hlgSystemGamma(peakNits: number, formula: GammaFormula = 'log10'): number {
  const ratio = peakNits / 1000;
  return formula === 'log10' ? 1.2 + 0.42 * Math.log10(ratio) : 1.2 * 1.111 ** Math.log2(ratio);
}

/** Scales a colour by a power of its luminance. Black stays black, whatever the exponent's sign. */
export function scaleByLuminance(rgb: Vec3, exponent: number, primaries: Primaries): Vec3 {
  const y = dot(rgb, LUMINANCE_WEIGHTS[primaries]);
  return y > 0 ? scale(rgb, y ** exponent) : [0, 0, 0];
}

/** Scene light 0…1 to nits. The gamma acts on luminance, never on each channel. */
export function hlgOotf(
  scene: Vec3,
  peakNits: number,
  gamma: number = hlgSystemGamma(peakNits),
  primaries: Primaries = 'bt2020',
): Vec3 {
  return scale(scaleByLuminance(scene, gamma - 1, primaries), peakNits);
}

/** Nits, each channel limited to the peak, to scene light. Saturated highlights come out above 1. */
export function hlgInverseOotf(
  nits: Vec3,
  peakNits: number,
  gamma: number = hlgSystemGamma(peakNits),
  primaries: Primaries = 'bt2020',
): Vec3 {
  const relative = map3(nits, (x) => clamp(x / peakNits, 0, 1));
  return scaleByLuminance(relative, (1 - gamma) / gamma, primaries);
}

/** β: the black level lift for a display with this black level. */
export function hlgBlackLift(blackNits: number, peakNits: number, gamma: number): number {
  return Math.sqrt(3 * (blackNits / peakNits) ** (1 / gamma));
}
