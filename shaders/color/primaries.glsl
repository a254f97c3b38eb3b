// Handles light that a change of primaries has put outside the gamut.
#include ../tuning/math.glsl

bool isOutOfGamut(vec3 nits) {
  return min3(nits) < -GAMUT_TOLERANCE * max(max3(nits), 1.0);
}

// See fitGamut in src/color/primaries.ts.
vec3 fitGamut(vec3 nits, vec3 weights, float ceilingNits) {
  float lowest = min3(nits);
  float y = max(dot(nits, weights), 0.0);
  if (lowest < 0.0) nits = (nits - lowest) * (y / (y - lowest));
  return nits * (ceilingNits / max(max3(nits), ceilingNits));
}
