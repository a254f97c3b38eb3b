// Adds up the histogram's rows. The sum is divided by the typical count, so that it fits in a half float.
uniform sampler2D u_counts;
uniform float u_typical;

out vec4 o_share;

void main() {
  vec3 sum = vec3(0.0);
  for (int row = 0; row < textureSize(u_counts, 0).y; row++) sum += texelFetch(u_counts, ivec2(gl_FragCoord.x, row), 0).rgb;
  o_share = vec4(sum / u_typical, 0.0);
}
