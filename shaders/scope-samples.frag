// Single pixels on an upright grid, as source and output R'G'B', for the scopes. They are not averaged, so peaks stay.
#include lib/pipeline.glsl
#include lib/area.glsl

uniform mat3 u_toPicture;

layout(location = 0) out vec4 o_source;
layout(location = 1) out vec4 o_target;

void main() {
  vec2 centre = floor((u_toPicture * vec3(gl_FragCoord.xy, 1.0)).xy) + 0.5;
  vec3 source = sourceSignal(areaCodes(u_luma, u_cb, u_cr, SOURCE_STEP, centre, vec2(1.0)));
  o_source = vec4(source, 1.0);
  o_target = vec4(targetSignal(clamp(targetCodes(convert(source).signal), u_codeLimits.x, u_codeLimits.y)), 1.0);
}
