// A signal on a simulated display, and that display's light on the real monitor. See src/conversion/display.ts.
#include light.glsl
#include rolloff.glsl
#include tone-curve.glsl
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

// It has the limit of both mappings.
uniform Rolloff u_toMonitor;
uniform bool u_monitorMapsTones;
uniform ToneCurve u_monitorCurve;
uniform float u_exposure;
uniform bool u_hdrMonitor;
uniform bool u_displaysRollOff;
uniform vec3 u_bt709Weights;

// The light that the signal asks of this display, which may be more than it has.
vec3 askedLight(vec3 signal, int transfer, Display display) {
  signal = mix(display.misread * signal, vec3(1.0), display.blackLift);
  return signalToLight(signal, transfer, display.peakNits, display.gamma, display.weights);
}

// With the exposure.
vec3 shownLight(vec3 asked, Display display) {
  vec3 nits = u_displaysRollOff ? applyRolloff(asked, display.rolloff) : min(asked, display.peakNits);
  return u_exposure * max(nits, display.blackNits);
}

// The one mapping that both panes go through on an SDR monitor. An SDR display's light fits it as it is.
void fitToMonitor(inout vec3 a, int aTransfer, vec3 aWeights, inout vec3 b, int bTransfer, vec3 bWeights) {
  if (u_hdrMonitor) return;
  a = min(a, aTransfer == TRANSFER_SDR ? SDR_WHITE_NITS : u_toMonitor.sourcePeakNits);
  b = min(b, bTransfer == TRANSFER_SDR ? SDR_WHITE_NITS : u_toMonitor.sourcePeakNits);
  vec3 gains = u_monitorMapsTones
    ? toneGains(vec3(dot(a, aWeights), dot(b, bWeights), 0.0), u_monitorCurve)
    : rolloffGains(vec3(max3(a), max3(b), 0.0), u_toMonitor);
  if (aTransfer != TRANSFER_SDR) a *= gains.x;
  if (bTransfer != TRANSFER_SDR) b *= gains.y;
}

vec3 monitorSignal(vec3 nits, Display display) {
  nits = display.toBt709 * nits;
  if (!u_hdrMonitor) nits = fitGamut(nits, u_bt709Weights, SDR_WHITE_NITS);
  return srgbInverseEotf(nits * (1.0 / SDR_WHITE_NITS));
}
