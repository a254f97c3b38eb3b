// Between R'G'B' and display light in nits, for each transfer. Only HLG's depends on the display and the primaries.
#include pq.glsl
#include hlg.glsl
#include sdr.glsl

// The EOTF.
vec3 signalToLight(vec3 signal, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqEotf(signal);
  if (transfer == TRANSFER_HLG) return hlgOotf(hlgInverseOetf(signal), peakNits, gamma, weights);
  return sdrEotf(signal);
}

// The inverse EOTF.
vec3 lightToSignal(vec3 nits, int transfer, float peakNits, float gamma, vec3 weights) {
  if (transfer == TRANSFER_PQ) return pqInverseEotf(nits);
  if (transfer == TRANSFER_HLG) return hlgOetf(hlgInverseOotf(nits, peakNits, gamma, weights));
  if (transfer == TRANSFER_SRGB) return srgbInverseEotf(nits / SDR_WHITE_NITS);
  return sdrInverseEotf(nits);
}
