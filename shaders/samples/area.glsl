// The mean of a plane over a box, for views at any scale. A box of one sample is bilinear interpolation.
// The loops are do-while, because a software renderer runs a for loop's body one extra time.
#include planes.glsl

// Bounds the cost of a screen pixel: a taller box is sampled at about this many rows.
const float MAX_ROWS = 8.0;

// A box along one axis, from luma samples to the plane's own, where sample n covers n…n + 1.
vec2 spanOf(int axis, int pitch, float centre, float extent) {
  float size = float(planeSize(ivec2(pitch))[axis]);
  float middle = (centre - 0.5 - SITE[axis] * float(pitch - 1)) / float(pitch) + 0.5;
  float reach = 0.5 * max(extent / float(pitch), 1.0);
  return vec2(clamp(middle - reach, 0.0, size - 1.0), clamp(middle + reach, 1.0, size));
}

// Odd, so that alternating lines still average out.
float rowSkip(vec2 span) {
  return 2.0 * ceil(0.5 * ((span.y - span.x) / MAX_ROWS - 1.0)) + 1.0;
}

// How much of each sample in a strip the span covers.
Strip coverage(int strip, vec2 span) {
  vec4 x = float(STRIP_SAMPLES * strip) + EVEN;
  vec4 middle = clamp(x + 1.0, span.x, span.y);
  return Strip(middle - clamp(x, span.x, span.y), clamp(x + 2.0, span.x, span.y) - middle);
}

float weightedSum(Strip samples, Strip weights) {
  return dot(samples[0], weights[0]) + dot(samples[1], weights[1]);
}

// Averages two planes of the same size at once.
vec2 rowMeans(usampler2D a, usampler2D b, int row, vec2 span) {
  vec2 sums = vec2(0.0);
  int strip = stripOf(int(span.x));
  do {
    Strip weights = coverage(strip, span);
    sums += vec2(weightedSum(fetchStrip(a, strip, row), weights), weightedSum(fetchStrip(b, strip, row), weights));
  } while (float(STRIP_SAMPLES * ++strip) < span.y);
  return sums / (span.y - span.x);
}

float rowMean(usampler2D plane, int row, vec2 span) {
  return rowMeans(plane, plane, row, span).x;
}

// `centre` and `extent` are in luma samples.
float areaMean(usampler2D plane, ivec2 pitch, vec2 centre, vec2 extent) {
  vec2 across = spanOf(0, pitch.x, centre.x, extent.x);
  if (u_fields == 2 && extent.y <= 1.0) {
    Rows rows = rowsFor(int(centre.y), 1, pitch.y);
    return rows.weight.x * rowMean(plane, rows.at.x, across) + rows.weight.y * rowMean(plane, rows.at.y, across);
  }
  vec2 down = spanOf(1, pitch.y, centre.y, extent.y);
  float skip = rowSkip(down);
  float sum = 0.0;
  float y = floor(down.x);
  do sum += (min(y + skip, down.y) - max(y, down.x)) * rowMean(plane, int(y), across);
  while ((y += skip) < down.y);
  return sum / (down.y - down.x);
}

vec3 areaCodes(usampler2D y, usampler2D cb, usampler2D cr, ivec2 pitch, vec2 centre, vec2 extent) {
  return vec3(areaMean(y, ivec2(1), centre, extent), areaMean(cb, pitch, centre, extent), areaMean(cr, pitch, centre, extent));
}
