// ITU-R BT.1886 with a black of 0, and its white at HDR's diffuse white.
#include ../tuning/math.glsl

vec3 sdrEotf(vec3 signal) {
  return SDR_WHITE_NITS * power(signal, SDR_GAMMA);
}

vec3 sdrInverseEotf(vec3 nits) {
  return power(nits / SDR_WHITE_NITS, 1.0 / SDR_GAMMA);
}

// IEC 61966-2-1, for screens. It is mirrored below 0 and continued above 1, as an extended-range canvas expects.
vec3 srgbInverseEotf(vec3 linear) {
  vec3 x = abs(linear);
  return sign(linear) * mix(12.92 * x, 1.055 * power(x, 1.0 / 2.4) - 0.055, greaterThan(x, vec3(0.0031308)));
}

// See brighten in src/color/sdr.ts.
vec3 brighten(vec3 nits, float gain) {
  return nits * (gain / (1.0 + (gain - 1.0) * min(max3(nits) / SDR_WHITE_NITS, 1.0)));
}
