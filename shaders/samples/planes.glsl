// The source's planes, and the row weights for resampling them vertically.
#include strips.glsl

// What the source and the written picture have in common.
uniform ivec2 u_size;
uniform int u_fields;
// Whether a chroma sample lies midway between two luma samples, or on the first.
uniform bool u_centredAcross;
uniform bool u_centredDown;

uniform usampler2D u_luma;
uniform usampler2D u_cb;
uniform usampler2D u_cr;
// Luma samples per chroma sample.
uniform int u_stepAcross;
uniform int u_stepDown;

#define SOURCE_STEP ivec2(u_stepAcross, u_stepDown)
#define SITE (0.5 * vec2(u_centredAcross, u_centredDown))

ivec2 planeSize(ivec2 pitch) {
  return (u_size + pitch - 1) >> (pitch - 1);
}

// The rows of a plane that make one row of a grid, and their weights.
struct Rows {
  int count;
  ivec3 at;
  vec3 weight;
};

// `gridPitch` and `pitch` are luma rows per row of the grid and of the plane. Fields never mix.
Rows rowsFor(int row, int gridPitch, int pitch) {
  if (gridPitch == pitch) return Rows(1, ivec3(row), vec3(1.0, 0.0, 0.0));
  int field = row & (u_fields - 1);
  int bottom = planeSize(ivec2(pitch)).y - 1;
  int last = max(bottom - ((bottom - field) & (u_fields - 1)), 0);
  Rows rows;
  if (pitch == 2) {
    float line = (float(row - 2 * field) - SITE.y) / float(2 * u_fields);
    rows = Rows(2, int(floor(line)) + ivec3(0, 1, 1), vec3(1.0 - fract(line), fract(line), 0.0));
  } else {
    float line = (float(2 * row - field) + SITE.y) / float(u_fields);
    float nearest = floor(line + 0.5);
    vec3 weight = 0.5 * vec3(0.5 - (line - nearest), 1.0, 0.5 + (line - nearest));
    rows = Rows(u_fields == 1 && u_centredDown ? 2 : 3, int(nearest) + ivec3(-1, 0, 1), weight);
  }
  rows.at = clamp(rows.at * u_fields + field, min(field, last), last);
  return rows;
}
