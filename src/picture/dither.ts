// An ordered dither. It stands still from frame to frame, so an encoder spends little on it. See shaders/samples/dither.glsl.

/**
 * What is added to a code before it is rounded: Bayer's 8×8 pattern, within half a code, so that a whole code stays as it
 * is. Each plane starts on another row.
 */
export function ditherAt(x: number, y: number, plane: number): number {
  const row = y + 3 * plane;
  let rank = 0;
  for (let bit = 0; bit < 3; bit++) rank = (rank << 2) | ((((x ^ row) >> bit) & 1) << 1) | ((row >> bit) & 1);
  return (rank + 0.5) / 64 - 0.5;
}
