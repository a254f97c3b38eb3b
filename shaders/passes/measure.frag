// One 16-bit value for every pixel: its largest channel's light as a PQ signal, or its ΔE ITP to the written output.
#include ../outcome.glsl
#include ../samples/resample.glsl
#include ../samples/written.glsl

uniform bool u_compares;

out uvec4 o_figures;

float figure(vec3 source, vec3 written) {
  vec3 signal = sourceSignal(source);
  if (u_compares) return DELTA_E_STEPS * difference(signal, targetSignal(written));
  return MAX_SAMPLE * (u_from == TRANSFER_PQ ? max3(signal) : max3(pqInverseEotf(sourceLight(signal))));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Codes source = codesOnGrid(u_luma, u_cb, u_cr, SOURCE_STEP, at, ivec2(1));
  Codes written = source;
  if (u_compares) written = codesOnGrid(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, at, ivec2(1));
  Strip figures = Strip(0.0);
  for (int x = 0; x < STRIP_SAMPLES; x += 2) {
    figures = pushed(figures, figure(front(source, 0), front(written, 0)), figure(front(source, 1), front(written, 1)));
    source = pushed(source, vec3(0.0), vec3(0.0));
    written = pushed(written, vec3(0.0), vec3(0.0));
  }
  o_figures = packStrip(figures, ANY_SAMPLE);
}
