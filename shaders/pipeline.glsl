// One pixel, from the source's Y'CbCr to the output's. Every pass that converts takes these five steps.
//
//   1. codes → R'G'B'   sourceSignal             BT.2100 tables 9 and 6
//   2. R'G'B' → nits    fromSignal, toLight      BT.2100 table 4 (PQ) or 5 (HLG), or BT.1886 (SDR)
//   3. nits → nits      rollOff, fitToTarget     BT.2390's roll-off or BT.2446's curve, the output's primaries,
//                                               then the adaptive curve and the brightness
//   4. nits → R'G'B'    fromLight, toSignal      the inverse of 2
//   5. R'G'B' → codes   targetCodes              the inverse of 1
//
// src/conversion/pipeline.ts is its float64 twin, and src/gpu/pipeline-uniforms.ts sets its uniforms.
#include color/source-signal.glsl
#include color/light.glsl
#include color/rolloff.glsl
#include color/tone-curve.glsl
#include color/adaptive-curve.glsl
#include color/primaries.glsl
#include color/lut.glsl

uniform vec3 u_sourceWeights;

// The display on which both signals look the same.
uniform float u_peakNits;
uniform float u_gamma;

// The LightPlan.
uniform float u_gain;
uniform bool u_rollsOff;
uniform Rolloff u_rolloff;
uniform bool u_mapsTones;
uniform ToneCurve u_toneCurve;
uniform bool u_changesGamut;
uniform mat3 u_gamut;
uniform float u_gamutCeilingNits;
uniform bool u_adapts;
uniform AdaptiveCurve u_adaptiveCurve;
uniform bool u_brightens;
uniform float u_brightnessGain;
uniform float u_clipNits;
uniform float u_signalCeiling;

uniform int u_to;
uniform vec3 u_targetWeights;
uniform mat3 u_targetToCodes;
uniform vec3 u_targetBlack;

uniform bool u_usesLut;

struct Pixel {
  // R'G'B' at the start and the end, and nits on the way.
  vec3 rgb;
  // The rest is for telling the user: the largest channel's light before and after, and what was lost.
  float sourceNits;
  float targetNits;
  bool lightClipped;
  bool signalClipped;
  bool outOfGamut;
};

// Super-whites are clipped only by choice.
void limitSignal(inout Pixel p) {
  p.signalClipped = p.signalClipped || exceeds(max3(p.rgb), u_signalCeiling + SIGNAL_MARGIN);
  p.rgb = limited(p.rgb, u_signalCeiling);
}

// 1. Y'CbCr → R'G'B' is in color/source-signal.glsl, with ICtCp, constant luminance and Dolby Vision.

// 2. R'G'B' → light

vec3 sourceLight(vec3 signal) {
  return signalToLight(signal, u_from, u_peakNits, u_gamma, u_sourceWeights);
}

void fromSignal(inout Pixel p) {
  limitSignal(p);
  p.rgb = signalToMidway(p.rgb, u_from);
}

void toLight(inout Pixel p) {
  p.rgb = midwayToLight(p.rgb, u_from, u_peakNits, u_gamma, u_sourceWeights);
  p.sourceNits = max3(p.rgb);
}

// 3. The source's light → light that the output can hold

void rollOff(inout Pixel p) {
  p.rgb = u_gain * p.rgb;
  if (u_rollsOff) {
    p.lightClipped = max3(p.rgb) > u_rolloff.sourcePeakNits * LIGHT_MARGIN;
    p.rgb = applyRolloff(p.rgb, u_rolloff);
  } else if (u_mapsTones) {
    p.lightClipped = max3(p.rgb) > u_toneCurve.sourcePeakNits * LIGHT_MARGIN;
    p.rgb = applyToneCurve(p.rgb, u_sourceWeights, u_toneCurve);
  }
}

void fitToTarget(inout Pixel p) {
  if (u_changesGamut) {
    vec3 nits = u_gamut * p.rgb;
    p.outOfGamut = isOutOfGamut(nits) || (u_mapsTones && max3(nits) > u_gamutCeilingNits * LIGHT_MARGIN);
    p.rgb = fitGamut(nits, u_targetWeights, u_gamutCeilingNits);
  }
  if (u_adapts) p.rgb = applyAdaptiveCurve(p.rgb, u_adaptiveCurve);
  if (u_brightens) p.rgb = brighten(p.rgb, u_brightnessGain);
  p.lightClipped = p.lightClipped || exceeds(max3(p.rgb), u_clipNits * LIGHT_MARGIN);
  p.targetNits = min(max3(p.rgb), u_clipNits);
  p.rgb = limited(p.rgb, u_clipNits);
}

// 4. Light → R'G'B'

void fromLight(inout Pixel p) {
  p.rgb = lightToMidway(p.rgb, u_to, u_peakNits, u_gamma, u_targetWeights);
}

void toSignal(inout Pixel p) {
  p.rgb = midwayToSignal(p.rgb, u_to);
  limitSignal(p);
}

// 5. R'G'B' → Y'CbCr. The codes are rounded and limited as they are packed.

vec3 targetCodes(vec3 signal) {
  return signalToCodes(signal, u_targetToCodes, u_targetBlack);
}

// A LUT takes the place of steps 2 to 4.

vec3 targetLight(vec3 signal) {
  return signalToLight(signal, u_to, u_peakNits, u_gamma, u_targetWeights);
}

void lookUp(inout Pixel p) {
  p.rgb = applyLut(p.rgb, p.signalClipped);
  p.targetNits = max3(targetLight(p.rgb));
}

// The order of steps 2 to 4. It is a macro so that tuning/abreast.glsl can take several pixels through the same one.
// That pays only while they are short: with each pair joined into one function, llvmpipe takes about 15% longer.
#define SIGNAL_TO_SIGNAL(TAKE) \
  if (u_usesLut) { \
    TAKE(lookUp); \
  } else { \
    TAKE(fromSignal); \
    TAKE(toLight); \
    TAKE(rollOff); \
    TAKE(fitToTarget); \
    TAKE(fromLight); \
    TAKE(toSignal); \
  }

Pixel pixelOf(vec3 signal) {
  return Pixel(signal, 0.0, 0.0, false, false, false);
}

#define ON_ONE(step) step(p)

Pixel convert(vec3 signal) {
  Pixel p = pixelOf(signal);
  SIGNAL_TO_SIGNAL(ON_ONE)
  return p;
}
