import { MAX_SAMPLE, type Plane } from './picture.js';

export interface Spread {
  readonly mean: number;
  readonly p99: number;
  readonly max: number;
}

/** The highest occupied bin, ignoring the top `ignored` samples. */
export function highestBin(counts: ArrayLike<number>, ignored = 0): number {
  let bin = counts.length - 1;
  for (let seen = counts[bin]; bin > 0 && seen <= ignored;) seen += counts[--bin];
  return bin;
}

/** Counts 16-bit values, for means and percentiles of millions of samples. */
export class Histogram {
  /** Float64, because a long clip overflows a 32-bit count. */
  readonly counts = new Float64Array(MAX_SAMPLE + 1);
  total = 0;

  add(value: number): void {
    this.counts[Math.min(Math.round(value), MAX_SAMPLE)]++;
    this.total++;
  }

  addPlane({ samples, width, height, stride }: Plane): this {
    const { counts } = this;
    for (let y = 0; y < height; y++) {
      for (let at = y * stride, end = at + width; at < end; at++) counts[samples[at]]++;
    }
    this.total += width * height;
    return this;
  }

  addCounts(counts: Float64Array): this {
    counts.forEach((count, bin) => {
      this.counts[bin] += count;
      this.total += count;
    });
    return this;
  }

  spread(valueOf: (bin: number) => number): Spread {
    let sum = 0;
    for (let bin = 0; bin <= MAX_SAMPLE; bin++) if (this.counts[bin]) sum += this.counts[bin] * valueOf(bin);
    return {
      mean: sum / this.total,
      p99: valueOf(highestBin(this.counts, this.total / 100)),
      max: valueOf(highestBin(this.counts)),
    };
  }
}
