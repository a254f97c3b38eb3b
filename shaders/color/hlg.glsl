// ITU-R BT.2100 table 5, and ARIB STD-B67: the same curve on scene light 0…12.
#include ../tuning/math.glsl

// E' = √E / 2 up to E = 1, and a · ln(E − b) + c above.
vec3 aribOetf(vec3 scene) {
  vec3 root = 0.5 * sqrt(max(scene, 0.0));
  vec3 logarithm = (HLG_A * log(2.0)) * log2Of(max(scene, 1.0) - HLG_B) + HLG_C;
  return mix(root, logarithm, greaterThan(scene, vec3(1.0)));
}

vec3 aribInverseOetf(vec3 signal) {
  // The upper limit only keeps the exponential finite.
  vec3 e = clamp(signal, 0.0, 8.0);
  vec3 square = 4.0 * e * e;
  vec3 exponential = exp2Of((e - HLG_C) * (1.0 / (HLG_A * log(2.0)))) + HLG_B;
  return mix(square, exponential, greaterThan(e, vec3(0.5)));
}

vec3 hlgOetf(vec3 scene) {
  return aribOetf(12.0 * scene);
}

vec3 hlgInverseOetf(vec3 signal) {
  return aribInverseOetf(signal) * (1.0 / 12.0);
}

// The gamma acts on luminance. Black stays black, also where the exponent is negative.
vec3 scaleByLuminance(vec3 rgb, float exponent, vec3 weights) {
  return rgb * power(vec3(dot(rgb, weights)), exponent).x;
}

// F = Lw · Y^(γ − 1) · E
vec3 hlgOotf(vec3 scene, float peakNits, float gamma, vec3 weights) {
  return peakNits * scaleByLuminance(scene, gamma - 1.0, weights);
}

// The caller limits the light to the peak, unless it is carrying super-whites over.
vec3 hlgInverseOotf(vec3 nits, float peakNits, float gamma, vec3 weights) {
  return scaleByLuminance(nits * (1.0 / peakNits), (1.0 - gamma) / gamma, weights);
}
