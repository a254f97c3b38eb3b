// The mean of a plane over a box, for views at any scale. A box of one sample is bilinear interpolation.
#include planes.glsl

// Bounds the cost of a screen pixel: a taller box is sampled at this many rows.
const float MOST_ROWS = 8.0;

// `span` runs from left to right, with sample n covering n…n + 1.
float rowSum(usampler2D plane, int row, vec2 span) {
  float sum = 0.0;
  for (int run = int(span.x) >> 3; float(8 * run) < span.y; run++) {
    Run samples = fetchRun(plane, run, row);
    vec4 x = float(8 * run) + EVEN;
    vec4 left = clamp(x, span.x, span.y);
    vec4 middle = clamp(x + 1.0, span.x, span.y);
    sum += dot(samples[0], middle - left) + dot(samples[1], clamp(x + 2.0, span.x, span.y) - middle);
  }
  return sum;
}

// `centre` and `extent` are in luma samples.
float areaMean(usampler2D plane, ivec2 pitch, vec2 centre, vec2 extent) {
  vec2 size = vec2(planeSize(pitch));
  vec2 middle = (centre - 0.5 - SITE * vec2(pitch - 1)) / vec2(pitch) + 0.5;
  vec2 reach = 0.5 * max(extent / vec2(pitch), 1.0);
  vec2 low = clamp(middle - reach, vec2(0.0), size - 1.0);
  vec2 high = clamp(middle + reach, vec2(1.0), size);
  vec2 span = vec2(low.x, high.x);
  float sum = 0.0;
  if (u_fields == 2 && extent.y <= 1.0) {
    Rows rows = rowsFor(int(centre.y), 1, pitch.y);
    for (int i = 0; i < rows.count; i++) sum += rows.weight[i] * rowSum(plane, rows.at[i], span);
    return sum / (high.x - low.x);
  }
  // An odd skip, so that alternating lines still average out.
  float skip = 2.0 * ceil(0.5 * (2.0 * reach.y / MOST_ROWS - 1.0)) + 1.0;
  for (float y = floor(low.y); y < high.y; y += skip) {
    sum += (min(y + skip, high.y) - max(y, low.y)) * rowSum(plane, int(y), span);
  }
  return sum / ((high.x - low.x) * (high.y - low.y));
}

vec3 areaCodes(usampler2D y, usampler2D cb, usampler2D cr, ivec2 pitch, vec2 centre, vec2 extent) {
  return vec3(areaMean(y, ivec2(1), centre, extent), areaMean(cb, pitch, centre, extent), areaMean(cr, pitch, centre, extent));
}
