// PQ metadata often understates the peak. With a preset, a few frames are measured so that highlights are not clipped.
// The same range always gives the same peak, so the page's viewer can show it before the export.
import type { Conversion } from '../../conversion/conversion.js';
import { peakSettingFor } from '../../conversion/option-types.js';
import { planLight } from '../../conversion/pipeline.js';
import { LIGHT_MARGIN } from '../../conversion/tally.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { formatNits } from '../../wording.js';
import { decodeSelection, type ExactFrame } from '../decoding/exact-frames.js';
import { keyTimesNear } from '../decoding/listing.js';
import type { FrameLight } from '../job.js';
import { checkNotEmpty, type ExportRange } from '../plan/export-range.js';
import { evenlySpaced } from '../plan/frames.js';
import type { JobReport } from '../report.js';
import { analyze } from './analysis.js';

const SAMPLED_FRAMES = 16;

/** Null if the assumed peak is high enough, or for a pipe, which cannot be read twice. */
export async function sampledPeak(
  clip: LocalClip,
  exportRange: ExportRange,
  { sourcePeakNits }: Conversion,
  measure: (frame: ExactFrame) => Promise<FrameLight>,
  report: JobReport,
): Promise<number | null> {
  const { outline } = exportRange;
  if (!clip.list || !outline) return null;
  checkNotEmpty(exportRange);
  const at = await keyTimesNear(clip.list, evenlySpaced(outline, Math.min(SAMPLED_FRAMES, outline.total)), exportRange);
  const plan = { selection: { at }, total: { frames: at.length, isExact: true }, warnings: [] };
  // The export itself reports any corruption.
  const decoding = decodeSelection(clip, plan, exportRange, { warn() {}, timed: report.timed });
  const peak = peakSettingFor((await analyze(decoding, measure, report)).robustPeak);
  return peak > LIGHT_MARGIN * sourcePeakNits ? peak : null;
}

export function describeSampledPeak(peak: number, assumed: Conversion): Diagnostic {
  const { sourcePeakNits, origins } = assumed;
  const fact = `Sampled frames reach ${formatNits(peak)} nits, above the ${origins.sourcePeak} source peak of ${formatNits(sourcePeakNits)}, so ${formatNits(peak)} nits is used as the source peak.`;
  const effect = planLight(assumed).toneCurve
    ? ' With this SDR curve, that darkens the whole picture. The adaptive curve stays bright.'
    : '';
  return warning('source-peak-sampled', fact + effect);
}
