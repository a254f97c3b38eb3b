// The adaptive curve from HDR to SDR: an exposure, then a shoulder on the largest channel, which preserves hue.
// src/light/scene.ts chooses both for each frame. Keep in step with shaders/color/adaptive-curve.glsl.
import { SDR } from './sdr.js';
import { clamp, map3, max3, scale, type Vec3 } from './vector.js';

export const ADAPTIVE = {
  /** The shoulder's knots, in nits after the exposure. Shadows below the first keep their contrast. */
  FIRST_KNOT_NITS: SDR.WHITE_NITS / 8,
  KNOT_STOPS: 0.75,
  /** A colour that the shoulder dims below this gain starts to turn white, so that a lamp still looks bright. */
  WHITENING_GAIN: 1 / 3,
  MAX_WHITENING: 0.5,
} as const;

export interface AdaptiveCurve {
  /** In stops. */
  readonly exposure: number;
  /** The SDR signal at each knot. They are control points: the curve is a quadratic B-spline in stops. */
  readonly signals: readonly number[];
}

/** From 25 nits to 13,000, which is beyond any PQ signal. */
export const KNOT_NITS = Array.from(
  { length: 13 },
  (_, i) => ADAPTIVE.FIRST_KNOT_NITS * 2 ** (ADAPTIVE.KNOT_STOPS * i),
);

const unchanged = (knot: number) => (KNOT_NITS[knot] / SDR.WHITE_NITS) ** (1 / SDR.GAMMA);

/** The signals for a scene with no light above the knot, and for one with much. Reference white is the fifth. */
export const KNOT_SIGNALS = {
  highest: [unchanged(0), unchanged(1), 0.645, 0.78, 0.89, 0.945, 0.964, 0.973, 0.975, 0.978, 0.983, 0.991, 1],
  lowest: [unchanged(0), 0.512, 0.605, 0.7, 0.785, 0.865, 0.93, 0.961, 0.967, 0.971, 0.976, 0.985, 1],
  /** For a page or a slide, whose white is the picture's brightest part and must look white. */
  page: [unchanged(0), unchanged(1), unchanged(2), 0.802, 0.97, 0.974, 0.975, 0.976, 0.977, 0.979, 0.983, 0.991, 1],
} as const;

/** For when there is no picture to measure. */
export const AVERAGE_CURVE: AdaptiveCurve = {
  exposure: 0,
  signals: KNOT_SIGNALS.highest.map((high, knot) => (high + KNOT_SIGNALS.lowest[knot]) / 2),
};

/** The change of gain from each knot to the next, in stops. It is 0 before the first. After the last, output is flat. */
export function slopesOf({ signals }: AdaptiveCurve): number[] {
  const gains = signals.map((signal, knot) => SDR.GAMMA * Math.log2(signal / unchanged(knot)));
  return [0, ...gains.slice(1).map((gain, knot) => gain - gains[knot]), -ADAPTIVE.KNOT_STOPS];
}

/** A function from nits to SDR's light, with its white at 203 nits. No channel may be negative. */
export function adaptiveMapping(curve: AdaptiveCurve): (nits: Vec3) => Vec3 {
  const slopes = slopesOf(curve);
  const knots = KNOT_NITS.length;
  return (nits) => {
    const exposed = scale(nits, 2 ** curve.exposure);
    const largest = max3(exposed);
    const position = Math.log2(largest / ADAPTIVE.FIRST_KNOT_NITS) / ADAPTIVE.KNOT_STOPS + 0.5;
    let stops = slopes[knots] * Math.max(position - knots, 0);
    for (let knot = 0; knot < knots; knot++) {
      const part = clamp(position - knot, 0, 1);
      stops += part * (slopes[knot] + 0.5 * (slopes[knot + 1] - slopes[knot]) * part);
    }
    const gain = 2 ** stops;
    const whitening = ADAPTIVE.MAX_WHITENING * Math.max(1 - gain / ADAPTIVE.WHITENING_GAIN, 0) ** 2;
    return map3(exposed, (x) => gain * (x + (largest - x) * whitening));
  };
}
