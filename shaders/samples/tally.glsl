// Counts what the conversion did to a strip's pixels. passes/tally.frag adds the strips up.
#include ../outcome.glsl

uniform float u_sourcePeakNits;
uniform float u_burntOutNits;

float largestNits = 0.0;
float sumOfNits = 0.0;
// In the order of TALLY_COUNTS in src/gpu/convert-pass.ts.
int counts = 0;

void addToTally(Pixel p, vec3 codes, bool inPicture) {
  float nits = inPicture ? p.targetNits : 0.0;
  largestNits = max(largestNits, nits);
  sumOfNits += nits;
  int flags = int(exceeds(p.sourceNits, u_sourcePeakNits * LIGHT_MARGIN))
    | int(p.lightClipped) << STRIP_COUNT_BITS
    | int(p.signalClipped) << 2 * STRIP_COUNT_BITS
    | int(p.outOfGamut) << 3 * STRIP_COUNT_BITS
    | int(exceedsCodeLimits(codes)) << 4 * STRIP_COUNT_BITS
    | int(exceeds(p.targetNits, u_burntOutNits)) << 5 * STRIP_COUNT_BITS;
  counts += inPicture ? flags : 0;
}

uvec4 packedTally() {
  return uvec4(floatBitsToUint(largestNits), floatBitsToUint(sumOfNits), uint(counts), 0u);
}
