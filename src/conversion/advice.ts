// Turns a tally of clipped pixels into warnings, with advice.
import type { Code } from '../codes.js';
import { PQ } from '../color/pq.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import { warning, type Diagnostic } from '../errors.js';
import { MIN_SHARE, formatNits, formatShare, label } from '../wording.js';
import type { Conversion } from './conversion.js';
import { peakSettingFor } from './option-types.js';
import { planLight } from './pipeline.js';
import type { Tally } from './tally.js';

/** Whether advice names flags or the page's controls. */
export type Audience = 'cli' | 'page';

/** How to set the source peak when the right value is not known. */
const FIND_SOURCE_PEAK = {
  robust: { cli: '--source-peak measure', page: 'press Measure' },
  maximum: {
    cli: '--source-peak with the MaxCLL that nitshift analyze prints',
    page: 'set Source peak to the MaxCLL that Measure finds',
  },
  guess: { cli: 'a higher --source-peak, up to 10000', page: 'raise Source peak, up to 10000' },
};

/** Each is given the step that sets the source peak, and the peak that would keep everything, if it is known. */
const ADVICE = {
  sourcePeak: ({ cli, page }: Phrases) => ({ cli: `use ${cli}`, page }),
  rolloff: ({ cli, page }: Phrases) => ({
    cli: `use --highlights rolloff and ${cli}`,
    page: `choose "Format conversion" and ${page}`,
  }),
  rolloffSdr: () => ({ cli: 'use --highlights rolloff', page: 'choose "Format conversion"' }),
  peak: (_: Phrases, nits?: number) => ({
    cli: nits ? `use --peak ${nits}` : 'use a higher --peak',
    page: nits ? `set Peak to ${nits}` : 'raise Peak',
  }),
  narrow: () => ({ cli: 'use --out-range narrow', page: 'choose narrow range' }),
};

type Phrases = Record<Audience, string>;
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
  const { source, highlights } = conversion;
  if (highlights === 'keep') return [];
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
  /** True for input that cannot be read twice: a pipe, a live stream, or frames given to the library. */
  readonly cannotMeasure?: boolean;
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
  const { gain, toneCurve, adaptiveCurve } = planLight(conversion);
  const sourceMax = knownSourceMax(tally, conversion, context.sourceMaxCll);
  // Measuring gives the robust peak, which ignores the brightest 0.01%, so it cannot help if less is clipped.
  const robustPeakHelps = origins.sourcePeak !== 'chosen' && tally.lightClipped >= MIN_SHARE * tally.pixels;
  const sourceNits = sourceMax && peakSettingFor(sourceMax);
  const setSourcePeak = sourceNits
    ? { cli: `--source-peak ${sourceNits}`, page: `set Source peak to ${sourceNits}` }
    : FIND_SOURCE_PEAK[context.cannotMeasure ? 'guess' : robustPeakHelps ? 'robust' : 'maximum'];
  const actionFor = (remedy: Remedy) =>
    ADVICE[remedy](setSourcePeak, sourceMax && peakSettingFor(sourceMax * gain))[context.audience];
  const findings: Finding[] = [];
  const addFinding = (code: Code, count: number, what: string, remedies: Remedy[] = [], goal = 'To keep them') => {
    if (count === 0) return;
    const share = count / tally.pixels;
    const fact = `${formatShare(share)} of pixels ${what}.`;
    const advice = remedies.length > 0 ? `${goal}, ${remedies.map(actionFor).join(', or ')}.` : '';
    findings.push({ code, share, fact, advice, suggestsMeasuring: remedies.includes('sourcePeak') });
  };
  // A measured peak counts as chosen too, so that origin is not named.
  const origin = origins.sourcePeak === 'chosen' ? '' : `${origins.sourcePeak} `;
  const sourcePeak = `the ${origin}source peak of ${formatNits(sourcePeakNits)} nits`;
  if (tally.lightClipped > 0) {
    const level = clipLevel(conversion);
    const isPqLimit = isAbsolute(target) && level === PQ.PEAK_NITS;
    const nits = `${formatNits(level)} nits${isPqLimit ? ', the maximum for PQ,' : ''}`;
    const limit = Math.abs(level - sourcePeakNits) < 0.01 ? sourcePeak : nits;
    const what = `exceed ${limit} and are clipped`;
    addFinding('highlights-clipped', tally.lightClipped, what, remediesForClipping(conversion));
  } else if (!adaptiveCurve) {
    // The source peak matters only if some light passes the output's peak, as PQ can.
    const remedies: Remedy[] =
      tally.maxCll > conversion.peakNits && conversion.highlights !== 'keep' ? ['sourcePeak'] : [];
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
