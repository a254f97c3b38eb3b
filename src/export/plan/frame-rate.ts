// The output's frame rate: doubled by deinterlacing, and made constant by --fps or a preset.
import type { Audience } from '../../conversion/advice.js';
import type { Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { parseFrameRate } from '../../conversion/typed-values.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { Ratio } from '../../media/clip/clip.js';
import { reduced } from '../../media/metadata/frame-rate.js';
import { formatFrameRate } from '../../wording.js';
import type { Total } from '../progress.js';
import { FINE_TIMESCALE, secondsOf, type OutputClock } from './clock.js';
import type { PlanInputs } from './dispositions.js';
import type { ExportRange, Outline } from './export-range.js';

export const perSecond = ([frames, seconds]: Ratio): number => frames / seconds;
const times = ([frames, seconds]: Ratio, factor: number): Ratio => reduced([frames * factor, seconds]);

const STANDARD_RATES: readonly Ratio[] = [24, 25, 30, 48, 50, 60, 90, 100, 120, 240].flatMap((rate): Ratio[] =>
  rate % 6
    ? [[rate, 1]]
    : [
        [rate, 1],
        [1000 * rate, 1001],
      ],
);
/** A phone's timestamps wander by this share of its nominal rate. */
const RATE_TOLERANCE = 0.03;
/** A rate is measured over this many frames, which evens out jitter. */
const WINDOW_FRAMES = 12;
/** Dividing a rate by a whole number keeps motion even. It must leave at least this share of the limit. */
const MIN_DIVIDED_SHARE = 0.8;
/** An output frame shows the source frame of this many frames after its own time: the nearest, but never a tie. */
const LEAD_FRAMES = 0.4;

function splitIntoFields(clock: OutputClock): OutputClock {
  const grid = times(clock.grid, 2);
  return {
    ...clock,
    splitsFields: true,
    frameRate: times(clock.frameRate, 2),
    grid,
    slack: Math.min(clock.slack, 0.25 / perSecond(grid)),
    timescale: 2 * clock.timescale,
  };
}

/** The rate of the fastest part, which a constant rate needs in order to keep every frame. */
function fullRate({ isSteady, frameRate, grid, slack, splitsFields }: OutputClock, outline: Outline | null): Ratio {
  if (isSteady || !outline) return frameRate;
  const window = Math.min(WINDOW_FRAMES, outline.times.length - 1);
  const shortest = outline.times
    .subarray(window)
    .reduce((min, time, i) => Math.min(min, time - outline.times[i]), Infinity);
  const fastest = ((splitsFields ? 2 : 1) * window) / shortest;
  const offBy = (rate: Ratio) => Math.abs(perSecond(rate) / fastest - 1);
  if (slack > 0 && perSecond(grid) > fastest * (1 - RATE_TOLERANCE)) return grid;
  const [nearest] = STANDARD_RATES.toSorted((a, b) => offBy(a) - offBy(b));
  if (offBy(nearest) <= RATE_TOLERANCE) return nearest;
  return STANDARD_RATES.find((rate) => perSecond(rate) > fastest) ?? STANDARD_RATES.at(-2)!;
}

function limited(rate: Ratio, max: number): Ratio {
  const divided = reduced([rate[0], rate[1] * Math.ceil(perSecond(rate) / max)]);
  return perSecond(divided) >= MIN_DIVIDED_SHARE * max ? divided : [max, 1];
}

/** The constant rate that a preset needs. Null if the source's timing will do. */
function presetRate(clock: OutputClock, outline: Outline | null, { preset }: Options): Ratio | null {
  if (!preset) return null;
  const { maxFps = Infinity, needsConstantRate } = PRESETS[preset];
  const full = fullRate(clock, outline);
  if (perSecond(full) > maxFps) return limited(full, maxFps);
  // Frames that are not listed yet may still be irregular.
  return needsConstantRate && (!clock.isSteady || !outline?.isComplete) ? full : null;
}

export const rateMadeConstant = ({ frameRate }: OutputClock): Diagnostic =>
  warning(
    'frame-rate-changed',
    `The variable frame rate becomes a constant ${formatFrameRate(frameRate)}, by repeating or dropping frames. The video keeps its speed.`,
  );

/** For a resampled clock: how many output frames come before a source frame with this clip time. */
export function framesBefore({ frameRate, resampledFrom, firstTime }: OutputClock, time: number): number {
  const lead = LEAD_FRAMES * Math.min(perSecond(frameRate) / perSecond(resampledFrom!), 1);
  return Math.max(Math.ceil((time - firstTime) * perSecond(frameRate) - lead), 0);
}

function resampled(source: OutputClock, frameRate: Ratio): OutputClock {
  const timescale = frameRate[0] * (source.outputStart > 0 ? Math.ceil(FINE_TIMESCALE / frameRate[0]) : 1);
  const slack = 0.25 / perSecond(frameRate);
  const clock = { ...source, resampledFrom: source.frameRate, frameRate, grid: frameRate, isSteady: true, slack };
  const outputStart = Math.round(source.outputStart * timescale) / timescale;
  const count = Math.max(framesBefore(clock, source.firstTime + secondsOf(source)), 1);
  return { ...clock, timescale, outputStart, outputEnd: outputStart + count / perSecond(frameRate) };
}

const NOT_INTERLACED = warning(
  'option-ignored',
  '--deinterlace is ignored, because the clip is tagged as progressive.',
);

export const howToDeinterlace = (audience: Audience): string =>
  audience === 'cli' ? 'use --deinterlace on' : 'tick "Deinterlace", under Advanced';

const stillInterlaced = (audience: Audience) =>
  warning(
    'frame-rate-changed',
    `The video stays interlaced, so a frame that is dropped or repeated makes motion stutter. For progressive frames, ${howToDeinterlace(audience)}.`,
  );

export function planFrameRate(
  sourceClock: OutputClock,
  { info, options, audience, exportRange: { outline } }: PlanInputs & { exportRange: ExportRange },
): { clock: OutputClock; total: Total; notes: Diagnostic[] } {
  const wantsFields = options.deinterlace === 'on';
  const source = wantsFields && info.fieldOrder ? splitIntoFields(sourceClock) : sourceClock;
  const notes = wantsFields && !info.fieldOrder && !options.preset ? [NOT_INTERLACED] : [];
  const rate = options.fps ? reduced(parseFrameRate(options.fps)!) : presetRate(source, outline, options);
  const totalOf = (frames: number): Total => outline && { frames, isExact: outline.isComplete };
  if (!rate) return { clock: source, total: totalOf((outline?.total ?? 0) * (source.splitsFields ? 2 : 1)), notes };

  const clock = resampled(source, rate);
  if (info.fieldOrder && !wantsFields && options.fps) notes.push(stillInterlaced(audience));
  if (!options.fps && !source.isSteady) notes.push(rateMadeConstant(clock));
  else if (!options.fps && perSecond(rate) < perSecond(source.frameRate)) {
    const message = `Frames are dropped to go from ${formatFrameRate(source.frameRate)} to ${formatFrameRate(rate)}, since this preset allows no higher rate. The video keeps its speed.`;
    notes.push(warning('frame-rate-changed', message));
  }
  return { clock, total: totalOf(Math.round(secondsOf(clock) * perSecond(rate))), notes };
}
