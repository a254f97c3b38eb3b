// The light statistics of a frame. src/gpu/measure-pass.ts makes them from every pixel, and this is its float64 twin.
import { signalToLight } from '../color/light.js';
import { PQ, pqEotf } from '../color/pq.js';
import { LUMINANCE_WEIGHTS, primariesMatrix } from '../color/primaries.js';
import { SDR } from '../color/sdr.js';
import { isAbsolute } from '../color/transfers.js';
import { clamp, dot, max3, transform, type Vec3 } from '../color/vector.js';
import type { Conversion } from '../conversion/conversion.js';
import { LIGHT_MARGIN } from '../conversion/tally.js';
import { highestBin } from '../picture/histogram.js';

/** What turns a source's code values into light. HLG's depends on the display. */
export type Reading = Pick<Conversion, 'source' | 'peakNits' | 'gamma'>;

/** In the order in which shaders/passes/measure.frag counts them. */
export const SHARES = ['aboveWhite', 'outsideP3', 'outsideBt709', 'outOfRange'] as const;
/** R', G' and B' should stay within these limits (EBU R 103). */
export const SIGNAL_RANGE = { MIN: -0.05, MAX: 1.05 } as const;
/** A channel may be negative by this share of the largest one, which allows for the source's rounding. */
export const GAMUT_TOLERANCE = 0.01;

/** Levels are of each pixel's largest channel, in nits, as for MaxCLL. */
export interface LightStatistics {
  readonly max: number;
  readonly average: number;
  /** Ignores the brightest 0.01% of a frame; in a small one, 16 pixels or 1%, whichever is less. */
  readonly robustPeak: number;
  readonly median: number;
  readonly p99: number;
  /** Of all pixels, in 0…1. `aboveWhite` is by luminance. Null if they were not asked for. */
  readonly shares: Readonly<Record<(typeof SHARES)[number], number>> | null;
  readonly histogram: LightHistogram;
}

/** The share of pixels in each bin. Black pixels are in none. */
export type LightHistogram = Float64Array;

/** Bins are a quarter of a stop apart, from 1/8 nit to 16,384. */
export const BINS = { FIRST_STOPS: -3, PER_STOP: 4, COUNT: 69 } as const;
/** About 10 10-bit codes above black in PQ and HLG, so it covers the noise in black bars. */
const BLACK_NITS = 0.005;

/** Splits the share between the two nearest bins, so that the histogram changes smoothly with the light. */
function addLight(histogram: LightHistogram, nits: number, share: number): void {
  if (!(nits >= BLACK_NITS)) return;
  const position = clamp((Math.log2(nits) - BINS.FIRST_STOPS) * BINS.PER_STOP, 0, BINS.COUNT - 1);
  const bin = Math.min(Math.floor(position), BINS.COUNT - 2);
  histogram[bin] += share * (bin + 1 - position);
  histogram[bin + 1] += share * (position - bin);
}

/** `levels` are in ascending order, and `counts` has the number of pixels at each. */
export function summarise(
  levels: ArrayLike<number>,
  counts: ArrayLike<number>,
  pixels: number,
  shareCounts: readonly number[] | null,
): LightStatistics {
  const histogram = new Float64Array(BINS.COUNT);
  let average = 0;
  for (let i = 0; i < levels.length; i++) {
    if (counts[i] === 0) continue;
    average += (levels[i] * counts[i]) / pixels;
    addLight(histogram, levels[i], counts[i] / pixels);
  }
  const highest = (ignored: number) => levels[highestBin(counts, ignored)];
  return {
    max: highest(0),
    average,
    robustPeak: highest(Math.max(pixels / 10000, Math.min(16, pixels / 100))),
    median: highest(pixels / 2),
    p99: highest(pixels / 100),
    shares:
      shareCounts &&
      (Object.fromEntries(SHARES.map((name, i) => [name, shareCounts[i] / pixels])) as LightStatistics['shares']),
    histogram,
  };
}

/** A pixel's level, from its R'G'B'. */
export function largestNits(signal: Vec3, reading: Reading): number {
  const nits = isAbsolute(reading.source) ? pqEotf(max3(signal)) : max3(signalToLight(signal, reading.source, reading));
  return Math.min(nits, PQ.PEAK_NITS);
}

/** Only the histogram, which is several times faster than all the statistics. */
export function lightHistogramOf(levels: Float64Array): LightHistogram {
  const histogram = new Float64Array(BINS.COUNT);
  for (const nits of levels) addLight(histogram, nits, 1 / levels.length);
  return histogram;
}

export function lightStatisticsOf(signals: readonly Vec3[], reading: Reading): LightStatistics {
  const { source } = reading;
  const gamuts = [primariesMatrix(source.primaries, 'p3'), primariesMatrix(source.primaries, 'bt709')];
  const shareCounts = SHARES.map(() => 0);
  for (const signal of signals) {
    const nits = signalToLight(signal, source, reading);
    const flags = [
      dot(nits, LUMINANCE_WEIGHTS[source.primaries]) > SDR.WHITE_NITS * LIGHT_MARGIN,
      ...gamuts
        .map((matrix) => transform(matrix, nits))
        .map((rgb) => Math.min(...rgb) < -GAMUT_TOLERANCE * Math.max(...rgb, 1)),
      Math.min(...signal) < SIGNAL_RANGE.MIN || max3(signal) > SIGNAL_RANGE.MAX,
    ];
    flags.forEach((flag, i) => (shareCounts[i] += Number(flag)));
  }
  const levels = Float64Array.from(signals, (signal) => largestNits(signal, reading)).sort();
  return summarise(levels, new Uint8Array(levels.length).fill(1), levels.length, shareCounts);
}
