// The static metadata of PQ output.
import { PQ } from '../../color/pq.js';
import { CHROMATICITIES, D65 } from '../../color/primaries.js';
import { clamp } from '../../color/vector.js';
import type { Conversion } from '../../conversion/conversion.js';
import { planLight } from '../../conversion/pipeline.js';
import type { Tally } from '../../conversion/tally.js';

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
    peakNits: clamp(keptPeak, conversion.peakNits, PQ.PEAK_NITS),
    blackNits: BLACK_NITS,
    // 0 would mean "unknown".
    maxCll: Math.max(Math.round(maxCll), 1),
    maxFall: Math.max(Math.round(maxFall), 1),
  };
}
