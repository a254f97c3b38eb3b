// Takes a strip's eight pixels through pipeline.glsl, two or four abreast. A pixel's steps each wait for the last, and
// its neighbours give a processor work to do meanwhile. The results are those of one pixel at a time.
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

Codes finishPair(Codes codes, Pixel even, Pixel odd, int room) {
  return pushed(codes, finish(even, room > 0), finish(odd, room > 1));
}

#define ON_TWO(step) step(a); step(b)
#define ON_FOUR(step) ON_TWO(step); step(c); step(d)

Codes convertTwo(Codes codes, int room) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1);
  SIGNAL_TO_SIGNAL(ON_TWO)
  return finishPair(codes, a, b, room);
}

Codes convertFour(Codes codes, int room) {
  Pixel a = pixelAt(codes, 0), b = pixelAt(codes, 1), c = pixelAt(codes, 2), d = pixelAt(codes, 3);
  SIGNAL_TO_SIGNAL(ON_FOUR)
  return finishPair(finishPair(codes, a, b, room), c, d, room - 2);
}

// `room` is how many of the pixels from here on are in the picture.
Codes convertStrip(Codes codes, int room) {
  if (u_unrolled) codes = convertFour(convertFour(codes, room), room - 4);
  else for (int x = 0; x < STRIP_SAMPLES; x += 2) codes = convertTwo(codes, room - x);
  return codes;
}
