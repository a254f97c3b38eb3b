import type { Vec3 } from '../../src/color/vector.js';

// White, yellow, cyan, green, magenta, red and blue, as bits of red, green and blue.
const BARS = [7, 6, 3, 2, 5, 4, 1];

/** HLG R'G'B' at x and y in 0…1: 100% bars, 75% bars, steps of 10%, and a ramp. */
export function bars(x: number, y: number): Vec3 {
  const grey = (level: number): Vec3 => [level, level, level];
  if (y >= 0.84) return grey(x);
  if (y >= 0.68) return grey(Math.floor(11 * x) / 10);
  const bar = BARS[Math.floor(9 * x) - 1];
  if (bar === undefined) return grey(0.4);
  const level = y < 0.12 ? 1 : 0.75;
  return [level * (bar >> 2), level * ((bar >> 1) & 1), level * (bar & 1)];
}
