// R'G'B' → nits → highlight mapping → R'G'B' in float64. Keep in step with shaders/pipeline.glsl.
import { AVERAGE_CURVE, adaptiveMapping } from '../color/adaptive-curve.js';
import { lightToSignal, signalToLight } from '../color/light.js';
import { PQ } from '../color/pq.js';
import { LUMINANCE_WEIGHTS, fitGamut, primariesMatrix } from '../color/primaries.js';
import { applyRolloff, rolloffBetween } from '../color/rolloff.js';
import { SDR, brighten } from '../color/sdr.js';
import { applyToneCurve } from '../color/tone-curve.js';
import { isAbsolute, isHdr } from '../color/transfers.js';
import { map3, scale, transform, type Mat3, type Vec3 } from '../color/vector.js';
import type { Conversion } from './conversion.js';
import { NO_MAPPING, TONE_CURVES, type HighlightMapping } from './tone-curves.js';

/** Stands for "no limit" where Infinity cannot go: in JSON and in shaders. */
export const UNLIMITED = 1e9;

function mappingOf(conversion: Conversion, fromNits: number): HighlightMapping {
  const { source, target, highlights, peakNits, sdrCurve, sceneCurve = AVERAGE_CURVE, displayRolloff } = conversion;
  if (highlights !== 'rolloff') return NO_MAPPING;
  if (isHdr(target)) return { ...NO_MAPPING, rolloff: rolloffBetween(fromNits, peakNits) };
  if (!isHdr(source)) return NO_MAPPING;
  const mapping = TONE_CURVES[sdrCurve].mappingFrom(fromNits, sceneCurve);
  return displayRolloff ? { ...mapping, rolloff: displayRolloff } : mapping;
}

/**
 * The linear-light steps between the two transfer functions: the gain, the mapping, then the rest in order. The
 * adaptive curve follows the change of gamut, so that it limits the output's own channels.
 */
export interface LightPlan extends HighlightMapping {
  readonly gain: number;
  readonly gamut: Mat3 | null;
  /** A change of primaries can push a channel past the peak; such colours are dimmed to this. */
  readonly gamutCeilingNits: number;
  /** For SDR output. See `brighten`. */
  readonly brightnessGain: number;
  /** Each channel is limited to this. */
  readonly clipNits: number;
  /** R'G'B' is limited to this, going in and coming out. */
  readonly signalCeiling: number;
}

export function planLight(conversion: Conversion): LightPlan {
  const { source, target, peakNits } = conversion;
  const gain = SDR.WHITE_NITS / conversion.sourceWhiteNits;
  const targetPeakNits = isHdr(target) ? peakNits : SDR.WHITE_NITS;
  const gentle = conversion.highlights === 'rolloff';
  const sourcePeakNits = Math.min(conversion.sourcePeakNits * gain, PQ.PEAK_NITS);
  const { rolloff, toneCurve, adaptiveCurve } = mappingOf(conversion, sourcePeakNits);
  // HLG → HLG and SDR → SDR carry their super-whites over, although those lie above the peak.
  const ceilingNits = isAbsolute(target)
    ? (conversion.ceilingNits ?? PQ.PEAK_NITS)
    : source.transfer === target.transfer
      ? UNLIMITED
      : targetPeakNits;
  const narrows = target.primaries !== 'bt2020';
  const gamutCeilingNits = rolloff || toneCurve ? targetPeakNits : gentle && narrows ? ceilingNits : UNLIMITED;
  return {
    gain,
    rolloff,
    toneCurve,
    adaptiveCurve,
    // The tone curve's saturated highlights need fitting in any primaries.
    gamut:
      toneCurve || source.primaries !== target.primaries ? primariesMatrix(source.primaries, target.primaries) : null,
    gamutCeilingNits: adaptiveCurve ? UNLIMITED : gamutCeilingNits,
    brightnessGain: isHdr(target) ? 1 : 2 ** conversion.brightness,
    clipNits: ceilingNits,
    signalCeiling: conversion.superWhite === 'clip' ? 1 : UNLIMITED,
  };
}

/** Whether each frame needs its `sceneCurve`. */
export const followsScene = (conversion: Conversion): boolean => planLight(conversion).adaptiveCurve !== null;

/** Whether the output's light is meant to differ from the source's. */
export function mapsLight(conversion: Conversion): boolean {
  const { source, target } = conversion;
  const { gain, rolloff, gamut, brightnessGain } = planLight(conversion);
  const losesRange = !isHdr(target) && isHdr(source);
  const isScaled = gain !== 1 || brightnessGain !== 1;
  return losesRange || isScaled || rolloff !== null || (gamut !== null && target.primaries !== 'bt2020');
}

/** Whether the transfer and the light are unchanged, so that the source's viewing metadata stays valid. */
export function keepsLight(conversion: Conversion): boolean {
  return conversion.source.transfer === conversion.target.transfer && !mapsLight(conversion);
}

const limit = (v: Vec3, ceiling: number) => map3(v, (x) => Math.min(x, ceiling));

/** From the source's nits to the output's, each in its own primaries. */
export function lightConverter(conversion: Conversion): (nits: Vec3) => Vec3 {
  const { source, target } = conversion;
  const plan = planLight(conversion);
  const adapt = plan.adaptiveCurve && adaptiveMapping(plan.adaptiveCurve);
  return (light) => {
    let nits = scale(light, plan.gain);
    if (plan.rolloff) nits = applyRolloff(nits, plan.rolloff);
    if (plan.toneCurve) nits = applyToneCurve(nits, LUMINANCE_WEIGHTS[source.primaries], plan.toneCurve);
    if (plan.gamut) {
      nits = fitGamut(transform(plan.gamut, nits), LUMINANCE_WEIGHTS[target.primaries], plan.gamutCeilingNits);
    }
    if (adapt) nits = adapt(nits);
    if (plan.brightnessGain !== 1) nits = brighten(nits, plan.brightnessGain);
    return limit(nits, plan.clipNits);
  };
}

/** From source R'G'B' to output R'G'B'. */
export type SignalConverter = (rgb: Vec3) => Vec3;

export function signalConverter(conversion: Conversion): SignalConverter {
  const { source, target } = conversion;
  const { signalCeiling } = planLight(conversion);
  const convert = lightConverter(conversion);
  return (rgb) => {
    const nits = convert(signalToLight(limit(rgb, signalCeiling), source, conversion));
    return limit(lightToSignal(nits, target, conversion), signalCeiling);
  };
}
