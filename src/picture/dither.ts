// An ordered dither, as in shaders/samples/dither.glsl. It is the same in every frame, so it costs few bits.

/** The offset to add before rounding: an 8×8 Bayer pattern, under half a code so that exact codes do not change. */
export function ditherAt(x: number, y: number, plane: number): number {
  const row = y + 3 * plane; // Each plane starts on a different row.
  let rank = 0;
  for (let bit = 0; bit < 3; bit++) rank = (rank << 2) | ((((x ^ row) >> bit) & 1) << 1) | ((row >> bit) & 1);
  return (rank + 0.5) / 64 - 0.5;
}
