// Turns a tally of clipped pixels into warnings, with advice.
import type { Code } from '../codes.js';
import { PQ } from '../color/pq.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import { warning, type Diagnostic } from '../errors.js';
import { formatNits, formatShare, label } from '../wording.js';
import type { Conversion } from './conversion.js';
import { peakSettingFor } from './option-types.js';
import { planLight } from './pipeline.js';
import type { Tally } from './tally.js';

/** Whether advice names flags or the page's controls. */
export type Audience = 'cli' | 'page';

/** `nits` is the value to enter, where it is known. */
const ADVICE = {
  measure: () => ({ cli: 'use --source-peak measure', page: 'press Measure, or enter the source peak' }),
  sourcePeak: (nits?: number) => ({
    cli: `use --source-peak ${nits ?? 'with the MaxCLL that nitshift analyze prints'}`,
    page: `set Source peak to ${nits ?? 'the MaxCLL that Measure finds'}`,
  }),
  rolloff: (nits?: number) => ({
    cli: `use --highlights rolloff with --source-peak ${nits ?? 'measure'}`,
    page: `choose "Format conversion" and ${nits ? `set Source peak to ${nits}` : 'press Measure'}`,
  }),
  rolloffSdr: () => ({ cli: 'use --highlights rolloff', page: 'choose "Format conversion"' }),
  peak: (nits?: number) => ({
    cli: nits ? `use --peak ${nits}` : 'use a higher --peak',
    page: nits ? `set Peak to ${nits}` : 'raise Peak',
  }),
  narrow: () => ({ cli: 'use --out-range narrow', page: 'choose narrow range' }),
};

type Remedy = keyof typeof ADVICE;

/** The source luminance above which highlights are clipped. */
function clipLevel(conversion: Conversion): number {
  const { rolloff, toneCurve, clipNits, gain } = planLight(conversion);
  return ((rolloff ?? toneCurve)?.sourcePeakNits ?? clipNits) / gain;
}

/** Each remedy is tried, and is offered only if it would clip less. */
function remediesForClipping(conversion: Conversion): Remedy[] {
  const helps = (change: Partial<Conversion>) =>
    clipLevel({ ...conversion, ...change }) > 1.001 * clipLevel(conversion);
  const { source } = conversion;
  // SDR's source peak cannot be set.
  const highestSource = isHdr(source) ? { sourcePeakNits: PQ.PEAK_NITS } : {};
  if (helps(highestSource)) return ['sourcePeak'];
  const remedies: Remedy[] = [];
  if (helps({ ...highestSource, highlights: 'rolloff' })) remedies.push(isHdr(source) ? 'rolloff' : 'rolloffSdr');
  // A higher peak cannot help an HLG source, whose luminance scales with the peak.
  if (!isDisplayRelative(source) && helps({ peakNits: PQ.PEAK_NITS })) remedies.push('peak');
  return remedies;
}

export interface AdviceContext {
  readonly audience: Audience;
  readonly usesLut?: boolean;
  /** The source's MaxCLL, if it has been measured. */
  readonly sourceMaxCll?: number;
}

/** One kind of clipping. */
export interface Finding {
  readonly code: Code;
  /** The share of pixels, in 0…1. */
  readonly share: number;
  /** What happened, starting with the share. */
  readonly fact: string;
  /** What to do. Empty if nothing would help. */
  readonly advice: string;
  readonly suggestsMeasuring: boolean;
}

/** The source's brightest light, if it was measured or if the tally implies it. */
function knownSourceMax(tally: Tally, conversion: Conversion, measured?: number): number | undefined {
  if (measured !== undefined || !isAbsolute(conversion.source)) return measured;
  if (tally.overSourcePeak === 0) return conversion.sourcePeakNits;
  return tally.lightClipped === 0 ? tally.maxCll / planLight(conversion).gain : undefined;
}

export function findingsOf(tally: Tally, conversion: Conversion, context: AdviceContext): Finding[] {
  const { target, sourcePeakNits, origins } = conversion;
  const { gain, toneCurve } = planLight(conversion);
  const sourceMax = knownSourceMax(tally, conversion, context.sourceMaxCll);
  const actionFor = (remedy: Remedy) => {
    const nits = sourceMax && peakSettingFor(remedy === 'peak' ? sourceMax * gain : sourceMax);
    const mustMeasure = remedy === 'sourcePeak' && !nits && origins.sourcePeak !== 'chosen';
    return ADVICE[mustMeasure ? 'measure' : remedy](nits)[context.audience];
  };
  const findings: Finding[] = [];
  const addFinding = (code: Code, count: number, what: string, remedies: Remedy[] = [], goal = 'To keep them') => {
    if (count === 0) return;
    const share = count / tally.pixels;
    const fact = `${formatShare(share)} of pixels ${what}.`;
    const advice = remedies.length > 0 ? `${goal}, ${remedies.map(actionFor).join(', or ')}.` : '';
    findings.push({ code, share, fact, advice, suggestsMeasuring: remedies.includes('sourcePeak') });
  };
  const sourcePeak = `the ${origins.sourcePeak} source peak of ${formatNits(sourcePeakNits)} nits`;
  if (tally.lightClipped > 0) {
    const level = clipLevel(conversion);
    const isPqLimit = isAbsolute(target) && level === PQ.PEAK_NITS;
    const nits = `${formatNits(level)} nits${isPqLimit ? ', the maximum for PQ,' : ''}`;
    const limit = Math.abs(level - sourcePeakNits) < 0.01 ? sourcePeak : nits;
    const what = `exceed ${limit} and are clipped`;
    addFinding('highlights-clipped', tally.lightClipped, what, remediesForClipping(conversion));
  } else {
    // The source peak matters only if some light passes the output's peak, as PQ can.
    const remedies: Remedy[] = tally.maxCll > conversion.peakNits ? ['sourcePeak'] : [];
    const what = `exceed ${sourcePeak}, but none is clipped`;
    addFinding('above-source-peak', tally.overSourcePeak, what, remedies, `To compress them to the output's peak`);
  }
  if (context.usesLut) addFinding('lut-range-clipped', tally.signalClipped, "exceed the LUT's range and are clipped");
  else addFinding('super-whites-clipped', tally.signalClipped, 'are super-whites and are clipped, as requested');
  const how = toneCurve ? 'desaturated or dimmed' : 'desaturated';
  addFinding('out-of-gamut', tally.outOfGamut, `are outside ${label(target.primaries)} and are ${how} to fit`);
  const what = `are super-whites that ${target.range} range cannot store, and are clipped`;
  addFinding('range-clipped', tally.codesClipped, what, target.range === 'full' ? ['narrow'] : []);
  return findings;
}

export const describeTally = (tally: Tally, conversion: Conversion, context: AdviceContext): Diagnostic[] =>
  findingsOf(tally, conversion, context).map(({ code, fact, advice }) =>
    warning(code, `${fact.replace(/^u/, 'U')} ${advice}`.trim()),
  );
