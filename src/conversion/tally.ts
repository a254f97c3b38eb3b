// Light levels and counts of clipped pixels, accumulated during a conversion.

/** A level counts as exceeded beyond about one 10-bit code: 1000 nits itself is written as 1004. */
export const LIGHT_MARGIN = 1.01;

/** An SDR pixel with a channel above this signal counts as burnt out: no detail can be seen in it. */
export const BURNT_OUT_SIGNAL = 0.98;

export interface Tally {
  readonly pixels: number;
  /** The output's MaxCLL and MaxFALL, in nits. */
  readonly maxCll: number;
  readonly maxFall: number;
  // The rest count pixels.
  readonly overSourcePeak: number;
  readonly lightClipped: number;
  readonly signalClipped: number;
  readonly outOfGamut: number;
  readonly codesClipped: number;
  /** For SDR output only. */
  readonly burntOut: number;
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
  burntOut: 0,
};

export function addTallies(a: Tally, b: Tally): Tally {
  const sums = Object.keys(a).map((key) => [key, a[key as keyof Tally] + b[key as keyof Tally]]);
  return {
    ...(Object.fromEntries(sums) as Tally),
    maxCll: Math.max(a.maxCll, b.maxCll),
    maxFall: Math.max(a.maxFall, b.maxFall),
  };
}
