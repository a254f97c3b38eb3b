// Converts 8-bit R'G'B' back to 4:4:4 codes, for browsers that do not expose decoded planes. For previews only.
#include ../samples/planes.glsl

uniform sampler2D u_rgb;
uniform mat3 u_toCodes;
uniform vec3 u_black;

layout(location = 0) out uvec4 o_luma;
layout(location = 1) out uvec4 o_cb;
layout(location = 2) out uvec4 o_cr;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Strip y, cb, cr;
  for (int i = 0; i < STRIP_SAMPLES; i++) {
    // The browser stretches non-square pixels, so the texture need not have the picture's size.
    vec2 place = (vec2(STRIP_SAMPLES * at.x + i, at.y) + 0.5) / vec2(u_size);
    vec3 codes = u_toCodes * textureLod(u_rgb, place, 0.0).rgb + u_black;
    y[i & 1][i >> 1] = codes.x;
    cb[i & 1][i >> 1] = codes.y;
    cr[i & 1][i >> 1] = codes.z;
  }
  o_luma = packStrip(y, ANY_SAMPLE);
  o_cb = packStrip(cb, ANY_SAMPLE);
  o_cr = packStrip(cr, ANY_SAMPLE);
}
