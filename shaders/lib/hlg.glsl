// ITU-R BT.2100 table 5, and ARIB STD-B67: the same curve on scene light 0…12.

vec3 aribOetf(vec3 scene) {
  vec3 root = 0.5 * sqrt(max(scene, 0.0));
  vec3 logarithm = HLG_A * log(max(scene, 1.0) - HLG_B) + HLG_C;
  return mix(root, logarithm, greaterThan(scene, vec3(1.0)));
}

vec3 aribInverseOetf(vec3 signal) {
  vec3 e = max(signal, 0.0);
  return mix(4.0 * e * e, exp((e - HLG_C) / HLG_A) + HLG_B, greaterThan(e, vec3(0.5)));
}

vec3 hlgOetf(vec3 scene) {
  return aribOetf(12.0 * scene);
}

vec3 hlgInverseOetf(vec3 signal) {
  return aribInverseOetf(signal) / 12.0;
}

// The gamma acts on luminance. The floor keeps black black where the exponent is negative.
vec3 scaleByLuminance(vec3 rgb, float exponent, vec3 weights) {
  return rgb * pow(max(dot(rgb, weights), TINY), exponent);
}

vec3 hlgOotf(vec3 scene, float peakNits, float gamma, vec3 weights) {
  return peakNits * scaleByLuminance(scene, gamma - 1.0, weights);
}

// The caller limits the light to the peak, unless it is carrying super-whites over.
vec3 hlgInverseOotf(vec3 nits, float peakNits, float gamma, vec3 weights) {
  return scaleByLuminance(nits / peakNits, (1.0 - gamma) / gamma, weights);
}
