import type { Target } from '../../conversion/conversion.js';
import type { FieldOrder, Ratio } from '../../media/clip.js';
import type { Hdr10 } from '../plan/hdr10.js';

/** What Mediabunny does not write. It is added to a finished file's header. */
export interface Extras {
  /** For its chroma siting. */
  readonly target: Target;
  readonly hdr10: Hdr10 | null;
  readonly fieldOrder: FieldOrder | null;
  /** Null for uneven frames. */
  readonly steadyRate: Ratio | null;
}
