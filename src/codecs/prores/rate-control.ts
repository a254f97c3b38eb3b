// Fits a picture to its profile's data rate. A uniform quantiser gives the least error for the bytes, so it is
// estimated from a sample of slices, and then corrected at each slice by the remaining budget.
import { MAX_SLICES, type LoadedPlane } from './core.js';
import type { Slice, SlicePlace } from './slice.js';

export type ProresProfile = '422hq' | '4444';

/** Pairs of macroblocks and Apple's HQ target in bits per macroblock: SD, 720p and 1080p. 4444 gets 1.5 times this. */
const HQ_BITS = [
  [1620, 1500],
  [3600, 1020],
  [8160, 900],
];

export function targetBytes(profile: ProresProfile, width: number, height: number): number {
  const macroblocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const above = HQ_BITS.findIndex(([size]) => macroblocks <= size);
  const [[x0, y0], [x1, y1]] = above > 0 ? HQ_BITS.slice(above - 1) : [HQ_BITS.at(above)!, [Infinity, 0]];
  const bits = y0 + ((y1 - y0) * (macroblocks - x0)) / (x1 - x0);
  return (macroblocks * bits * (profile === '4444' ? 1.5 : 1)) / 8;
}

/** The share of the target to spend. It matches encoders that cap each slice, which end below the target. */
export const TARGET_SHARE = 0.95;

/** A step of about 1.5 ten-bit codes. Finer ones would only code the source's rounding. */
const FINEST = { '422hq': 6.4, '4444': 6 };
const FIRST_TRIED = 6;
const COARSEST = 4096;
/** Its multiples spread evenly over 0…1. */
const GOLDEN = 0.618034;
/** The coarseness goes roughly with this power of the bytes. */
const RESPONSE = 1.5;

export class RateControl {
  /** For the picture as a whole. */
  readonly coarseness: number;
  private readonly finest: number;
  /** The bytes that each slice is expected to take. */
  private readonly expected: number[];
  private expectedLeft: number;
  private left: number;

  constructor(
    profile: ProresProfile,
    private readonly budget: number,
    planes: readonly LoadedPlane[],
    places: readonly SlicePlace[],
    spareSlice: (index: number) => Slice,
  ) {
    const count = Math.min(MAX_SLICES, places.length);
    const group = places.length / count;
    // One slice from each group, at a varying offset, so that the sample does not line up in a column.
    const chosen = Array.from({ length: count }, (_, i) => places[Math.floor((i + ((i * GOLDEN) % 1)) * group)]);
    const samples = chosen.map((place, i) => spareSlice(i).transform(planes, place));
    const tried = new Map<number, number[]>();
    const expectedAt = (coarseness: number) => {
      const perMacroblock =
        tried.get(coarseness) ?? samples.map((slice, i) => slice.bytesAt(coarseness) / chosen[i].length);
      tried.set(coarseness, perMacroblock);
      return places.map((place, i) => place.length * perMacroblock[Math.floor(i / group)]);
    };
    const total = (sizes: number[]) => sizes.reduce((a, b) => a + b, 0);

    this.finest = FINEST[profile];
    // Doubles until it fits, then halves the gap.
    let [low, high] = [FIRST_TRIED - 2, COARSEST];
    for (
      let next = FIRST_TRIED;
      high - low > Math.max(2, low / 16);
      next = Math.min(2 * low, 2 * Math.round((low + high) / 4))
    ) {
      if (total(expectedAt(next)) > budget) low = next;
      else high = next;
    }
    this.coarseness = high;
    this.expected = expectedAt(high);
    this.expectedLeft = total(this.expected);
    this.left = budget;
  }

  /** For the slice with this index. It is dithered, since the format has whole steps only. */
  coarsenessOf(index: number): number {
    // Without slack, the last slices would swing wildly to settle the last few bytes.
    const slack = this.budget / 25;
    const pressure = (this.expectedLeft + slack) / Math.max(this.left + slack, 1);
    return (
      Math.min(Math.max(this.coarseness * pressure ** RESPONSE, this.finest), COARSEST) + 2 * ((index * GOLDEN) % 1) - 1
    );
  }

  spent(index: number, bytes: number): void {
    this.left -= bytes;
    this.expectedLeft -= this.expected[index];
  }
}
