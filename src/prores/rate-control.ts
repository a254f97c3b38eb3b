// Holds a picture to its profile's data rate. One quantiser everywhere gives the least error for the bytes, so a sample
// of slices finds that quantiser, and each slice then corrects it by how the budget stands.
import { MOST_SCALE, type ProresPlane, type Slice, type SlicePlace } from './slice.js';

export type ProresProfile = '422hq' | '4444';

/** Apple's target rates for HQ as bits a macroblock, at standard definition, 720p and 1080p. 4444 gets half as much again. */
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

/** A step of one and a half 10-bit codes. Easy pictures stop here, below the target: finer steps only code rounding noise. */
const LEAST_SCALE = 3;
const MOST_SAMPLES = 64;
/** The scale goes roughly with this power of the bytes. */
const RESPONSE = 1.5;

export class RateControl {
  private readonly scale: number;
  /** The bytes that each slice is expected to take. */
  private readonly expected: number[];
  private expectedLeft: number;
  private left: number;

  constructor(
    private readonly budget: number,
    planes: readonly ProresPlane[],
    places: readonly SlicePlace[],
    spareSlice: (index: number) => Slice,
  ) {
    const count = Math.min(MOST_SAMPLES, places.length);
    const group = places.length / count;
    // One slice from each group, at a place that wanders, so that the sample does not line up in a column.
    const chosen = Array.from({ length: count }, (_, i) => places[Math.floor((i + ((i * 0.618) % 1)) * group)]);
    const samples = chosen.map((place, i) => spareSlice(i).transform(planes, place));
    const expectedAt = (scale: number) => {
      const perMacroblock = samples.map((slice, i) => slice.bytesAt(scale) / chosen[i].length);
      return places.map((place, i) => place.length * perMacroblock[Math.floor(i / group)]);
    };
    const total = (sizes: number[]) => sizes.reduce((a, b) => a + b, 0);

    let [low, high] = [LEAST_SCALE - 1, MOST_SCALE];
    for (let scale = LEAST_SCALE; high - low > Math.max(1, low / 16);) {
      if (total(expectedAt(scale)) > budget) low = scale;
      else high = scale;
      scale = high === MOST_SCALE && 4 * low < high ? 2 * low : Math.round((low + high) / 2);
    }
    this.scale = high;
    this.expected = expectedAt(high);
    this.expectedLeft = total(this.expected);
    this.left = budget;
  }

  nextScale(): number {
    // Without slack, the last slices would swing wildly to settle the last few bytes.
    const slack = this.budget / 25;
    const pressure = (this.expectedLeft + slack) / Math.max(this.left + slack, 1);
    return Math.min(Math.max(this.scale * pressure ** RESPONSE, LEAST_SCALE), MOST_SCALE);
  }

  spent(index: number, bytes: number): void {
    this.left -= bytes;
    this.expectedLeft -= this.expected[index];
  }
}
