// Synthetic video for the HEVC encoder, in the layout that `decodeFrames` returns.
import { random } from './reference.js';

/** `sample` is given luma's coordinates, the plane and the frame. */
export function film(width, height, count, sample) {
  return Array.from({ length: count }, (_, n) => ({
    width,
    height,
    depth: 10,
    chroma: '420',
    planes: [1, 2, 2].map((step, c) => {
      const plane = new Uint16Array((width * height) / step ** 2);
      for (let y = 0, i = 0; y < height; y += step)
        for (let x = 0; x < width; x += step) plane[i++] = Math.min(Math.max(Math.round(sample(x, y, c, n)), 0), 1023);
      return plane;
    }),
  }));
}

export const flat = (luma) => (x, y, c) => (c ? 512 : luma);

export function noise(seed) {
  const next = random(seed);
  return () => 1024 * next() - 0.5;
}

/** Hills that never repeat, so that only the true motion predicts them. */
function hills(seed) {
  const next = random(seed);
  const heights = Float32Array.from({ length: 4096 }, () => next() - 0.5);
  const at = (x, y) => heights[((y & 63) << 6) | (x & 63)];
  const octave = (x, y) => {
    const column = Math.floor(x);
    const row = Math.floor(y);
    const top = at(column, row) + (x - column) * (at(column + 1, row) - at(column, row));
    const bottom = at(column, row + 1) + (x - column) * (at(column + 1, row + 1) - at(column, row + 1));
    return top + (y - row) * (bottom - top);
  };
  return (x, y) => 400 * octave(x / 37, y / 37) + 160 * octave(x / 9, y / 9) + 50 * octave(x / 3, y / 3);
}

/** A pan by fractions of a sample, a hard-edged disc that moves in another direction, and grain. */
export function scenery(seed, { pan = [1.3, -0.7], grain = 4 } = {}) {
  const ground = hills(seed);
  const next = random(seed);
  return (x, y, c, n) => {
    const isDisc = (((x + 3 * n) % 150) - 60) ** 2 + ((y % 130) - 30 - n / 2) ** 2 < 500;
    const value = isDisc ? 300 + ground(x + 3 * n, y - n / 2) / 2 : ground(x + pan[0] * n + 99 * c, y + pan[1] * n);
    return 512 + value / (c ? 3 : 1) + grain * (next() - 0.5);
  };
}

/** `level` gives each frame's opacity, and `towards` is the colour behind it. */
export const fading =
  (sample, level, towards = [64, 512, 512]) =>
  (x, y, c, n) =>
    towards[c] + level(n) * (sample(x, y, c, n) - towards[c]);

/** A scene cut at each of these frames. */
export function cutting(...cuts) {
  const scenes = [0, ...cuts].map((_, i) => scenery(i + 1));
  return (x, y, c, n) => scenes[cuts.filter((cut) => n >= cut).length](x, y, c, n);
}
