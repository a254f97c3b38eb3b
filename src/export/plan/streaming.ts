// What differs for an output that is sent as it is made, and for an input that is live. Pure.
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

/** Nothing that is written to it can be changed afterwards. */
export const isStreamed = ({ container, isFragmented }: Pick<VideoTask, 'container' | 'isFragmented'>): boolean =>
  container === 'ts' || container === 'm3u8' || Boolean(isFragmented);

/** It must be kept up with. Y4M on a pipe counts only where it is streamed on, since to a file it is any program's output. */
export const isLive = ({ arrival, duration }: ClipInfo, streams: boolean): boolean =>
  arrival === 'live' || (streams && duration === null);

/** Segments in a live playlist. */
export const DEFAULT_WINDOW = 6;

/** Code 1019 of ten bits, the highest that BT.2100 gives to video (table 9). */
const HIGHEST_NARROW_SIGNAL = (1019 - 64) / 876;

/** The light of the brightest white that the source may hold, and at least the peak. */
function brightestNits(conversion: Conversion): number {
  const { source, peakNits, sourcePeakNits, superWhite } = conversion;
  const { rolloff, gain } = planLight(conversion);
  if (rolloff) return peakNits;
  const white = source.range === 'narrow' && superWhite === 'keep' ? HIGHEST_NARROW_SIGNAL : 1;
  const nits = isAbsolute(source) ? sourcePeakNits : signalToLight([white, white, white], source, conversion)[0];
  return Math.max(nits * gain, peakNits);
}

/** HLG's EOTF gives its peak with an error of rounding. */
const ROUNDING_NITS = 0.01;

/** Y'CbCr can hold colours far beyond that white, so the bound is a guarantee only because the shader holds light to it. */
export function bounded(conversion: Conversion): Conversion {
  if (!isAbsolute(conversion.target)) return conversion;
  return { ...conversion, ceilingNits: Math.min(Math.ceil(brightestNits(conversion) - ROUNDING_NITS), PQ.PEAK_NITS) };
}

/** Null unless the output is PQ. What a LUT does is not known, and 0 says so. */
export function boundsOf(conversion: Conversion, kept: MasteringDisplay | null): Hdr10 | null {
  const display = displayOf(conversion, kept);
  const nits = conversion.ceilingNits ?? 0;
  return display && { ...display, maxCll: nits, maxFall: nits };
}

export function describeBounds({ maxCll }: Hdr10): Diagnostic {
  const stated = maxCll
    ? `are set to ${formatNits(maxCll)} nits, an upper bound`
    : 'are set to 0 (unknown), because a LUT is applied';
  return warning(
    'light-levels-not-measured',
    `A stream cannot be measured before it is written, so MaxCLL and MaxFALL ${stated}.`,
  );
}
