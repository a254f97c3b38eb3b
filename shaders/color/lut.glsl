// A 1D shaper and a 3D table, either of which may be absent (size 0). See src/lut/lut.ts.
#include ../tuning/math.glsl

struct Table {
  int size;
  vec3 low;
  vec3 high;
};

uniform Table u_shaper;
uniform Table u_cube;
uniform sampler2D u_shaperRows;
uniform sampler3D u_cubeRows;
uniform mat3 u_intoLut;
uniform float u_intoLutOffset;
uniform mat3 u_outOfLut;
uniform float u_outOfLutOffset;

// Returns the fractional position within the cell.
vec3 locate(vec3 v, Table table, out ivec3 cell) {
  vec3 at = clamp((v - table.low) / (table.high - table.low), 0.0, 1.0) * float(table.size - 1);
  cell = min(ivec3(at), table.size - 2);
  return at - vec3(cell);
}

vec3 shaperRows(ivec3 row) {
  ivec3 x = row % SHAPER_WIDTH;
  ivec3 y = row / SHAPER_WIDTH;
  return vec3(
    texelFetch(u_shaperRows, ivec2(x.r, y.r), 0).r,
    texelFetch(u_shaperRows, ivec2(x.g, y.g), 0).g,
    texelFetch(u_shaperRows, ivec2(x.b, y.b), 0).b
  );
}

vec3 tetrahedral(vec3 v) {
  ivec3 cell;
  vec3 f = locate(v, u_cube, cell);
  float most = max3(f);
  float least = min3(f);
  float middle = f.r + f.g + f.b - most - least;
  // On a tie, the ambiguous corner has zero weight.
  ivec3 first = ivec3(equal(f, vec3(most)));
  ivec3 second = ivec3(notEqual(f, vec3(least)));
  return (1.0 - most) * texelFetch(u_cubeRows, cell, 0).rgb
    + (most - middle) * texelFetch(u_cubeRows, cell + first, 0).rgb
    + (middle - least) * texelFetch(u_cubeRows, cell + second, 0).rgb
    + least * texelFetch(u_cubeRows, cell + 1, 0).rgb;
}

// `outside` is set if the signal was beyond the LUT's domain, and was clamped.
vec3 applyLut(vec3 signal, out bool outside) {
  vec3 v = u_intoLut * signal + u_intoLutOffset;
  outside = max3(v - (u_shaper.size > 0 ? u_shaper.high : u_cube.high)) > SIGNAL_MARGIN;
  if (u_shaper.size > 0) {
    ivec3 cell;
    vec3 f = locate(v, u_shaper, cell);
    v = mix(shaperRows(cell), shaperRows(cell + 1), f);
  }
  if (u_cube.size > 0) v = tetrahedral(v);
  return u_outOfLut * (v - u_outOfLutOffset);
}
