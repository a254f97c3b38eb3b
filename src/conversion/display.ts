// A simulated display, and how its light reaches the real monitor. shaders/color/display.glsl draws it.
import { hlgBlackLift, hlgSystemGamma } from '../color/hlg.js';
import { clippingAt, rolloffBetween, type Rolloff } from '../color/rolloff.js';
import { SDR } from '../color/sdr.js';
import { plainMatrixOf, type Primaries, type Transfer } from '../color/signal.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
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

/**
 * The curve that shows HDR on an SDR monitor, whichever one the export uses. Both panes share the source's. One that
 * followed each pane, or the simulated displays, would cancel the difference that they are meant to show.
 */
export const MONITOR_CURVE: ToneCurveName = 'adaptive';

/** From one side's signal to 8-bit SDR. With the monitor's curve, it is what the viewer shows on the default display. */
export function previewOf(conversion: Conversion, side: Side, curve = conversion.sdrCurve): Conversion {
  const source = conversion[side];
  const signal = { transfer: 'sdr', primaries: 'bt709', matrix: 'rgb', range: 'full' } as const;
  const { rolloff, peakNits } = displaySignalOf(conversion, side, DEFAULT_DISPLAY);
  // SDR content needs no tone mapping, and only this curve leaves it unchanged.
  const sdrCurve = isHdr(conversion.source) ? curve : 'bt2390';
  return {
    ...conversion,
    source,
    target: { ...signal, siting: source.siting, depth: 8, chroma: '444' },
    sourcePeakNits: isHdr(source) ? previewPeakNits(conversion) : SDR.WHITE_NITS,
    sourceWhiteNits: SDR.WHITE_NITS,
    highlights: 'rolloff',
    sdrCurve,
    displayRolloff: sdrCurve === MONITOR_CURVE ? (rolloff ?? clippingAt(peakNits)) : undefined,
    brightness: 0,
    superWhite: 'keep',
  };
}
