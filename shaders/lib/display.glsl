// A signal on a simulated display, and that display's light on the real monitor. See src/color/display.ts.
#include light.glsl

struct Display {
  int transfer;
  mat3 misread;
  vec3 weights;
  float peakNits;
  float blackNits;
  float gamma;
  float blackLift;
  Rolloff rolloff;
  Rolloff toMonitor;
  mat3 toBt709;
};

uniform float u_exposure;
uniform bool u_hdrMonitor;
uniform vec3 u_bt709Weights;

// The light that the signal asks of this display, which may be more than it has.
vec3 askedLight(vec3 signal, Display display) {
  signal = mix(display.misread * signal, vec3(1.0), display.blackLift);
  return signalToLight(signal, display.transfer, display.peakNits, display.gamma, display.weights);
}

vec3 shownLight(vec3 asked, Display display) {
  return max(applyRolloff(asked, display.rolloff), display.blackNits);
}

vec3 monitorSignal(vec3 nits, Display display) {
  nits *= u_exposure;
  if (u_hdrMonitor) nits = display.toBt709 * nits;
  else nits = fitGamut(display.toBt709 * applyRolloff(nits, display.toMonitor), u_bt709Weights, SDR_WHITE_NITS);
  return srgbInverseEotf(nits * (1.0 / SDR_WHITE_NITS));
}
