// Converts a run of eight samples. It is drawn once on the luma grid and, for subsampled output, once more on the
// chroma grid. Converting at the chroma sites keeps chroma as sharp as it came, with no intermediate picture.
#include lib/pipeline.glsl
#include lib/resample.glsl

uniform int u_gridAcross;
uniform int u_gridDown;
uniform float u_sourcePeakNits;
// Faster to run on a software renderer, but slower to compile.
uniform bool u_unrolled;

layout(location = 0) out uvec4 o_luma;
layout(location = 1) out uvec4 o_cb;
layout(location = 2) out uvec4 o_cr;
// The largest light and the sum of light as float bits, then five counts of four bits each. See tally.frag.
layout(location = 3) out uvec4 o_tally;

float largest = 0.0;
float sum = 0.0;
int counts = 0;

vec3 convertPixel(vec3 codes, bool inPicture) {
  Converted converted = convert(sourceSignal(codes));
  vec3 result = targetCodes(converted.signal);

  float nits = inPicture ? converted.targetNits : 0.0;
  largest = max(largest, nits);
  sum += nits;
  int flags = int(converted.sourceNits > u_sourcePeakNits * LIGHT_MARGIN)
    | int(converted.lightClipped) << 4
    | int(converted.signalClipped) << 8
    | int(converted.outOfGamut) << 12
    | int(exceedsCodeLimits(result)) << 16;
  counts += inPicture ? flags : 0;
  return result;
}

// `room` is how many of the pixels from here on are in the picture.
Codes convertPair(Codes codes, int room) {
  return pushed(codes, convertPixel(front(codes, 0), room > 0), convertPixel(front(codes, 1), room > 1));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Codes codes = codesOnGrid(u_luma, u_cb, u_cr, SOURCE_STEP, at, ivec2(u_gridAcross, u_gridDown));
  int room = u_wholeRuns ? 8 : u_size.x - 8 * at.x;
  if (u_unrolled) codes = convertPair(convertPair(convertPair(convertPair(codes, room), room - 2), room - 4), room - 6);
  else for (int x = 0; x < 8; x += 2) codes = convertPair(codes, room - x);
  o_luma = packRun(codes.y, u_codeLimits);
  o_cb = packRun(codes.cb, u_codeLimits);
  o_cr = packRun(codes.cr, u_codeLimits);
  o_tally = uvec4(floatBitsToUint(largest), floatBitsToUint(sum), uint(counts), 0u);
}
