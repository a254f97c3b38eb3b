// The values that belong to one clip, and how they combine with the preferences.
import { computed } from '@preact/signals';
import { DEFAULT_PEAK_NITS } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import type { Analysis } from '../../export/job.js';
import { definedIn } from '../../export/plan/preset.js';
import { outputOf } from '../../lut/purpose.js';
import { ownLut, ownLutRange } from './own-lut.js';
import { settings } from './preferences.js';
import { savedOptions } from './settings.js';

export interface Measurement {
  readonly analysis: Analysis;
  /** The options that it was made with. */
  readonly options: Options;
  /** HLG's light depends on the display. */
  readonly dependsOnPeak: boolean;
  /** Set if it serves as the source peak. */
  readonly sourcePeak?: number;
}

export interface ClipValues {
  /** Corrected tags, answers, the output's transfer, source levels and marks. */
  readonly overrides: Options;
  readonly measurement: Measurement | null;
}

const preferences = computed(() => savedOptions(settings.value));

/** Null if there is none, or if a setting that it depends on has changed since. */
export function currentMeasurement({ overrides, measurement }: ClipValues): Measurement | null {
  if (!measurement) return null;
  const basisOf = (options: Options) => {
    const { from, matrix, primaries, range, siting, dolbyVision, peak = DEFAULT_PEAK_NITS } = options;
    const display = measurement.dependsOnPeak && [peak, options.gammaFormula ?? 'log10'];
    return JSON.stringify([from, matrix, primaries, range, siting, dolbyVision, display]);
  };
  return basisOf({ ...preferences.value, ...overrides }) === basisOf(measurement.options) ? measurement : null;
}

/** A clip's own options, without the preferences. */
export const ownOptions = (values: ClipValues): Options =>
  definedIn({ ...values.overrides, sourcePeak: values.overrides.sourcePeak ?? currentMeasurement(values)?.sourcePeak });

/** A clip's own options win over the preferences. A LUT decides what the output's transfer is. */
export function withPreferences(own: Options): Options {
  const chosen = { ...preferences.value, ...own };
  const lut = ownLut.value;
  if (!lut) return chosen;
  const implied = outputOf(lut.file.purpose, lut.to);
  return definedIn({ ...implied, ...chosen, to: implied.to ?? chosen.to, lutRange: ownLutRange.value });
}
