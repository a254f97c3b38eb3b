// The tone curve of ITU-R BT.2446 method A, on luminance. See src/color/tone-curve.ts.
#include sdr.glsl

struct ToneCurve {
  float sourcePeakNits;
  float rho;
  float log2Rho;
};

// Near black, float32 loses x in 1 + x and in 2^x − 1. The series do not.
const float TONE_SERIES_BELOW = 0.05;

vec3 log2OfOnePlus(vec3 x) {
  vec3 z = x / (2.0 + x);
  return mix(log2Of(1.0 + x), 2.0 / log(2.0) * z * (1.0 + z * z / 3.0), lessThan(x, vec3(TONE_SERIES_BELOW)));
}

vec3 exp2MinusOne(vec3 x) {
  vec3 y = log(2.0) * x;
  return mix(exp2Of(x) - 1.0, y * (1.0 + y * (0.5 + y * (1.0 / 6.0 + y / 24.0))), lessThan(x, vec3(TONE_SERIES_BELOW)));
}

// The gain for a colour, given its luminance. Handles up to three colours at once.
vec3 toneGains(vec3 luminance, ToneCurve curve) {
  vec3 p = log2OfOnePlus((curve.rho - 1.0) * power(luminance / curve.sourcePeakNits, 1.0 / SDR_GAMMA)) / curve.log2Rho;
  vec3 c = mix(TONE_SLOPE * p, (TONE_A * p + TONE_B) * p + TONE_C, greaterThan(p, vec3(TONE_BEND)));
  c = mix(0.5 * p + 0.5, c, lessThan(p, vec3(TONE_SHOULDER)));
  vec3 signal = exp2MinusOne(c * log2(TONE_SDR_RHO)) / (TONE_SDR_RHO - 1.0);
  // Light too dim for power() to resolve is left unchanged.
  return mix(vec3(1.0), sdrEotf(signal) / max(luminance, TINY), greaterThan(luminance, vec3(sqrt(TINY))));
}

vec3 applyToneCurve(vec3 nits, vec3 weights, ToneCurve curve) {
  nits = min(nits, curve.sourcePeakNits);
  return nits * toneGains(vec3(dot(nits, weights)), curve).x;
}
