// Rotates or flips a picture into plain 4:4:4, which also removes any dependence on chroma siting and interlacing.
#include ../color/source-signal.glsl
#include ../samples/pixel.glsl

uniform mat3 u_toStored;
uniform mat3 u_toCodes;
uniform vec3 u_black;

layout(location = 0) out uvec4 o_luma;
layout(location = 1) out uvec4 o_cb;
layout(location = 2) out uvec4 o_cr;

vec3 turnedCodes(int x) {
  vec2 place = vec2(float(STRIP_SAMPLES * int(gl_FragCoord.x) + x) + 0.5, gl_FragCoord.y);
  ivec2 pixel = clamp(ivec2((u_toStored * vec3(place, 1.0)).xy), ivec2(0), u_size - 1);
  return signalToCodes(sourceSignal(codesAt(u_luma, u_cb, u_cr, SOURCE_STEP, pixel)), u_toCodes, u_black);
}

void main() {
  Codes codes = Codes(Strip(0.0), Strip(0.0), Strip(0.0));
  for (int x = 0; x < STRIP_SAMPLES; x += 2) codes = pushed(codes, turnedCodes(x), turnedCodes(x + 1));
  o_luma = packStrip(codes.y, ANY_SAMPLE);
  o_cb = packStrip(codes.cb, ANY_SAMPLE);
  o_cr = packStrip(codes.cr, ANY_SAMPLE);
}
