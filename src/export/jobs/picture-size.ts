// Under --max-size, a smaller picture can look better than a full-size one with too few bits. A short trial decides.
// It always uses the built-in encoder, so that the page's viewer and every export of the same range get the same size.
import { cropToEven } from '../../conversion/framing.js';
import { isSameSize, type Size } from '../../picture/picture.js';
import { sizeWithShare, smallerSizes } from '../plan/budget.js';
import { targetBitrate } from '../plan/rates.js';
import { rateTargetOf, type VideoPlan } from '../plan/video.js';
import { estimateVideoBytes, type Trial } from './trial.js';

/**
 * Below this share of the trial's bit rate, a picture with proportionally fewer pixels has the higher SSIM, when it is
 * scaled up again. Browsers' H.264 encoders may be limited to the Baseline profile.
 */
const CROSSOVER = { hevcOrVp9: 0.6, x264: 1.1, browserH264: 2 };

/** Null to keep the plan's size. */
export async function sizeForBudget(trial: Trial): Promise<Size | null> {
  const { codec, encoder, conversion, framing, budget } = trial.plan;
  const plan: VideoPlan = {
    ...trial.plan,
    codec: 'hevc',
    encoder: { by: 'builtin' },
    conversion: { ...conversion, target: { ...conversion.target, depth: 10, chroma: '420' } },
    framing: cropToEven(framing),
    quality: 'small',
    budget: null,
  };
  const crossover = CROSSOVER[codec !== 'h264' ? 'hevcOrVp9' : encoder.by === 'system' ? 'x264' : 'browserH264'];
  const available = budget!.bitsPerSecond / crossover;
  const isAmple = available >= targetBitrate('hevc', { ...rateTargetOf(plan), quality: 'medium' });
  if (isAmple || smallerSizes(framing.size).length === 1) return null;
  const needed = (8 * (await estimateVideoBytes({ ...trial, plan }))) / budget!.seconds;
  const size = sizeWithShare(framing.size, available / needed);
  return isSameSize(size, framing.size) ? null : size;
}
