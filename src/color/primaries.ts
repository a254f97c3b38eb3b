import type { Primaries } from './signal.js';
import { IDENTITY, diagonal, dot, invert, map3, max3, multiply, scale, transform } from './vector.js';
import type { Mat3, Vec3 } from './vector.js';

export const D65 = [0.3127, 0.329];

/** CIE x and y of red, green and blue. */
export const CHROMATICITIES: Record<Primaries, number[]> = {
  bt2020: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046],
  p3: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06],
  bt709: [0.64, 0.33, 0.3, 0.6, 0.15, 0.06],
  bt470bg: [0.64, 0.33, 0.29, 0.6, 0.15, 0.06],
  smpte170m: [0.63, 0.34, 0.31, 0.595, 0.155, 0.07],
};

function rgbToXyz(primaries: Primaries): Mat3 {
  const xyz = (x: number, y: number): Vec3 => [x / y, 1, (1 - x - y) / y];
  const [rx, ry, gx, gy, bx, by] = CHROMATICITIES[primaries];
  const columns = [...xyz(rx, ry), ...xyz(gx, gy), ...xyz(bx, by)];
  return multiply(columns, diagonal(transform(invert(columns), xyz(D65[0], D65[1]))));
}

function derivedWeights(primaries: Primaries): Vec3 {
  const m = rgbToXyz(primaries);
  return [m[1], m[4], m[7]];
}

/** The ITU's weights are normative as printed, to four places. */
export const LUMINANCE_WEIGHTS: Record<Primaries, Vec3> = {
  bt2020: [0.2627, 0.678, 0.0593],
  bt709: [0.2126, 0.7152, 0.0722],
  p3: derivedWeights('p3'),
  bt470bg: derivedWeights('bt470bg'),
  smpte170m: derivedWeights('smpte170m'),
};

/** Linear light from one set of primaries to another. */
export function primariesMatrix(from: Primaries, to: Primaries): Mat3 {
  return from === to ? IDENTITY : multiply(invert(rgbToXyz(to)), rgbToXyz(from));
}

/**
 * Brings a colour into gamut along lines of constant dominant wavelength: towards the grey of its own luminance until
 * no channel is negative, then towards black until none exceeds the ceiling. Colours inside are untouched.
 */
export function fitGamut(nits: Vec3, weights: Vec3, ceilingNits: number): Vec3 {
  const lowest = Math.min(...nits);
  const y = Math.max(dot(nits, weights), 0);
  const inside = lowest < 0 ? map3(nits, (x) => ((x - lowest) * y) / (y - lowest)) : nits;
  return scale(inside, ceilingNits / Math.max(max3(inside), ceilingNits));
}
