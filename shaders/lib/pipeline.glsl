// codes → R'G'B' → nits → highlight mapping → R'G'B' → codes. src/conversion/pipeline.ts is its float64 twin.
#include light.glsl
#include lut.glsl

// An export turns the plain int and bool uniforms into constants, so that unused branches are compiled away.
uniform int u_from;
uniform int u_to;
uniform bool u_rollsOff;
uniform bool u_changesGamut;
uniform bool u_usesLut;

uniform mat3 u_sourceToSignal;
uniform vec3 u_sourceBlack;
uniform vec3 u_sourceWeights;
uniform float u_peakNits;
uniform float u_gamma;
uniform float u_gain;
uniform Rolloff u_rolloff;
uniform mat3 u_gamut;
uniform float u_gamutCeilingNits;
uniform float u_clipNits;
uniform float u_signalCeiling;
uniform vec3 u_targetWeights;
uniform mat3 u_targetToCodes;
uniform mat3 u_targetToSignal;
uniform vec3 u_targetBlack;
uniform vec2 u_codeLimits;
uniform float u_codeMargin;
uniform mat3 u_sourceToBt2020;
uniform mat3 u_targetToBt2020;

vec3 sourceSignal(vec3 codes) {
  return u_sourceToSignal * (codes - u_sourceBlack);
}

vec3 sourceLight(vec3 signal) {
  return signalToLight(signal, u_from, u_peakNits, u_gamma, u_sourceWeights);
}

vec3 targetCodes(vec3 signal) {
  return u_targetToCodes * signal + u_targetBlack;
}

vec3 targetSignal(vec3 codes) {
  return u_targetToSignal * (codes - u_targetBlack);
}

vec3 targetLight(vec3 signal) {
  return signalToLight(signal, u_to, u_peakNits, u_gamma, u_targetWeights);
}

bool exceedsCodeLimits(vec3 codes) {
  return max3(codes) > u_codeLimits.y + u_codeMargin || min3(codes) < u_codeLimits.x - u_codeMargin;
}

float difference(vec3 source, vec3 target) {
  return deltaEItp(u_sourceToBt2020 * sourceLight(source), u_targetToBt2020 * targetLight(target));
}

struct Pixel {
  // R'G'B' at the start and the end, and light on the way.
  vec3 rgb;
  // The largest channel's light, before and after.
  float sourceNits;
  float targetNits;
  bool lightClipped;
  bool signalClipped;
  bool outOfGamut;
};

Pixel pixelOf(vec3 signal) {
  return Pixel(signal, 0.0, 0.0, false, false, false);
}

void limitSignal(inout Pixel p) {
  p.signalClipped = p.signalClipped || max3(p.rgb) > u_signalCeiling + SIGNAL_MARGIN;
  p.rgb = min(p.rgb, u_signalCeiling);
}

void undoSourceCurve(inout Pixel p) {
  limitSignal(p);
  p.rgb = inverseCurve(p.rgb, u_from);
}

void applySourceGamma(inout Pixel p) {
  vec3 nits = applyGamma(p.rgb, u_from, u_peakNits, u_gamma, u_sourceWeights);
  p.sourceNits = max3(nits);
  p.rgb = u_gain * nits;
}

void rollOffHighlights(inout Pixel p) {
  if (!u_rollsOff) return;
  p.lightClipped = max3(p.rgb) > u_rolloff.sourcePeakNits * LIGHT_MARGIN;
  p.rgb = applyRolloff(p.rgb, u_rolloff);
}

void fitToTarget(inout Pixel p) {
  if (u_changesGamut) {
    vec3 nits = u_gamut * p.rgb;
    p.outOfGamut = min3(nits) < -0.01 * max(max3(nits), 1.0);
    p.rgb = fitGamut(nits, u_targetWeights, u_gamutCeilingNits);
  }
  p.lightClipped = p.lightClipped || max3(p.rgb) > u_clipNits * LIGHT_MARGIN;
  p.rgb = min(p.rgb, u_clipNits);
  p.targetNits = max3(p.rgb);
}

void undoTargetGamma(inout Pixel p) {
  p.rgb = inverseGamma(p.rgb, u_to, u_peakNits, u_gamma, u_targetWeights);
}

void applyTargetCurve(inout Pixel p) {
  p.rgb = applyCurve(p.rgb, u_to);
  limitSignal(p);
}

void lookUp(inout Pixel p) {
  p.rgb = applyLut(p.rgb, p.signalClipped);
  p.targetNits = max3(targetLight(p.rgb));
}

// The conversion, as steps for `RUN` to take one pixel through, or several abreast.
#define CONVERSION(RUN) \
  if (u_usesLut) { \
    RUN(lookUp); \
  } else { \
    RUN(undoSourceCurve); \
    RUN(applySourceGamma); \
    RUN(rollOffHighlights); \
    RUN(fitToTarget); \
    RUN(undoTargetGamma); \
    RUN(applyTargetCurve); \
  }

#define ON_ONE(step) step(p)

Pixel convert(vec3 signal) {
  Pixel p = pixelOf(signal);
  CONVERSION(ON_ONE)
  return p;
}
