// Between R'G'B' and display light in nits, for each transfer. Only HLG depends on the display and the primaries.
// Each EOTF and inverse is split in two at a midway value: HLG's scene light, or PQ's Y^m1 or ∜nits. SDR is not split.
#include pq.glsl
#include hlg.glsl
#include sdr.glsl

vec3 signalToMidway(vec3 signal, int transfer) {
  if (transfer == TRANSFER_PQ) return pqSignalToYm1(signal);
  if (transfer == TRANSFER_HLG) return hlgInverseOetf(signal);
  return signal;
}

vec3 midwayToLight(vec3 midway, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqYm1ToLight(midway);
  if (transfer == TRANSFER_HLG) return hlgOotf(midway, peakNits, gamma, weights);
  return sdrEotf(midway);
}

vec3 lightToMidway(vec3 nits, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqLightToRoot(nits);
  if (transfer == TRANSFER_HLG) return hlgInverseOotf(nits, peakNits, gamma, weights);
  if (transfer == TRANSFER_SRGB) return srgbInverseEotf(nits / SDR_WHITE_NITS);
  return sdrInverseEotf(nits);
}

vec3 midwayToSignal(vec3 midway, int transfer) {
  if (transfer == TRANSFER_PQ) return pqRootToSignal(midway);
  if (transfer == TRANSFER_HLG) return hlgOetf(midway);
  return midway;
}

// The whole EOTF.
vec3 signalToLight(vec3 signal, int transfer, float peakNits, float gamma, vec3 weights) {
  return midwayToLight(signalToMidway(signal, transfer), transfer, peakNits, gamma, weights);
}
