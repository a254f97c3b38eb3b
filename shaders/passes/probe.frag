// One pixel's value at every stage, one stage per fragment, in the order of PROBE_STAGES in src/gpu/probe-pass.ts.
#include ../outcome.glsl
#include ../samples/pixel.glsl
#include ../samples/written.glsl

uniform ivec2 u_pixel;

out vec4 o_stage;

// The scene light of whichever side is HLG, the source first. Otherwise, the inverse OOTF of the source's light.
vec3 sceneLight(vec3 source, vec3 target) {
  if (u_from == TRANSFER_HLG) return hlgInverseOetf(source);
  if (u_to == TRANSFER_HLG) return hlgInverseOetf(target);
  return hlgInverseOotf(min(sourceLight(source), u_peakNits), u_peakNits, u_gamma, u_sourceWeights);
}

void main() {
  vec3 codes = codesAt(u_luma, u_cb, u_cr, SOURCE_STEP, u_pixel);
  vec3 written = codesAt(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, u_pixel);
  vec3 source = sourceSignal(codes);
  vec3 target = u_isAnotherClip ? targetSignal(written) : convert(source).rgb;

  int stage = int(gl_FragCoord.x);
  vec3 value = codes;
  if (stage == 1) value = source;
  if (stage == 2) value = sourceLight(source);
  if (stage == 3) value = sceneLight(source, target);
  if (stage == 4) value = target;
  if (stage == 5) value = written;
  if (stage == 6) value = targetLight(targetSignal(written));
  if (stage == 7) value = vec3(difference(source, targetSignal(written)));
  o_stage = vec4(value, 1.0);
}
