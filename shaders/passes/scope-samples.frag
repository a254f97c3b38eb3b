// Single pixels on an upright grid, as source and output R'G'B', for the scopes. They are not averaged, so peaks stay.
#include ../outcome.glsl
#include ../samples/pixel.glsl
#include ../samples/written.glsl

uniform mat3 u_toPicture;

layout(location = 0) out vec4 o_source;
layout(location = 1) out vec4 o_target;

void main() {
  ivec2 pixel = ivec2((u_toPicture * vec3(gl_FragCoord.xy, 1.0)).xy);
  vec3 source = sourceSignal(codesAt(u_luma, u_cb, u_cr, SOURCE_STEP, pixel));
  o_source = vec4(source, 1.0);
  if (u_isAnotherClip) o_target = vec4(targetSignal(codesAt(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, pixel)), 1.0);
  else o_target = vec4(unroundedOutput(source), 1.0);
}
