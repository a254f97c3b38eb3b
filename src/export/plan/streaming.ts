import { signalToLight } from '../../color/light.js';
import { PQ } from '../../color/pq.js';
import { isAbsolute } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import { planLight } from '../../conversion/pipeline.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { formatNits } from '../../wording.js';
import type { VideoTask } from '../job.js';
import { displayOf, type Hdr10, type MasteringDisplay } from './hdr10.js';

/** A streamed output cannot be rewritten afterwards. */
export const isStreamed = ({ container, isFragmented }: Pick<VideoTask, 'container' | 'isFragmented'>): boolean =>
  container === 'ts' || container === 'm3u8' || Boolean(isFragmented);

/** Whether the job must run in real time. Y4M on a pipe counts only if the output is streamed too. */
export const isLive = ({ arrival, duration }: ClipInfo, streams: boolean): boolean =>
  arrival === 'live' || (streams && duration === null);

/** Segments in a live playlist. */
export const DEFAULT_WINDOW = 6;

/** The highest 10-bit video code in BT.2100 (table 9) is 1019. */
const HIGHEST_NARROW_SIGNAL = (1019 - 64) / 876;

/** The luminance of the brightest white that the source can contain, and at least the peak. */
function brightestNits(conversion: Conversion): number {
  const { source, peakNits, sourcePeakNits, superWhite } = conversion;
  const { rolloff, gain } = planLight(conversion);
  if (rolloff) return peakNits;
  const white = source.range === 'narrow' && superWhite === 'keep' ? HIGHEST_NARROW_SIGNAL : 1;
  const nits = isAbsolute(source) ? sourcePeakNits : signalToLight([white, white, white], source, conversion)[0];
  return Math.max(nits * gain, peakNits);
}

/** Allows for rounding error in the peak of HLG's EOTF. */
const ROUNDING_NITS = 0.01;

/** Y'CbCr can encode colours far brighter than white, so the shader enforces the bound with `ceilingNits`. */
export function bounded(conversion: Conversion): Conversion {
  if (!isAbsolute(conversion.target) || conversion.highlights === 'keep') return conversion;
  return { ...conversion, ceilingNits: Math.min(Math.ceil(brightestNits(conversion) - ROUNDING_NITS), PQ.PEAK_NITS) };
}

/** Null unless the output is PQ. With a LUT or with all light kept, the levels are 0, which means unknown. */
export function boundsOf(conversion: Conversion, kept: MasteringDisplay | null): Hdr10 | null {
  const display = displayOf(conversion, kept);
  const nits = conversion.ceilingNits ?? 0;
  return display && { ...display, maxCll: nits, maxFall: nits };
}

export function describeBounds({ maxCll }: Hdr10, usesLut: boolean): Diagnostic {
  const stated = maxCll
    ? `are set to ${formatNits(maxCll)} nits, an upper bound`
    : `are set to 0 (unknown), because ${usesLut ? 'a LUT is applied' : 'all light is kept'}`;
  const message = `A stream cannot be measured before it is written, so MaxCLL and MaxFALL ${stated}.`;
  return warning('light-levels-not-measured', message);
}
