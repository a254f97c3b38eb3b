// Chooses a frame's adaptive curve from its own light and that of the second before it. Nothing earlier or later
// counts, so a file, a range of it and a live stream all give the same curve. docs/colour.md explains the choices.
import { AVERAGE_CURVE, KNOT_NITS, KNOT_SIGNALS, type AdaptiveCurve } from '../color/adaptive-curve.js';
import { clamp } from '../color/vector.js';
import { BINS, type LightHistogram } from './statistics.js';

/** Just short of a second, so that rounding cannot decide whether a frame at a usual rate is inside. */
export const SCENE_SECONDS = 0.995;

export interface SampledLight {
  readonly histogram: LightHistogram;
  /** For each block of a coarse grid, its mean stops above 1 nit, times its share of the frame. */
  readonly layout: Float64Array;
}

/** A frame's light, in the form that the curve reads. */
export interface LightProfile {
  readonly time: number;
  /** For each bin, the mean over the picture of the stops by which a pixel exceeds it. */
  readonly excess: Float64Array;
  /** As in `SampledLight`, but by shares of the picture. */
  readonly layout: Float64Array;
  /** How far the picture counts as a white page, in 0…1. */
  readonly page: number;
}

const ramp = (x: number, from: number, to: number) => clamp((x - from) / (to - from), 0, 1);

/** A page has most of its picture within `stops` of one level near reference white, and little that is brighter. */
const PAGE = { stops: 0.5, shares: [0.45, 0.85], maxBrighter: 0.5, nits: [110, 170, 260, 520] } as const;

function pageLikeness(histogram: LightHistogram, picture: number): number {
  const { stops, shares, maxBrighter, nits } = PAGE;
  const width = stops * BINS.PER_STOP;
  let best = 0;
  for (let end = BINS.COUNT, brighter = 0; end >= width; brighter += histogram[--end] / picture) {
    const level = 2 ** (BINS.FIRST_STOPS + (end - (width + 1) / 2) / BINS.PER_STOP);
    if (level < nits[0]) break;
    const flat = histogram.subarray(end - width, end).reduce((sum, share) => sum + share) / picture;
    const isWhite = ramp(level, nits[0], nits[1]) - ramp(level, nits[2], nits[3]);
    best = Math.max(best, isWhite * ramp(flat, ...shares) * (1 - ramp(brighter, 0, maxBrighter)));
  }
  return best;
}

/** Black does not count as picture, unless less than this share of the frame is left, as at night. */
const MIN_PICTURE_SHARE = 0.2;

export function profileOf({ histogram, layout }: SampledLight, time: number): LightProfile {
  const lit = histogram.reduce((sum, share) => sum + share);
  const picture = Math.max(lit, MIN_PICTURE_SHARE);
  const excess = new Float64Array(BINS.COUNT);
  for (let bin = BINS.COUNT - 2, above = 0; bin >= 0; bin--) {
    above += histogram[bin + 1] / picture;
    excess[bin] = excess[bin + 1] + above / BINS.PER_STOP;
  }
  return { time, excess, layout: layout.map((stops) => stops / picture), page: pageLikeness(histogram, picture) };
}

/** A level is log2 of nits. */
function excessOver({ excess }: LightProfile, level: number): number {
  const position = clamp((level - BINS.FIRST_STOPS) * BINS.PER_STOP, 0, BINS.COUNT - 1);
  const bin = Math.min(Math.floor(position), BINS.COUNT - 2);
  return excess[bin] + (excess[bin + 1] - excess[bin]) * (position - bin);
}

/** The share of the picture above a level. A pixel counts fully from one stop above, and a lamp no more than that. */
const shareAbove = (profile: LightProfile, level: number) =>
  excessOver(profile, level) - excessOver(profile, level + 1);

/** The key is the picture's mean level, with anything darker counted as 8 nits. */
const DARKEST_LEVEL = 3;
/** The exposure in stops, for a key in nits. Cameras have exposed most scenes already, so it is nearly flat. */
const EXPOSURES = [
  [16, 0.15],
  [45, 0],
  [160, -0.3],
  [500, -0.33],
  [10000, -2.9],
].map(([key, stops]) => ({ level: Math.log2(key), stops }));

function exposureOf(profile: LightProfile): number {
  const key = DARKEST_LEVEL + excessOver(profile, DARKEST_LEVEL);
  const stops = EXPOSURES.slice(1).reduce(
    (sum, { level, stops }, i) => sum + (stops - EXPOSURES[i].stops) * ramp(key, EXPOSURES[i].level, level),
    EXPOSURES[0].stops,
  );
  return stops * (1 - profile.page);
}

