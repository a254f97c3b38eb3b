// Converts a strip of eight samples. It is drawn once on the luma grid and, for subsampled output, once more on the
// chroma grid. Converting at the chroma sites keeps chroma as sharp as it came, with no intermediate picture.
#include ../samples/dither.glsl
#include ../samples/resample.glsl
#include ../tuning/abreast.glsl

uniform int u_gridAcross;
uniform int u_gridDown;
uniform bool u_dithers;

layout(location = 0) out uvec4 o_luma;
layout(location = 1) out uvec4 o_cb;
layout(location = 2) out uvec4 o_cr;
layout(location = 3) out uvec4 o_tally;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Codes source = codesOnGrid(u_luma, u_cb, u_cr, SOURCE_STEP, at, ivec2(u_gridAcross, u_gridDown));
  Codes target = convertStrip(source, u_wholeStrips ? STRIP_SAMPLES : u_size.x - STRIP_SAMPLES * at.x);
  if (u_dithers) target = dithered(target, at.y);
  o_luma = packStrip(target.y, u_codeLimits);
  o_cb = packStrip(target.cb, u_codeLimits);
  o_cr = packStrip(target.cr, u_codeLimits);
  o_tally = packedTally();
}
