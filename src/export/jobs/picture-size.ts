// Under --max-size, a smaller picture can look better than a full-size one with too few bits. Short trials decide,
// before the export starts. They are repeatable, so the page's viewer shows the size that the export gets.
import { cropToEven } from '../../conversion/framing.js';
import { InputError } from '../../errors.js';
import type { Size } from '../../picture/picture.js';
import { formatBytes } from '../../wording.js';
import { pixelsIn, formatOutputSize, smallerSizes } from '../plan/budget.js';
import { FORMATS } from '../plan/formats.js';
import { targetBitrate } from '../plan/rates.js';
import { rateTargetOf, type VideoPlan } from '../plan/video.js';
import { estimateVideoBytes, type Trial } from './trial.js';

/**
 * Below this share of the reference bit rate, a picture that is small enough to reach it has the higher SSIM when it is
 * scaled up again. Browsers' encoders are made for real time, and need more bits.
 */
const CROSSOVER = { hevc: 0.4, x264: 1.1, browser: 2 };
/** At its lowest quality an encoder must be this far under the budget, since the samples may be the easy parts. */
const HEADROOM = 1.25;
/** Each size has about twice the pixels of the next, so with this much to spare the larger one is nearer. */
const MAX_SPARE_STOPS = 0.7;

const bitrateOf = async (trial: Trial, plan: VideoPlan, cap: VideoPlan['budget']) =>
  (8 * (await estimateVideoBytes({ ...trial, plan }, cap))) / trial.plan.budget!.seconds;

/** The index of the size that looks best. The reference is the built-in encoder at its `small` quality. */
async function bestOf(sizes: readonly Size[], trial: Trial): Promise<number> {
  const { codec, encoder, conversion, framing, budget } = trial.plan;
  const reference: VideoPlan = {
    ...trial.plan,
    codec: 'hevc',
    encoder: { by: 'builtin' },
    conversion: { ...conversion, target: { ...conversion.target, depth: 10, chroma: '420' } },
    framing: cropToEven(framing),
    quality: 'small',
    budget: null,
  };
  const available =
    budget!.bitsPerSecond / CROSSOVER[encoder.by === 'browser' ? 'browser' : codec === 'h264' ? 'x264' : 'hevc'];
  const isAmple = available >= targetBitrate('hevc', { ...rateTargetOf(reference), quality: 'medium' });
  if (isAmple || sizes.length === 1) return 0;
  /** How far a size is from the crossover, in stops: above 0 it needs more bits than there are. */
  const measure = async (size: Size) =>
    Math.log2((await bitrateOf(trial, { ...reference, framing: cropToEven({ ...framing, size }) }, null)) / available);
  const full = await measure(sizes[0]);
  const predicted = sizes.map((size) => Math.abs(full + Math.log2(pixelsIn(size) / pixelsIn(sizes[0]))));
  // Scaling averages out noise, so a noisy picture needs less of it than its share of pixels suggests.
  let index = predicted.indexOf(Math.min(...predicted));
  while (index > 1 && (await measure(sizes[index])) < -MAX_SPARE_STOPS) index--;
  return index;
}

/** The plan's own size, or a smaller one. Throws if the encoder cannot meet the budget at any. */
export async function sizeForBudget(trial: Trial): Promise<Size> {
  const { plan } = trial;
  const { framing, options, encoder } = plan;
  const budget = plan.budget!;
  const sizes = smallerSizes(framing.size, options);
  const candidates = sizes.slice(await bestOf(sizes, trial));
  // The others can go as low as the plan assumes. A browser's lowest quality can still need many bits.
  if (encoder.by !== 'browser') return candidates[0];
  const starved = { ...budget, bitsPerSecond: budget.bitsPerSecond / 10 };
  for (;;) {
    const size = candidates.shift()!;
    const sized = { ...plan, framing: { ...framing, size } };
    const least = await bitrateOf(trial, sized, starved);
    if ((candidates.length > 0 ? HEADROOM : 1) * least <= budget.bitsPerSecond) return size;
    if (candidates.length > 0) continue;
    const needed = options.maxSize! + (HEADROOM * least - budget.bitsPerSecond) * (budget.seconds / 8);
    const message = `This browser's ${FORMATS[plan.codec].name} encoder needs about ${formatBytes(needed, 2)} for this video at ${formatOutputSize(sized)}, and the limit is ${formatBytes(options.maxSize!)}. Raise the limit, export a shorter part, or use the built-in HEVC encoder, which can go lower.`;
    throw new InputError('size-unreachable', message);
  }
}