/** How far a knot's signal falls for a share of the picture above it. It bounds what a small lamp can change. */
const SIGNAL_PER_SHARE = 0.8;

/** The more of the picture lies above a knot, the more of the SDR range is kept for it. */
function signalAt(knot: number, profile: LightProfile, exposure: number): number {
  const highest = KNOT_SIGNALS.highest[knot];
  const room = highest - KNOT_SIGNALS.lowest[knot];
  const share = shareAbove(profile, Math.log2(KNOT_NITS[knot]) - exposure);
  const signal = room > 0 ? highest - room * Math.tanh((SIGNAL_PER_SHARE * share) / room) : highest;
  return signal + profile.page * (KNOT_SIGNALS.page[knot] - signal);
}

/** The largest share of the picture that crosses any one level between two frames. */
function changeOfLevels({ excess: a }: LightProfile, { excess: b }: LightProfile): number {
  let change = 0;
  for (let bin = 0, next = BINS.PER_STOP; next < BINS.COUNT; bin++, next++)
    change = Math.max(change, Math.abs(a[bin] - a[next] - b[bin] + b[next]));
  return change;
}

/** The mean change of the blocks, in stops. It finds a cut between two scenes that have similar levels. */
const changeOfLayout = ({ layout: a }: LightProfile, { layout: b }: LightProfile) =>
  a.reduce((sum, stops, block) => sum + Math.abs(stops - b[block]), 0);

/** A cut is a change that is large, or much larger than those just before. Between the limits it counts in part. */
const SIGNS_OF_A_CUT = [
  { changeOf: changeOfLevels, large: [0.25, 0.35], sudden: [0.08, 0.16] },
  { changeOf: changeOfLayout, large: [1.5, 2.5], sudden: [0.45, 0.8] },
] as const;

/** For each frame, how far it counts as the first after a cut, in 0…1. */
function cutsIn(frames: readonly LightProfile[]): number[] {
  const bySign = SIGNS_OF_A_CUT.map(({ changeOf, large, sudden }) => {
    const changes = frames.map((frame, i) => (i > 0 ? changeOf(frames[i - 1], frame) : 0));
    // Two earlier changes count, because a clip may repeat every other frame.
    const usualAt = (i: number) => Math.max(changes[i - 1] ?? 0, changes[i - 2] ?? 0);
    return changes.map((change, i) =>
      Math.max(ramp(change, large[0], large[1]), ramp(change - usualAt(i), sudden[0], sudden[1])),
    );
  });
  return frames.map((_, i) => Math.max(...bySign.map((cuts) => cuts[i])));
}

/** Older frames count less, and those before a cut not at all. The weights add up to 1. */
function weightsOf(frames: readonly LightProfile[]): number[] {
  const cuts = cutsIn(frames);
  const weights = frames.map(({ time }) => 1 - ((frames.at(-1)!.time - time) / SCENE_SECONDS) ** 2);
  for (let i = frames.length - 1, continuity = 1; i > 0; i--) {
    continuity *= 1 - cuts[i];
    weights[i - 1] *= continuity;
  }
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

/** The frames that count for the last one. They are in the order of their times. */
const withinScene = <T extends { readonly time: number }>(frames: readonly T[]): T[] =>
  frames.filter(({ time }) => frames.at(-1)!.time - time < SCENE_SECONDS);

/** The curve for the last of these frames. */
export function sceneCurveOf(profiles: readonly LightProfile[]): AdaptiveCurve {
  if (profiles.length === 0) return AVERAGE_CURVE;
  const frames = withinScene(profiles);
  const weights = weightsOf(frames);
  const mean = (valueOf: (frame: LightProfile) => number) =>
    frames.reduce((sum, frame, i) => sum + weights[i] * valueOf(frame), 0);
  const exposure = mean(exposureOf);
  return { exposure, signals: KNOT_NITS.map((_, knot) => mean((frame) => signalAt(knot, frame, exposure))) };
}

/** Follows the frames of a stream, in constant memory. */
export class SceneFollower {
  private profiles: LightProfile[] = [];

  /** Returns the frame's curve. If time has gone backwards, the frames from there on are forgotten. */
  add(light: SampledLight, time: number): AdaptiveCurve {
    this.profiles = withinScene([...this.profiles.filter((one) => one.time < time), profileOf(light, time)]);
    return sceneCurveOf(this.profiles);
  }
}
