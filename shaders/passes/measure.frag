// One 16-bit value for every pixel: its largest channel's light as a PQ signal, or its ΔE ITP to the written output.
// With the light can come the counts for the shares in src/light/statistics.ts, which tally.frag adds up.
#include ../outcome.glsl
#include ../samples/resample.glsl
#include ../samples/written.glsl

uniform bool u_compares;
uniform bool u_countsShares;
uniform mat3 u_sourceToP3;
uniform mat3 u_sourceToBt709;

layout(location = 0) out uvec4 o_figures;
layout(location = 1) out uvec4 o_tally;

int counts = 0;

float figure(vec3 source, vec3 written, bool inPicture) {
  vec3 signal = sourceSignal(source);
  if (u_compares) return DELTA_E_STEPS * difference(signal, targetSignal(written));
  vec3 nits = sourceLight(signal);
  int flags = int(dot(nits, u_sourceWeights) > SDR_WHITE_NITS * LIGHT_MARGIN)
    | int(isOutOfGamut(u_sourceToP3 * nits)) << STRIP_COUNT_BITS
    | int(isOutOfGamut(u_sourceToBt709 * nits)) << 2 * STRIP_COUNT_BITS
    | int(min3(signal) < SIGNAL_RANGE_MIN || max3(signal) > SIGNAL_RANGE_MAX) << 3 * STRIP_COUNT_BITS;
  counts += u_countsShares && inPicture ? flags : 0;
  return MAX_SAMPLE * (u_from == TRANSFER_PQ ? max3(signal) : max3(pqInverseEotf(nits)));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Codes source = codesOnGrid(u_luma, u_cb, u_cr, SOURCE_STEP, at, ivec2(1));
  Codes written = source;
  if (u_compares) written = codesOnGrid(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, at, ivec2(1));
  Strip figures = Strip(0.0);
  for (int x = 0; x < STRIP_SAMPLES; x += 2) {
    int remaining = u_wholeStrips ? STRIP_SAMPLES : u_size.x - STRIP_SAMPLES * at.x - x;
    float even = figure(front(source, 0), front(written, 0), remaining > 0);
    figures = pushed(figures, even, figure(front(source, 1), front(written, 1), remaining > 1));
    source = pushed(source, vec3(0.0), vec3(0.0));
    written = pushed(written, vec3(0.0), vec3(0.0));
  }
  o_figures = packStrip(figures, ANY_SAMPLE);
  o_tally = uvec4(0u, 0u, uint(counts), 0u);
}
