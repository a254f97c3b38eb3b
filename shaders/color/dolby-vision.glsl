// A frame's Dolby Vision reshaping and matrices. See src/color/dolby-vision.ts.
#include pq.glsl

// These change with every frame. They are in a struct, because a struct is never compiled in as a constant.
struct Reshaping {
  vec3 origin;
  // Where each component's pieces start.
  vec4 starts[6];
  vec3 offsets;
  mat3 toNonlinear;
  mat3 toBt2020;
};

uniform Reshaping u_reshaping;
// A row for each piece: its polynomial, then two texels for each order of its mixed terms.
uniform sampler2D u_pieces;
// A bit for each component that has mixed terms.
uniform int u_mixedComponents;

float reshaped(vec3 all, float x, int component, vec4 starts, vec4 laterStarts) {
  int row = MAX_PIECES * component + max(int(dot(step(starts, vec4(x)) + step(laterStarts, vec4(x)), vec4(1.0))) - 1, 0);
  float sum = dot(texelFetch(u_pieces, ivec2(0, row), 0).xyz, vec3(1.0, x, x * x));
  if ((u_mixedComponents >> component & 1) == 0) return sum;
  vec4 products = vec4(all.xxy * all.yzz, all.x * all.y * all.z);
  vec4 singles = vec4(1.0), multiples = vec4(1.0);
  for (int order = 1; order <= MAX_MIXED_ORDER; order++) {
    sum += dot(texelFetch(u_pieces, ivec2(2 * order - 1, row), 0), singles *= vec4(all, 0.0));
    sum += dot(texelFetch(u_pieces, ivec2(2 * order, row), 0), multiples *= products);
  }
  return sum;
}

vec3 reshapedToSignal(vec3 components) {
  vec3 x = components + u_reshaping.origin;
  vec3 y = vec3(
    reshaped(x, x.x, 0, u_reshaping.starts[0], u_reshaping.starts[1]),
    reshaped(x, x.y, 1, u_reshaping.starts[2], u_reshaping.starts[3]),
    reshaped(x, x.z, 2, u_reshaping.starts[4], u_reshaping.starts[5])
  );
  return pqInverseEotf(u_reshaping.toBt2020 * pqEotf(u_reshaping.toNonlinear * (clamp(y, 0.0, 1.0) - u_reshaping.offsets)));
}
