// The static metadata of PQ output, and its byte layouts.
import type { Conversion } from '../conversion/conversion.js';
import { planLight } from '../conversion/pipeline.js';
import { CHROMATICITIES, D65 } from '../color/primaries.js';
import type { Tally } from '../conversion/tally.js';
import { clamp } from '../color/vector.js';
import { bigEndian } from './bytes.js';

export interface Hdr10 {
  /** x and y of red, green, blue and white. */
  readonly chromaticities: readonly number[];
  readonly peakNits: number;
  readonly blackNits: number;
  readonly maxCll: number;
  readonly maxFall: number;
}

/** The conversion's own black is 0, which readers take for "unknown"; this is the least that the field holds. */
const BLACK_NITS = 0.0001;

/** Null unless the output is PQ. */
export function hdr10Of(conversion: Conversion, { maxCll, maxFall }: Tally): Hdr10 | null {
  const { source, target } = conversion;
  if (target.transfer !== 'pq') return null;
  const { rolloff, gain } = planLight(conversion);
  const keptPeak = source.transfer === 'pq' && !rolloff ? conversion.sourcePeakNits * gain : 0;
  return {
    chromaticities: [...CHROMATICITIES[target.primaries], ...D65],
    peakNits: clamp(keptPeak, conversion.peakNits, 10000),
    blackNits: BLACK_NITS,
    // 0 would mean "unknown".
    maxCll: Math.max(Math.round(maxCll), 1),
    maxFall: Math.max(Math.round(maxFall), 1),
  };
}

/** PNG has the primaries as red, green, blue; MP4 and SEI as green, blue, red. */
export function masteringBytes({ chromaticities: xy, peakNits, blackNits }: Hdr10, order: 'rgb' | 'gbr'): number[] {
  const ordered = order === 'rgb' ? xy : [...xy.slice(2, 6), ...xy.slice(0, 2), ...xy.slice(6)];
  return [
    ...bigEndian(2, ...ordered.map((value) => value * 50000)),
    ...bigEndian(4, peakNits * 10000, blackNits * 10000),
  ];
}
