// The vertical half of cropping and shrinking a plane, on whole strips. Fields never mix.
#include ../samples/cubic.glsl

uniform int u_fields;
// A gain and an offset, from the plane's codes to the result's.
uniform vec2 u_deepening;

out uvec4 o_strip;

vec4 resultOf(Filtered f) {
  return u_deepening.x * clamp(f.sum / f.weight, f.least, f.most) + u_deepening.y;
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  float fields = float(u_fields);
  float field = float(at.y & (u_fields - 1));
  // The rest is in lines of this field.
  float last = max(floor((u_axis.last - field) / fields), 0.0);
  float first = min(ceil((u_axis.first - field) / fields), last);
  float centre = clamp((u_axis.origin + u_axis.step * float(at.y) - field) / fields, first, last);
  float scale = max(u_axis.step, 1.0);

  Filtered even = UNFILTERED, odd = UNFILTERED;
  float line = max(floor(centre - CUBIC_REACH * scale) + 1.0, first);
  do {
    Strip samples = fetchStrip(u_plane, at.x, int(min(line * fields + field, u_axis.last)));
    vec4 distances = vec4(abs(line - centre) / scale);
    accumulate(even, samples[0], distances);
    accumulate(odd, samples[1], distances);
  } while (++line <= min(centre + CUBIC_REACH * scale, last));
  o_strip = packStrip(Strip(resultOf(even), resultOf(odd)), ANY_SAMPLE);
}
