// Tells the user what a tally says was clipped, and what would help.
import { PQ } from '../color/pq.js';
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

/** The source's light above which it is clipped. */
function clipLevel(conversion: Conversion): number {
  const { rolloff, clipNits, gain } = planLight(conversion);
  return (rolloff?.sourcePeakNits ?? clipNits) / gain;
}

const sourcePeakAdvice = ({ origins }: Conversion) => (origins.sourcePeak === 'chosen' ? 'raise' : 'measure');

/** Each remedy is tried, and is offered only if it would clip less. */
function remediesForClipping(conversion: Conversion): (keyof typeof ADVICE)[] {
  const helps = (change: Partial<Conversion>) =>
    clipLevel({ ...conversion, ...change }) > 1.001 * clipLevel(conversion);
  const { transfer } = conversion.source;
  // SDR's source peak cannot be set.
  const highestSource = transfer === 'sdr' ? {} : { sourcePeakNits: PQ.PEAK_NITS };
  if (helps(highestSource)) return [sourcePeakAdvice(conversion)];
  const remedies: (keyof typeof ADVICE)[] = [];
  if (helps({ ...highestSource, highlights: 'rolloff' }))
    remedies.push(transfer === 'sdr' ? 'rolloff' : 'rolloffFromPeak');
  // HLG's own light rises with the peak.
  if (transfer !== 'hlg' && helps({ peakNits: PQ.PEAK_NITS })) remedies.push('peak');
  return remedies;
}

export function describeTally(tally: Tally, conversion: Conversion, voice: Voice, throughLut = false): string[] {
  const { target, sourcePeakNits, origins } = conversion;
  const share = (count: number) => `${formatShare(count / tally.pixels)} of pixels`.replace(/^u/, 'U');
  const advised = (fact: string, remedies: (keyof typeof ADVICE)[]) =>
    [fact, ...remedies.map((remedy) => ADVICE[remedy][voice])].join(' ');
  const sourcePeak = `the ${origins.sourcePeak} source peak of ${formatNits(sourcePeakNits)} nits`;
  const lines: string[] = [];
  if (tally.lightClipped > 0) {
    const level = clipLevel(conversion);
    const isPqLimit = target.transfer === 'pq' && level === PQ.PEAK_NITS;
    const limit =
      Math.abs(level - sourcePeakNits) < 0.01
        ? sourcePeak
        : `${formatNits(level)} nits${isPqLimit ? ', the most that PQ holds,' : ''}`;
    lines.push(
      advised(`${share(tally.lightClipped)} exceed ${limit} and are clipped.`, remediesForClipping(conversion)),
    );
  } else if (tally.overSourcePeak > 0) {
    // All of this light fits. The source peak matters only where it passes the output's peak, as PQ can.
    const matters = tally.maxCll > conversion.peakNits;
    const fact = `${share(tally.overSourcePeak)} exceed ${sourcePeak}, but none is clipped.`;
    lines.push(advised(fact, matters ? [sourcePeakAdvice(conversion)] : []));
  }
  if (tally.signalClipped > 0) {
    const what = throughLut
      ? "lie above the LUT's range and are clipped"
      : 'are super-whites and are clipped, as chosen';
    lines.push(`${share(tally.signalClipped)} ${what}.`);
  }
  if (tally.outOfGamut > 0) {
    lines.push(`${share(tally.outOfGamut)} lie outside ${label(target.primaries)} and are desaturated to fit.`);
  }
  if (tally.codesClipped > 0) {
    const advice = target.range === 'full' ? ` ${ADVICE.narrow[voice]}` : '';
    lines.push(
      `${share(tally.codesClipped)} are super-whites that ${target.range} range cannot hold, and are clipped.${advice}`,
    );
  }
  return lines;
}
