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

vec3 finish(Pixel p, bool inPicture) {
  vec3 result = targetCodes(p.rgb);
  float nits = inPicture ? p.targetNits : 0.0;
  largest = max(largest, nits);
  sum += nits;
  int flags = int(p.sourceNits > u_sourcePeakNits * LIGHT_MARGIN)
    | int(p.lightClipped) << 4
    | int(p.signalClipped) << 8
    | int(p.outOfGamut) << 12
    | int(exceedsCodeLimits(result)) << 16;
  counts += inPicture ? flags : 0;
  return result;
}

Pixel pixelAt(Codes codes, int x) {
  return pixelOf(sourceSignal(front(codes, x)));
}

// `room` is how many of the pixels from here on are in the picture.
Codes finishPair(Codes codes, Pixel even, Pixel odd, int room) {
  return pushed(codes, finish(even, room > 0), finish(odd, room > 1));
}

// A pixel's steps each wait for the last. Taking several pixels abreast gives a processor work to do meanwhile.
#define ON_TWO(step) step(a); step(b)
#define ON_FOUR(step) ON_TWO(step); step(c); step(d)

Codes convertTwo(Codes codes, int room) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1);
  CONVERSION(ON_TWO)
  return finishPair(codes, a, b, room);
}

Codes convertFour(Codes codes, int room) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1), c = pixelAt(codes, 2), d = pixelAt(codes, 3);
  CONVERSION(ON_FOUR)
  return finishPair(finishPair(codes, a, b, room), c, d, room - 2);
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  Codes codes = codesOnGrid(u_luma, u_cb, u_cr, SOURCE_STEP, at, ivec2(u_gridAcross, u_gridDown));
  int room = u_wholeRuns ? 8 : u_size.x - 8 * at.x;
  if (u_unrolled) codes = convertFour(convertFour(codes, room), room - 4);
  else for (int x = 0; x < 8; x += 2) codes = convertTwo(codes, room - x);
  o_luma = packRun(codes.y, u_codeLimits);
  o_cb = packRun(codes.cb, u_codeLimits);
  o_cr = packRun(codes.cr, u_codeLimits);
  o_tally = uvec4(floatBitsToUint(largest), floatBitsToUint(sum), uint(counts), 0u);
}
