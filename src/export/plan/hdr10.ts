// The static metadata of PQ output.
import { PQ } from '../../color/pq.js';
import { CHROMATICITIES, D65 } from '../../color/primaries.js';
import type { Primaries } from '../../color/signal.js';
import { isAbsolute } from '../../color/transfers.js';
import { clamp } from '../../color/vector.js';
import type { Conversion } from '../../conversion/conversion.js';
import { PEAK_LIMITS } from '../../conversion/option-types.js';
import { keepsLight, planLight } from '../../conversion/pipeline.js';
import type { Tags } from '../../conversion/tags.js';
import type { Tally } from '../../conversion/tally.js';

export interface MasteringDisplay {
  /** x and y of red, green, blue and white. */
  readonly chromaticities: readonly number[];
  readonly peakNits: number;
  readonly blackNits: number;
}

export interface Hdr10 extends MasteringDisplay {
  readonly maxCll: number;
  readonly maxFall: number;
}

/** The conversion's own black is 0, which readers take for "unknown"; this is the least that the field holds. */
const BLACK_NITS = 0.0001;

const chromaticitiesOf = (primaries: Primaries) => [...CHROMATICITIES[primaries], ...D65];

/** The source's, where PQ light passes unchanged. What a LUT does to the light is not known. */
export function keptDisplay(conversion: Conversion, tags: Tags, usesLut: boolean): MasteringDisplay | null {
  const { masteringPeak: peakNits, masteringBlack, masteringChromaticities: stated } = tags;
  if (usesLut || !isAbsolute(conversion.target) || !keepsLight(conversion)) return null;
  if (peakNits === null || peakNits < PEAK_LIMITS.min || peakNits > PEAK_LIMITS.max) return null;
  const isPossible = stated?.every((value) => value > 0 && value < 1);
  return {
    chromaticities: stated && isPossible ? stated : chromaticitiesOf(conversion.source.primaries),
    peakNits,
    blackNits:
      masteringBlack !== null && masteringBlack >= 0 && masteringBlack < peakNits ? masteringBlack : BLACK_NITS,
  };
}

function ownDisplay(conversion: Conversion): MasteringDisplay {
  const { rolloff, gain } = planLight(conversion);
  const keptPeak = isAbsolute(conversion.source) && !rolloff ? conversion.sourcePeakNits * gain : 0;
  return {
    chromaticities: chromaticitiesOf(conversion.target.primaries),
    peakNits: clamp(keptPeak, conversion.peakNits, PQ.PEAK_NITS),
    blackNits: BLACK_NITS,
  };
}

/** Null unless the output is PQ. */
export const displayOf = (conversion: Conversion, kept: MasteringDisplay | null): MasteringDisplay | null =>
  isAbsolute(conversion.target) ? (kept ?? ownDisplay(conversion)) : null;

export function hdr10Of(
  conversion: Conversion,
  { maxCll, maxFall }: Tally,
  kept: MasteringDisplay | null,
): Hdr10 | null {
  const display = displayOf(conversion, kept);
  if (!display) return null;
  return {
    ...display,
    // 0 would mean "unknown".
    maxCll: Math.max(Math.round(maxCll), 1),
    maxFall: Math.max(Math.round(maxFall), 1),
  };
}
