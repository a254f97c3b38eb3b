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

uniform bool u_monitorRollsOff;
// Its sourcePeakNits is the input limit, even without a roll-off.
uniform Rolloff u_toMonitor;
uniform bool u_monitorMapsTones;
uniform ToneCurve u_monitorCurve;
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

// Tone-maps both panes alike for an SDR monitor. A simulated SDR display needs no mapping.
void fitToMonitor(inout vec3 a, int aTransfer, vec3 aWeights, inout vec3 b, int bTransfer, vec3 bWeights) {
  if (u_hdrMonitor) return;
  a = min(a, aTransfer == TRANSFER_SDR ? SDR_WHITE_NITS : u_toMonitor.sourcePeakNits);
  b = min(b, bTransfer == TRANSFER_SDR ? SDR_WHITE_NITS : u_toMonitor.sourcePeakNits);
  vec3 gains = u_monitorRollsOff ? rolloffGains(vec3(max3(a), max3(b), 0.0), u_toMonitor) : vec3(1.0);
  if (u_monitorMapsTones) gains *= toneGains(gains * vec3(dot(a, aWeights), dot(b, bWeights), 0.0), u_monitorCurve);
  if (aTransfer != TRANSFER_SDR) a *= gains.x;
  if (bTransfer != TRANSFER_SDR) b *= gains.y;
}

vec3 monitorSignal(vec3 nits, Display display) {
  nits = display.toBt709 * nits;
  if (!u_hdrMonitor) nits = fitGamut(nits, u_bt709Weights, SDR_WHITE_NITS);
  return srgbInverseEotf(nits * (1.0 / SDR_WHITE_NITS));
}
