// Conversions that follow from another.
import { SDR } from '../color/sdr.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import type { Conversion } from './conversion.js';
import { planLight } from './pipeline.js';

/** The source in the target's container format, with its signal as it is. */
export function unchanged(conversion: Conversion): Conversion {
  const { transfer, primaries } = conversion.source;
  const target = { ...conversion.target, transfer, primaries };
  return { ...conversion, target, highlights: 'clip', superWhite: 'keep', sourceWhiteNits: SDR.WHITE_NITS };
}

/** The brightest light that each side's signal is meant to hold. */
export function contentPeaks(conversion: Conversion): { source: number; target: number } {
  const { source, target, peakNits, sourcePeakNits } = conversion;
  const { rolloff, gain } = planLight(conversion);
  const reached = rolloff ? rolloff.targetPeakNits : sourcePeakNits * gain;
  return {
    source: isDisplayRelative(source) ? peakNits : sourcePeakNits,
    target: isAbsolute(target) ? reached : peakNits,
  };
}

/** The light that the shared mapping to an SDR monitor takes to white. */
export function previewPeakNits({ source, target, peakNits, sourcePeakNits }: Conversion): number {
  return isHdr(source) && isHdr(target) ? peakNits : sourcePeakNits;
}

/** From one side's signal to 8-bit SDR, by the mapping that the page uses. */
export function previewOf(conversion: Conversion, side: 'source' | 'target'): Conversion {
  const source = conversion[side];
  return {
    ...conversion,
    source,
    target: {
      transfer: 'sdr',
      primaries: 'bt709',
      matrix: 'rgb',
      range: 'full',
      siting: source.siting,
      depth: 8,
      chroma: '444',
    },
    sourcePeakNits: isHdr(source) ? previewPeakNits(conversion) : SDR.WHITE_NITS,
    sourceWhiteNits: SDR.WHITE_NITS,
    highlights: 'rolloff',
    // What came from SDR fits as it is, and only this curve leaves it so.
    sdrCurve: isHdr(conversion.source) ? conversion.sdrCurve : 'bt2390',
    superWhite: 'keep',
  };
}
