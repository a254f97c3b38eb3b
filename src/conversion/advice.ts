// Tells the user what a tally says was clipped, and what would help.
import { PQ } from '../color/pq.js';
import { isAbsolute, isDisplayRelative, isHdr } from '../color/transfers.js';
import { formatNits, formatShare, label } from '../wording.js';
import type { Conversion } from './conversion.js';
import { planLight } from './pipeline.js';
import type { Tally } from './tally.js';

/** Whether advice names flags or the page's controls. */
export type Voice = 'cli' | 'page';

const ADVICE = {
  measure: {
    cli: 'Use --source-peak measure, or give --source-peak a figure.',
    page: 'Measure the clip, or enter its source peak.',
  },
  raise: {
    cli: "A --source-peak as high as nitshift analyze's MaxCLL takes them all in.",
    page: 'A source peak as high as the measured MaxCLL takes them all in.',
  },
  rolloff: { cli: 'Use --highlights rolloff.', page: 'Roll the highlights off.' },
  rolloffFromPeak: {
    cli: 'Use --highlights rolloff with the right --source-peak.',
    page: 'Roll the highlights off, from the right source peak.',
  },
  peak: { cli: 'A higher --peak keeps more.', page: 'A higher peak keeps more.' },
  narrow: { cli: 'Use --out-range narrow to keep them.', page: 'Choose narrow range to keep them.' },
};

type Remedy = keyof typeof ADVICE;

/** The source's light above which it is clipped. */
function clipLevel(conversion: Conversion): number {
  const { rolloff, toneCurve, clipNits, gain } = planLight(conversion);
  return ((rolloff ?? toneCurve)?.sourcePeakNits ?? clipNits) / gain;
}

const sourcePeakAdvice = ({ origins }: Conversion): Remedy => (origins.sourcePeak === 'chosen' ? 'raise' : 'measure');

/** Each remedy is tried, and is offered only if it would clip less. */
function remediesForClipping(conversion: Conversion): Remedy[] {
  const helps = (change: Partial<Conversion>) =>
    clipLevel({ ...conversion, ...change }) > 1.001 * clipLevel(conversion);
  const { source } = conversion;
  // SDR's source peak cannot be set.
  const highestSource = isHdr(source) ? { sourcePeakNits: PQ.PEAK_NITS } : {};
  if (helps(highestSource)) return [sourcePeakAdvice(conversion)];
  const remedies: Remedy[] = [];
  if (helps({ ...highestSource, highlights: 'rolloff' })) remedies.push(isHdr(source) ? 'rolloffFromPeak' : 'rolloff');
  // HLG's own light rises with the peak.
  if (!isDisplayRelative(source) && helps({ peakNits: PQ.PEAK_NITS })) remedies.push('peak');
  return remedies;
}

/** One kind of clipping. */
export interface Finding {
  /** Of the pixels, in 0…1. */
  readonly share: number;
  /** It follows "5% of pixels". */
  readonly fact: string;
  readonly remedies: readonly Remedy[];
}

export function findingsOf(tally: Tally, conversion: Conversion, throughLut: boolean): Finding[] {
  const { target, sourcePeakNits, origins } = conversion;
  const findings: Finding[] = [];
  const found = (count: number, fact: string, remedies: Remedy[] = []) =>
    findings.push({ share: count / tally.pixels, fact, remedies });
  const sourcePeak = `the ${origins.sourcePeak} source peak of ${formatNits(sourcePeakNits)} nits`;
  if (tally.lightClipped > 0) {
    const level = clipLevel(conversion);
    const isPqLimit = isAbsolute(target) && level === PQ.PEAK_NITS;
    const limit =
      Math.abs(level - sourcePeakNits) < 0.01
        ? sourcePeak
        : `${formatNits(level)} nits${isPqLimit ? ', the most that PQ holds,' : ''}`;
    found(tally.lightClipped, `exceed ${limit} and are clipped`, remediesForClipping(conversion));
  } else if (tally.overSourcePeak > 0) {
    // All of this light fits. The source peak matters only where it passes the output's peak, as PQ can.
    const remedies = tally.maxCll > conversion.peakNits ? [sourcePeakAdvice(conversion)] : [];
    found(tally.overSourcePeak, `exceed ${sourcePeak}, but none is clipped`, remedies);
  }
  if (tally.signalClipped > 0) {
    const fact = throughLut
      ? "lie above the LUT's range and are clipped"
      : 'are super-whites and are clipped, as chosen';
    found(tally.signalClipped, fact);
  }
  if (tally.outOfGamut > 0) {
    const how = planLight(conversion).toneCurve ? 'desaturated or dimmed' : 'desaturated';
    found(tally.outOfGamut, `lie outside ${label(target.primaries)} and are ${how} to fit`);
  }
  if (tally.codesClipped > 0) {
    const fact = `are super-whites that ${target.range} range cannot hold, and are clipped`;
    found(tally.codesClipped, fact, target.range === 'full' ? ['narrow'] : []);
  }
  return findings;
}

export const callsForMeasuring = ({ remedies }: Finding): boolean =>
  remedies.includes('measure') || remedies.includes('raise');

/** It starts in lower case. */
export function describeFinding({ share, fact, remedies }: Finding, voice: Voice): string {
  return [`${formatShare(share)} of pixels ${fact}.`, ...remedies.map((remedy) => ADVICE[remedy][voice])].join(' ');
}

export function describeTally(tally: Tally, conversion: Conversion, voice: Voice, throughLut = false): string[] {
  return findingsOf(tally, conversion, throughLut).map((finding) => describeFinding(finding, voice).replace(/^u/, 'U'));
}
