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

/** The smallest value that the field can store. The true black level is 0, which readers treat as unknown. */
const BLACK_NITS = 0.0001;

const chromaticitiesOf = (primaries: Primaries) => [...CHROMATICITIES[primaries], ...D65];

/** The source's mastering display, if PQ light passes through unchanged. A LUT's effect on light is unknown. */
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

export function hdr10Of(conversion: Conversion, tally: Tally, kept: MasteringDisplay | null): Hdr10 | null {
  const display = displayOf(conversion, kept);
  // 0 would mean "unknown".
  const level = (nits: number) => Math.max(Math.round(nits), 1);
  return display && { ...display, maxCll: level(tally.maxCll), maxFall: level(tally.maxFall) };
}
