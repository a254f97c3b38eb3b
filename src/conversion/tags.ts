import type { Range } from '../color/signal.js';

/** A file's colour metadata. Null means untagged. A name that `Signal` does not list is unsupported. */
export interface Tags {
  readonly transfer: string | null;
  readonly primaries: string | null;
  readonly matrix: string | null;
  readonly range: Range | null;
  readonly siting: string | null;
  /** These four are in nits, and have not been checked for plausibility. */
  readonly masteringPeak: number | null;
  readonly masteringBlack: number | null;
  readonly maxCll: number | null;
  readonly maxFall: number | null;
  /** x and y of the mastering display's red, green, blue and white. */
  readonly masteringChromaticities: readonly number[] | null;
}

export const NO_TAGS: Tags = {
  transfer: null,
  primaries: null,
  matrix: null,
  range: null,
  siting: null,
  masteringPeak: null,
  masteringBlack: null,
  maxCll: null,
  maxFall: null,
  masteringChromaticities: null,
};
