// A slice: up to eight 16×16 macroblocks in a row, which share a quantiser.
import { forwardDct } from './dct.js';
import { componentBytes, writeComponent } from './entropy.js';

/** One component of a frame, or of one field. */
export interface ProresPlane {
  readonly samples: Uint16Array;
  readonly width: number;
  readonly height: number;
  readonly stride: number;
}

/** In macroblocks. */
export interface SlicePlace {
  readonly column: number;
  readonly row: number;
  readonly length: number;
}

export const LOG2_SLICE_LENGTH = 3;
export const MOST_SLICE_BYTES = 3 * 2048 * 6;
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

/** The corners of a macroblock's blocks, as x and y, in coding order. 4:4:4 chroma goes down first, unlike luma. */
const LUMA_BLOCKS = [0, 0, 8, 0, 0, 8, 8, 8];
const FULL_CHROMA_BLOCKS = [0, 0, 0, 8, 8, 0, 8, 8];
const HALF_CHROMA_BLOCKS = [0, 0, 0, 8];

/** Quantisation indices stand for scales that go up in ones to 128, then in fours to 512. */
const indexOf = (scale: number) =>
  Math.min(scale <= 128 ? Math.max(Math.round(scale), 1) : 96 + Math.round(scale / 4), 224);
const scaleOf = (index: number) => (index <= 128 ? index : 4 * (index - 96));

export class Slice {
  private readonly coefficients = [0, 1, 2].map(() => new Float32Array(32 * 64));
  private readonly blocks = [0, 0, 0];
  private readonly edge = new Uint16Array(64);
  private readonly places = new Map<number, Int32Array>();
  private readonly dcOffset: number;

  constructor(
    private readonly depth: number,
    private readonly fullChroma: boolean,
    private readonly scan: readonly number[],
  ) {
    this.dcOffset = 8 * 2 ** (depth - 1);
  }

  private placesFor(blocks: number): Int32Array {
    if (!this.places.has(blocks))
      this.places.set(
        blocks,
        Int32Array.from(this.scan, (_, n) => this.scan.indexOf(n) * blocks),
      );
    return this.places.get(blocks)!;
  }

  transform(planes: readonly ProresPlane[], { column, row, length }: SlicePlace): this {
    for (let c = 0; c < 3; c++) {
      const { samples, width, height, stride } = planes[c];
      const corners = c === 0 ? LUMA_BLOCKS : this.fullChroma ? FULL_CHROMA_BLOCKS : HALF_CHROMA_BLOCKS;
      const places = this.placesFor((this.blocks[c] = (length * corners.length) / 2));
      for (let macroblock = column, block = 0; macroblock < column + length; macroblock++) {
        for (let corner = 0; corner < corners.length; corner += 2, block++) {
          const x = macroblock * 2 * corners.length + corners[corner];
          const y = row * 16 + corners[corner + 1];
          if (x + 8 <= width && y + 8 <= height) {
            forwardDct(samples, y * stride + x, stride, this.coefficients[c], block, places);
            continue;
          }
          for (let i = 0; i < 64; i++) {
            this.edge[i] = samples[Math.min(y + (i >> 3), height - 1) * stride + Math.min(x + (i & 7), width - 1)];
          }
          forwardDct(this.edge, 0, 8, this.coefficients[c], block, places);
        }
      }
    }
    return this;
  }

  /** A coarseness is a scale times a matrix weight, and counts eighths of a 9-bit sample. */
  private stepAt(coarseness: number): number {
    return (coarseness / 8) * 2 ** (this.depth - 9);
  }

  bytesAt(coarseness: number): number {
    const step = this.stepAt(coarseness);
    return this.blocks.reduce(
      (sum, blocks, c) => sum + componentBytes(this.coefficients[c], blocks, step, this.dcOffset),
      HEADER_BYTES,
    );
  }

  /** Returns where the slice ends. */
  write(coarseness: number, weight: number, out: DataView, start: number): number {
    const index = indexOf(coarseness / weight);
    const step = this.stepAt(scaleOf(index) * weight);
    out.setUint8(start, HEADER_BYTES << 3);
    out.setUint8(start + 1, index);
    let at = start + HEADER_BYTES;
    for (let c = 0; c < 3; c++) {
      const end = writeComponent(this.coefficients[c], this.blocks[c], step, this.dcOffset, out, at);
      if (c < 2) out.setUint16(start + 2 + 2 * c, end - at);
      at = end;
    }
    return at;
  }
}
