// The horizontal half of cropping and shrinking a plane.
#include ../samples/cubic.glsl

out uvec4 o_strip;

vec4 distancesFrom(float centre, float scale, vec4 x) {
  return mix(vec4(CUBIC_REACH), abs(x - centre) / scale, equal(x, clamp(x, u_axis.first, u_axis.last)));
}

float filtered(int x, int row) {
  float centre = clamp(u_axis.origin + u_axis.step * float(x), u_axis.first, u_axis.last);
  float scale = max(u_axis.step, 1.0);
  Filtered f = UNFILTERED;
  int strip = stripOf(int(max(centre - CUBIC_REACH * scale + 1.0, u_axis.first)));
  do {
    Strip samples = fetchStrip(u_plane, strip, row);
    vec4 places = float(STRIP_SAMPLES * strip) + EVEN;
    accumulate(f, samples[0], distancesFrom(centre, scale, places));
    accumulate(f, samples[1], distancesFrom(centre, scale, places + 1.0));
  } while (float(STRIP_SAMPLES * ++strip) <= min(centre + CUBIC_REACH * scale, u_axis.last));
  vec2 least = min(f.least.xy, f.least.zw), most = max(f.most.xy, f.most.zw);
  return clamp(dot(f.sum, vec4(1.0)) / dot(f.weight, vec4(1.0)), min(least.x, least.y), max(most.x, most.y));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy) * ivec2(STRIP_SAMPLES, 1);
  Strip samples = Strip(0.0);
  for (int x = 0; x < STRIP_SAMPLES; x += 2) samples = pushed(samples, filtered(at.x + x, at.y), filtered(at.x + x + 1, at.y));
  o_strip = packStrip(samples, ANY_SAMPLE);
}
