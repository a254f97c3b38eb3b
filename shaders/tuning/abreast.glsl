// Runs a strip's eight pixels through pipeline.glsl, interleaving two or four. Each step of a pixel depends on the
// previous one, so interleaving hides that latency. The results are the same as for one pixel at a time.
#include ../pipeline.glsl
#include ../samples/strips.glsl
#include ../samples/tally.glsl

// Faster to run on a software renderer, but slower to compile.
uniform bool u_unrolled;

Pixel pixelAt(Codes codes, int x) {
  return pixelOf(sourceSignal(front(codes, x)));
}

vec3 finish(Pixel p, bool inPicture) {
  vec3 codes = targetCodes(p.rgb);
  addToTally(p, codes, inPicture);
  return codes;
}

Codes finishPair(Codes codes, Pixel even, Pixel odd, int remaining) {
  return pushed(codes, finish(even, remaining > 0), finish(odd, remaining > 1));
}

#define ON_TWO(step) step(a); step(b)
#define ON_FOUR(step) ON_TWO(step); step(c); step(d)

Codes convertTwo(Codes codes, int remaining) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1);
  SIGNAL_TO_SIGNAL(ON_TWO)
  return finishPair(codes, a, b, remaining);
}

Codes convertFour(Codes codes, int remaining) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1), c = pixelAt(codes, 2), d = pixelAt(codes, 3);
  SIGNAL_TO_SIGNAL(ON_FOUR)
  return finishPair(finishPair(codes, a, b, remaining), c, d, remaining - 2);
}

// `remaining` is how many of the pixels from here on are in the picture.
Codes convertStrip(Codes codes, int remaining) {
  if (u_unrolled) codes = convertFour(convertFour(codes, remaining), remaining - 4);
  else for (int x = 0; x < STRIP_SAMPLES; x += 2) codes = convertTwo(codes, remaining - x);
  return codes;
}
