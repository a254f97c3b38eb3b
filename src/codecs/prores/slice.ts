// A slice: up to eight 16×16 macroblocks in a row, which share a quantiser.
import type { Core, LoadedPlane } from './core.js';

/** In macroblocks. */
export interface SlicePlace {
  readonly column: number;
  readonly row: number;
  readonly length: number;
}

export const LOG2_SLICE_LENGTH = 3;
const HEADER_BYTES = 6;

export function slicesOf(width: number, height: number): SlicePlace[] {
  const slices: SlicePlace[] = [];
  const columns = Math.ceil(width / 16);
  for (let row = 0; row < height / 16; row++) {
    for (let column = 0, length = 1 << LOG2_SLICE_LENGTH; column < columns; column += length) {
      while (length > columns - column) length >>= 1;
      slices.push({ column, row, length });
    }
  }
  return slices;
}

/** Quantisation indices stand for scales that go up in ones to 128, then in fours to 512. */
const indexOf = (scale: number) =>
  Math.min(scale <= 128 ? Math.max(Math.round(scale), 1) : 96 + Math.round(scale / 4), 224);
const scaleOf = (index: number) => (index <= 128 ? index : 4 * (index - 96));

export interface SliceFormat {
  readonly depth: number;
  readonly hasFullChroma: boolean;
  readonly isInterlaced: boolean;
}

export class Slice {
  private readonly coefficients: number[];
  private readonly blocks = [0, 0, 0];
  private readonly dcOffset: number;

  /** @param index The slice's coefficient slot in the core. */
  constructor(
    private readonly core: Core,
    index: number,
    private readonly format: SliceFormat,
  ) {
    this.coefficients = [0, 1, 2].map((component) => core.coefficients(index, component));
    this.dcOffset = 8 * 2 ** (format.depth - 1);
  }

  transform(planes: readonly LoadedPlane[], { column, row, length }: SlicePlace): this {
    const [{ api }, { hasFullChroma, isInterlaced }] = [this.core, this.format];
    planes.forEach(({ address, rowBytes, width, height }, c) => {
      const blocksEach = c === 0 || hasFullChroma ? 4 : 2;
      this.blocks[c] = length * blocksEach;
      api.setPlane(address, rowBytes, width, height);
      api.transform(this.coefficients[c], column, row, length, blocksEach, c > 0, isInterlaced);
    });
    return this;
  }

  /** A coarseness is a quantiser scale times a matrix weight, in eighths of a 9-bit code value. */
  private stepAt(coarseness: number): number {
    return (coarseness / 8) * 2 ** (this.format.depth - 9);
  }

  bytesAt(coarseness: number): number {
    const step = this.stepAt(coarseness);
    return this.blocks.reduce(
      (sum, blocks, c) => sum + this.core.api.componentBytes(this.coefficients[c], blocks, step, this.dcOffset),
      HEADER_BYTES,
    );
  }

  /** The result is valid until another slice is written. */
  write(coarseness: number, weight: number): Uint8Array {
    const { api, bytes, output: start } = this.core;
    const index = indexOf(coarseness / weight);
    const step = this.stepAt(scaleOf(index) * weight);
    const ends = [start + HEADER_BYTES];
    for (let c = 0; c < 3; c++)
      ends.push(api.writeComponent(this.coefficients[c], this.blocks[c], step, this.dcOffset, ends[c]));
    const [luma, cb] = [ends[1] - ends[0], ends[2] - ends[1]];
    bytes.set([HEADER_BYTES << 3, index, luma >> 8, luma, cb >> 8, cb], start);
    return bytes.subarray(start, ends[3]);
  }
}
