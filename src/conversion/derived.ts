import { SDR } from '../color/sdr.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import type { Conversion } from './conversion.js';
import { planLight } from './pipeline.js';

/** Keeps the source's transfer, primaries and light, in the target's pixel format. */
export function passthroughOf(conversion: Conversion): Conversion {
  const { transfer, primaries } = conversion.source;
  const target = { ...conversion.target, transfer, primaries };
  return {
    ...conversion,
    target,
    highlights: 'clip',
    superWhite: 'keep',
    sourceWhiteNits: SDR.WHITE_NITS,
    brightness: 0,
  };
}

/** The nominal peak luminance of each side's content. */
export function contentPeaks(conversion: Conversion): { source: number; target: number } {
  const { source, target, peakNits, sourcePeakNits } = conversion;
  const { rolloff, gain } = planLight(conversion);
  const reached = rolloff ? rolloff.targetPeakNits : sourcePeakNits * gain;
  return {
    source: isDisplayRelative(source) ? peakNits : sourcePeakNits,
    target: isAbsolute(target) ? reached : peakNits,
  };
}

/** The luminance that maps to white on an SDR monitor, in both panes. */
export function previewPeakNits({ source, target, peakNits, sourcePeakNits }: Conversion): number {
  return isHdr(source) && isHdr(target) ? peakNits : sourcePeakNits;
}
