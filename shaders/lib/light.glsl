// Between R'G'B' and nits, and what is done to light on the way.
#include pq.glsl
#include hlg.glsl

// Mirrored below 0 and continued above 1, as an extended-range canvas expects.
vec3 srgbInverseEotf(vec3 linear) {
  vec3 x = abs(linear);
  return sign(linear) * mix(12.92 * x, 1.055 * power(x, 1.0 / 2.4) - 0.055, greaterThan(x, vec3(0.0031308)));
}

// Each transfer is a curve and a gamma, with HLG's scene light or PQ's Y^m1 between them. SDR has only the gamma.
vec3 inverseCurve(vec3 signal, int transfer) {
  if (transfer == TRANSFER_PQ) return pqInverseCurve(signal);
  return transfer == TRANSFER_HLG ? hlgInverseOetf(signal) : signal;
}

vec3 applyGamma(vec3 v, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqGamma(v);
  if (transfer == TRANSFER_HLG) return hlgOotf(v, peakNits, gamma, weights);
  return SDR_WHITE_NITS * power(v, SDR_GAMMA);
}

vec3 inverseGamma(vec3 nits, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqInverseGamma(nits);
  if (transfer == TRANSFER_HLG) return hlgInverseOotf(nits, peakNits, gamma, weights);
  if (transfer == TRANSFER_SRGB) return srgbInverseEotf(nits / SDR_WHITE_NITS);
  return power(nits / SDR_WHITE_NITS, 1.0 / SDR_GAMMA);
}

vec3 applyCurve(vec3 v, int transfer) {
  if (transfer == TRANSFER_PQ) return pqCurve(v);
  return transfer == TRANSFER_HLG ? hlgOetf(v) : v;
}

vec3 signalToLight(vec3 signal, int transfer, float peakNits, float gamma, vec3 weights) {
  return applyGamma(inverseCurve(signal, transfer), transfer, peakNits, gamma, weights);
}

// The EETF of BT.2390 on the largest channel. See src/color/rolloff.ts.
struct Rolloff {
  float sourcePeakNits;
  float kneeNits;
  float knee;
  float span;
};

// What to scale a colour by, given its largest channel, for up to three colours at once.
vec3 rolloffGains(vec3 largest, Rolloff curve) {
  vec3 rest = 1.0 - clamp((pqInverseEotf(largest) - curve.knee) / curve.span, 0.0, 1.0);
  vec3 rolled = pqEotf(curve.knee + curve.span * (1.0 - rest * rest * rest) / 3.0);
  return mix(vec3(1.0), rolled / max(largest, TINY), greaterThan(largest, vec3(curve.kneeNits)));
}

vec3 applyRolloff(vec3 nits, Rolloff curve) {
  nits = min(nits, curve.sourcePeakNits);
  return nits * rolloffGains(vec3(max3(nits)), curve).x;
}

// See fitGamut in src/color/primaries.ts.
vec3 fitGamut(vec3 nits, vec3 weights, float ceilingNits) {
  float lowest = min3(nits);
  float y = max(dot(nits, weights), 0.0);
  if (lowest < 0.0) nits = (nits - lowest) * (y / (y - lowest));
  return nits * (ceilingNits / max(max3(nits), ceilingNits));
}

// ITU-R BT.2124, on BT.2020 nits.
float deltaEItp(vec3 a, vec3 b) {
  return 720.0 * length(LMS_TO_ITP * (pqInverseEotf(RGB_TO_LMS * a) - pqInverseEotf(RGB_TO_LMS * b)));
}
