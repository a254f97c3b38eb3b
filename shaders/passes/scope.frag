// Shows the counts that scope-points added up.
uniform sampler2D u_counts;
uniform int u_scope;
uniform vec4 u_viewport;
// The count that is drawn at about two thirds of full strength.
uniform float u_typical;

out vec4 o_color;

const mat3 TINTS = mat3(1.0, 0.3, 0.28, 0.3, 0.95, 0.4, 0.36, 0.52, 1.0);

vec3 countsAt(ivec2 at) {
  return texelFetch(u_counts, clamp(at, ivec2(0), textureSize(u_counts, 0) - 1), 0).rgb / u_typical;
}

void main() {
  vec2 place = (gl_FragCoord.xy - u_viewport.xy) / u_viewport.zw;
  ivec2 at = ivec2(place * vec2(textureSize(u_counts, 0)));
  vec3 counts = countsAt(at);
  // A flat colour is a single point, which needs a little spread to be seen.
  if (u_scope == SCOPE_VECTORSCOPE) {
    counts += 0.15 * (countsAt(at + ivec2(1, 0)) + countsAt(at - ivec2(1, 0)) + countsAt(at + ivec2(0, 1)) + countsAt(at - ivec2(0, 1)));
  }
  vec3 trace = 1.0 - exp(-sqrt(counts));
  if (u_scope == SCOPE_HISTOGRAM) trace = 0.5 * vec3(greaterThan(trace, vec3(place.y)));
  vec3 color = u_scope == SCOPE_PARADE || u_scope == SCOPE_HISTOGRAM ? TINTS * trace : trace * vec3(0.8, 0.95, 0.84);
  o_color = vec4(min(0.05 + color, 1.0), 1.0);
}
