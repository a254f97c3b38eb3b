// codes → R'G'B' → nits → highlight mapping → R'G'B' → codes. src/color/pipeline.ts is its float64 twin.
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

struct Converted {
  vec3 signal;
  // The largest channel's light, before and after.
  float sourceNits;
  float targetNits;
  bool lightClipped;
  bool signalClipped;
  bool outOfGamut;
};

Converted convertByFormulas(vec3 signal) {
  Converted result;
  vec3 nits = sourceLight(min(signal, u_signalCeiling));
  result.sourceNits = max3(nits);
  nits *= u_gain;

  result.lightClipped = u_rollsOff && max3(nits) > u_rolloff.sourcePeakNits * LIGHT_MARGIN;
  if (u_rollsOff) nits = applyRolloff(nits, u_rolloff);

  result.outOfGamut = false;
  if (u_changesGamut) {
    nits = u_gamut * nits;
    result.outOfGamut = min3(nits) < -0.01 * max(max3(nits), 1.0);
    nits = fitGamut(nits, u_targetWeights, u_gamutCeilingNits);
  }

  result.lightClipped = result.lightClipped || max3(nits) > u_clipNits * LIGHT_MARGIN;
  nits = min(nits, u_clipNits);
  result.targetNits = max3(nits);

  vec3 converted = lightToSignal(nits, u_to, u_peakNits, u_gamma, u_targetWeights);
  result.signalClipped = max3(max(signal, converted)) > u_signalCeiling + SIGNAL_MARGIN;
  result.signal = min(converted, u_signalCeiling);
  return result;
}

Converted convert(vec3 signal) {
  if (!u_usesLut) return convertByFormulas(signal);
  bool outside;
  vec3 converted = applyLut(signal, outside);
  return Converted(converted, 0.0, max3(targetLight(converted)), false, outside, false);
}
