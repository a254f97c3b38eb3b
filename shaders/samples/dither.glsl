// An ordered dither, one strip wide. Keep in step with src/picture/dither.ts.
#include strips.glsl

vec4 ditherAt(ivec4 x, int row) {
  ivec4 rank = ivec4(0);
  for (int bit = 0; bit < 3; bit++) rank = rank << 2 | ((x ^ row) >> bit & 1) << 1 | (row >> bit & 1);
  return (vec4(rank) + 0.5) / 64.0 - 0.5;
}

Strip ditherOf(int y, int plane) {
  return Strip(ditherAt(ivec4(EVEN), y + 3 * plane), ditherAt(ivec4(EVEN) + 1, y + 3 * plane));
}

Codes dithered(Codes codes, int y) {
  return Codes(codes.y + ditherOf(y, 0), codes.cb + ditherOf(y, 1), codes.cr + ditherOf(y, 2));
}
