// What a conversion did to the pixels that it saw, and how to tell the user.
import type { Conversion } from './conversion.js';
import { planLight } from './pipeline.js';
import { label } from './signal.js';
import { formatNits, formatShare } from './typed-values.js';

export interface Tally {
  readonly pixels: number;
  /** Of the output, in nits: the largest channel of any pixel, and the highest frame average of largest channels. */
  readonly maxCll: number;
  readonly maxFall: number;
  // The rest count pixels.
  readonly overSourcePeak: number;
  readonly lightClipped: number;
  readonly signalClipped: number;
  readonly outOfGamut: number;
  readonly codesClipped: number;
}

export const EMPTY_TALLY: Tally = {
  pixels: 0,
  maxCll: 0,
  maxFall: 0,
  overSourcePeak: 0,
  lightClipped: 0,
  signalClipped: 0,
  outOfGamut: 0,
  codesClipped: 0,
};

export function addTallies(a: Tally, b: Tally): Tally {
  const sums = Object.keys(a).map((key) => [key, a[key as keyof Tally] + b[key as keyof Tally]]);
  return {
    ...(Object.fromEntries(sums) as Tally),
    maxCll: Math.max(a.maxCll, b.maxCll),
    maxFall: Math.max(a.maxFall, b.maxFall),
  };
}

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
  rolloff: {
    cli: 'Use --highlights rolloff with the right --source-peak, or raise --peak.',
    page: 'Roll the highlights off, or raise the peak.',
  },
  narrow: { cli: 'Use --out-range narrow to keep them.', page: 'Choose narrow range to keep them.' },
};

export function describeTally(tally: Tally, conversion: Conversion, voice: Voice, throughLut = false): string[] {
  const { target, sourcePeakNits, highlights, origins } = conversion;
  const share = (count: number) => `${formatShare(count / tally.pixels)} of pixels`.replace(/^u/, 'U');
  const sourcePeak = `the ${origins.sourcePeak} source peak of ${formatNits(sourcePeakNits)} nits`;
  const peakAdvice = origins.sourcePeak === 'chosen' ? 'raise' : 'measure';
  const lines: string[] = [];
  if (tally.lightClipped > 0) {
    const { rolloff, clipNits, gain } = planLight(conversion);
    const level = rolloff ? rolloff.sourcePeakNits / gain : clipNits / gain;
    const limit = Math.abs(level - sourcePeakNits) < 0.01 ? sourcePeak : `${formatNits(level)} nits`;
    const advice = ADVICE[highlights === 'clip' ? 'rolloff' : peakAdvice][voice];
    lines.push(`${share(tally.lightClipped)} exceed ${limit} and are clipped. ${advice}`);
  } else if (tally.overSourcePeak > 0) {
    lines.push(
      `${share(tally.overSourcePeak)} exceed ${sourcePeak}, but none is clipped. ${ADVICE[peakAdvice][voice]}`,
    );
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
