// One pixel at every stage, a stage to a fragment, in the order of PROBE_STAGES in src/gpu/probe-pass.ts.
#include lib/pipeline.glsl
#include lib/area.glsl
#include lib/written.glsl

uniform vec2 u_pixel;

out vec4 o_stage;

// The source's own if it is HLG; else the output's; else what HLG would make of this light.
vec3 sceneLight(vec3 source, vec3 target) {
  if (u_from == TRANSFER_HLG) return hlgInverseOetf(source);
  if (u_to == TRANSFER_HLG) return hlgInverseOetf(target);
  return hlgInverseOotf(min(sourceLight(source), u_peakNits), u_peakNits, u_gamma, u_sourceWeights);
}

void main() {
  vec3 codes = areaCodes(u_luma, u_cb, u_cr, SOURCE_STEP, u_pixel + 0.5, vec2(1.0));
  vec3 written = areaCodes(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, u_pixel + 0.5, vec2(1.0));
  vec3 source = sourceSignal(codes);
  vec3 target = convert(source).signal;
  vec3 stages[8] = vec3[](
    codes,
    source,
    sourceLight(source),
    sceneLight(source, target),
    target,
    written,
    targetLight(targetSignal(written)),
    vec3(difference(source, targetSignal(written)))
  );
  o_stage = vec4(stages[int(gl_FragCoord.x)], 1.0);
}
