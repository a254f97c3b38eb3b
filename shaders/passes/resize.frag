// Scales and pads a picture to another size, as 4:4:4. The input may change size, but the output cannot.
#include ../samples/area.glsl

uniform vec2 u_newSize;
uniform vec3 u_black;

layout(location = 0) out uvec4 o_luma;
layout(location = 1) out uvec4 o_cb;
layout(location = 2) out uvec4 o_cr;

void main() {
  vec2 size = vec2(u_size);
  float scale = max(size.x / u_newSize.x, size.y / u_newSize.y);
  Strip y, cb, cr;
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    vec2 pixel = vec2(float(STRIP_SAMPLES) * floor(gl_FragCoord.x) + float(i) + 0.5, gl_FragCoord.y);
    vec2 centre = (pixel - 0.5 * u_newSize) * scale + 0.5 * size;
    bool inside = centre == clamp(centre, vec2(0.0), size);
    vec3 codes = inside ? areaCodes(u_luma, u_cb, u_cr, SOURCE_STEP, centre, vec2(scale)) : u_black;
    y[i & 1][i >> 1] = codes.x;
    cb[i & 1][i >> 1] = codes.y;
    cr[i & 1][i >> 1] = codes.z;
  }
  o_luma = packStrip(y, ANY_SAMPLE);
  o_cb = packStrip(cb, ANY_SAMPLE);
  o_cr = packStrip(cr, ANY_SAMPLE);
}
