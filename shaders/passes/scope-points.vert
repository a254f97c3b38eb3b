// Puts each sample where it belongs on a scope. The parade and the histogram draw every sample once for each channel.
uniform sampler2D u_samples;
uniform int u_scope;
uniform mat3 u_toYcbcr;
// The signal at the two ends of the scale, and the chroma at the vectorscope's edge.
uniform vec2 u_levels;
uniform float u_chromaReach;

flat out vec3 v_channel;

void main() {
  ivec2 grid = textureSize(u_samples, 0);
  int row = gl_VertexID / grid.x;
  int channel = row / grid.y;
  ivec2 at = ivec2(gl_VertexID % grid.x, row % grid.y);
  vec3 rgb = texelFetch(u_samples, at, 0).rgb;
  vec3 ycbcr = u_toYcbcr * rgb;
  bool byChannel = u_scope == SCOPE_PARADE || u_scope == SCOPE_HISTOGRAM;

  float across = (float(at.x) + 0.5) / float(grid.x);
  float level = clamp(((byChannel ? rgb[channel] : ycbcr.x) - u_levels.x) / (u_levels.y - u_levels.x), 0.002, 0.998);
  vec2 place = vec2(across, level);
  if (u_scope == SCOPE_PARADE) place.x = (float(channel) + 0.02 + 0.96 * across) / 3.0;
  if (u_scope == SCOPE_HISTOGRAM) place = vec2(level, (float(at.y) + 0.5) / float(grid.y));
  if (u_scope == SCOPE_VECTORSCOPE) place = 0.5 + 0.5 * ycbcr.yz / u_chromaReach;

  v_channel = byChannel ? vec3(equal(ivec3(channel), ivec3(0, 1, 2))) : vec3(1.0);
  gl_Position = vec4(2.0 * place - 1.0, 0.0, 1.0);
  gl_PointSize = 1.0;
}
