// One pixel's codes, with its chroma interpolated.
#include planes.glsl

float sampleAt(usampler2D plane, int x, int row) {
  return sampleIn(fetchStrip(plane, stripOf(x), row), x);
}

float chromaAt(usampler2D plane, ivec2 pitch, ivec2 pixel) {
  Rows rows = rowsFor(pixel.y, 1, pitch.y);
  int last = planeSize(pitch).x - 1;
  float x = clamp((float(pixel.x) - SITE.x * float(pitch.x - 1)) / float(pitch.x), 0.0, float(last));
  int left = int(x);
  int right = min(left + 1, last);
  return rows.weight.x * mix(sampleAt(plane, left, rows.at.x), sampleAt(plane, right, rows.at.x), fract(x))
    + rows.weight.y * mix(sampleAt(plane, left, rows.at.y), sampleAt(plane, right, rows.at.y), fract(x));
}

vec3 codesAt(usampler2D y, usampler2D cb, usampler2D cr, ivec2 pitch, ivec2 pixel) {
  return vec3(sampleAt(y, pixel.x, pixel.y), chromaAt(cb, pitch, pixel), chromaAt(cr, pitch, pixel));
}
