// A signal on a simulated display, and that display's light on the real monitor. See src/conversion/display.ts.
#include light.glsl
#include rolloff.glsl
#include adaptive-curve.glsl
#include primaries.glsl

struct Display {
  mat3 misread;
  vec3 weights;
  float peakNits;
  float blackNits;
  float gamma;
  float blackLift;
  Rolloff rolloff;
  mat3 toBt709;
};

uniform bool u_monitorAdapts;
uniform AdaptiveCurve u_monitorCurve;
uniform float u_exposure;
uniform bool u_hdrMonitor;
uniform bool u_displaysRollOff;
uniform vec3 u_bt709Weights;

// The light that the signal specifies on this display, which may exceed the display's peak.
vec3 signalledLight(vec3 signal, int transfer, Display display) {
  signal = mix(display.misread * signal, vec3(1.0), display.blackLift);
  return signalToLight(signal, transfer, display.peakNits, display.gamma, display.weights);
}

// The light that the display emits, scaled by the exposure.
vec3 shownLight(vec3 signalled, Display display) {
  vec3 nits = u_displaysRollOff ? applyRolloff(signalled, display.rolloff) : min(signalled, display.peakNits);
  return u_exposure * max(nits, display.blackNits);
}

// Light in the monitor's primaries. `isMapped` is whether the adaptive curve will follow.
vec3 monitorLight(vec3 nits, Display display, bool isMapped) {
  if (u_hdrMonitor) return display.toBt709 * nits;
  if (isMapped) return u_monitorCurve.exposureGain * fitGamut(display.toBt709 * nits, u_bt709Weights, UNLIMITED);
  return fitGamut(display.toBt709 * min(nits, SDR_WHITE_NITS), u_bt709Weights, SDR_WHITE_NITS);
}

// Both panes on the monitor. On an SDR one they are tone-mapped alike, but a simulated SDR display needs no mapping.
mat2x3 monitorSignals(vec3 a, int aTransfer, Display aDisplay, vec3 b, int bTransfer, Display bDisplay) {
  bool mapsA = u_monitorAdapts && aTransfer != TRANSFER_SDR;
  bool mapsB = u_monitorAdapts && bTransfer != TRANSFER_SDR;
  a = monitorLight(a, aDisplay, mapsA);
  b = monitorLight(b, bDisplay, mapsB);
  if (u_monitorAdapts) {
    vec3 gains = shoulderGains(vec3(max3(a), max3(b), 0.0), u_monitorCurve);
    if (mapsA) a = applyShoulder(a, gains.x);
    if (mapsB) b = applyShoulder(b, gains.y);
  }
  return mat2x3(srgbInverseEotf(a * (1.0 / SDR_WHITE_NITS)), srgbInverseEotf(b * (1.0 / SDR_WHITE_NITS)));
}
