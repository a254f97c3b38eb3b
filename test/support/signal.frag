// The product's own pipeline on float R'G'B', so that it can be judged without rounding in the way.
#include ../../shaders/pipeline.glsl

uniform sampler2D u_input;
uniform bool u_curves;

out vec4 o_result;

void main() {
  vec3 v = texelFetch(u_input, ivec2(gl_FragCoord.xy), 0).rgb;
  o_result = u_curves ? vec4(aribOetf(v).x, aribInverseOetf(v).y, hlgOetf(v).z, 0.0) : vec4(convert(v).rgb, 0.0);
}
