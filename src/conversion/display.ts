// A simulated display, and how its light reaches the real monitor. shaders/color/display.glsl draws it.
import { hlgBlackLift, hlgSystemGamma } from '../color/hlg.js';
import { rolloffBetween, type Rolloff } from '../color/rolloff.js';
import { SDR } from '../color/sdr.js';
import { plainMatrixOf, type Primaries, type Transfer } from '../color/signal.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import { toneCurveFrom, type ToneCurve } from '../color/tone-curve.js';
import { IDENTITY, type Mat3 } from '../color/vector.js';
import { misreadMatrix } from '../color/ycbcr.js';
import type { Conversion } from './conversion.js';
import { contentPeaks, previewPeakNits } from './derived.js';
import type { ToneCurveName } from './tone-curves.js';

export type Side = 'source' | 'target';

export interface Display {
  /** Null follows the conversion. */
  readonly peakNits: number | null;
  readonly blackNits: number;
  /** How the display handles PQ highlights above its peak. */
  readonly highlights: 'rolloff' | 'clip';
  /** Simulates an SDR television with these primaries, fed the unconverted HLG signal. */
  readonly legacy: 'none' | 'bt2020' | 'bt709';
}

export const DEFAULT_DISPLAY: Display = { peakNits: null, blackNits: 0, highlights: 'rolloff', legacy: 'none' };

/** One signal on one display, with everything resolved. */
export interface DisplaySignal {
  /** The transfer that the display assumes. */
  readonly transfer: Transfer;
  readonly primaries: Primaries;
  /** From the signal's R'G'B' to what the display decodes. */
  readonly misread: Mat3;
  readonly peakNits: number;
  readonly blackNits: number;
  readonly gamma: number;
  readonly blackLift: number;
  readonly rolloff: Rolloff | null;
}

export function displaySignalOf(conversion: Conversion, side: Side, display: Display): DisplaySignal {
  const signal = conversion[side];
  const legacy = signal.transfer === 'hlg' && display.legacy !== 'none' ? display.legacy : null;
  const transfer = legacy ? 'sdr' : signal.transfer;
  const peakNits = isHdr({ transfer }) ? (display.peakNits ?? defaultPeakNits(conversion)) : SDR.WHITE_NITS;
  const gamma = hlgSystemGamma(peakNits, conversion.gammaFormula);
  const rollsOff = isAbsolute({ transfer }) && display.highlights === 'rolloff';
  return {
    transfer,
    primaries: legacy ?? signal.primaries,
    misread: legacy === 'bt709' && signal.matrix !== 'rgb' ? misreadMatrix(plainMatrixOf(signal), 'bt709') : IDENTITY,
    peakNits,
    blackNits: display.blackNits,
    gamma,
    blackLift: isDisplayRelative({ transfer }) ? hlgBlackLift(display.blackNits, peakNits, gamma) : 0,
    rolloff: rollsOff ? rolloffBetween(contentPeaks(conversion)[side], peakNits) : null,
  };
}

/** A PQ source converted to SDR is shown at its own peak, so that the monitor maps the same range as the export. */
export function defaultPeakNits(conversion: Conversion): number {
  const { source, target, peakNits } = conversion;
  return isAbsolute(source) && !isHdr(target) ? previewPeakNits(conversion) : peakNits;
}

/** The curve that shows HDR on an SDR monitor, whichever one the export uses. */
export const MONITOR_CURVE: ToneCurveName = 'bt2446a';

/** The tone mapping for an SDR monitor, shared by both panes. The roll-off comes first. */
export interface MonitorMapping {
  readonly rolloff: Rolloff | null;
  readonly toneCurve: ToneCurve | null;
}

/**
 * The curve does not follow the simulated displays, or it would cancel the change that they are meant to show. Only
 * the extra highlights of a brighter display are rolled off to fit it. An SDR source needs no mapping.
 */
export function monitorMapping(conversion: Conversion, displays: readonly Display[]): MonitorMapping {
  if (!isHdr(conversion.source)) return { rolloff: null, toneCurve: null };
  const whiteNits = defaultPeakNits(conversion);
  const brightest = Math.max(...displays.map(({ peakNits }) => peakNits ?? whiteNits));
  return { rolloff: rolloffBetween(brightest, whiteNits), toneCurve: toneCurveFrom(whiteNits) };
}
