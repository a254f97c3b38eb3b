// A picture's division into slices, and its memory layout. The constants match `assembly/picture.ts`.
import type { HevcPlane } from './settings.js';

export const TREE = 64;
export const MARGIN = 96;
/** Rows of coding tree units per slice. More slices balance the workers better, but cost more bytes. */
const SLICE_TREES = { byDefault: 6, lowDelay: 3 };

/** A range of luma rows. `until` is exclusive. */
export interface Rows {
  readonly from: number;
  readonly until: number;
}

export interface Geometry {
  /** The coded size, in multiples of 8. */
  readonly width: number;
  readonly height: number;
  /** Bytes, with the margins. */
  readonly stride: number;
  readonly treesAcross: number;
  readonly treesDown: number;
  /** Slices do not depend on the number of workers, so that every machine writes the same bytes. */
  readonly slices: readonly Rows[];
}

export const roundUp = (value: number, unit: number): number => Math.ceil(value / unit) * unit;

export const clamp = (value: number, { min, max }: { min: number; max: number }): number =>
  Math.min(Math.max(value, min), max);

export function geometryOf(size: { width: number; height: number; isLowDelay?: boolean }): Geometry {
  const [width, height] = [roundUp(size.width, 8), roundUp(size.height, 8)];
  const [treesAcross, treesDown] = [Math.ceil(width / TREE), Math.ceil(height / TREE)];
  const count = Math.ceil(treesDown / SLICE_TREES[size.isLowDelay ? 'lowDelay' : 'byDefault']);
  const start = (slice: number) => Math.min(Math.floor((slice * treesDown) / count) * TREE, height);
  const slices = Array.from({ length: count }, (_, i) => ({ from: start(i), until: start(i + 1) }));
  return { width, height, stride: 2 * (width + 2 * MARGIN), treesAcross, treesDown, slices };
}

export const widened = ({ from, until }: Rows, by: number): Rows => ({ from: from - by, until: until + by });

export const overlapOf = (a: Rows, b: Rows): Rows => ({
  from: Math.max(a.from, b.from),
  until: Math.min(a.until, b.until),
});

/** A range of a picture's rows: luma, then chroma with Cb and Cr side by side. */
export interface Surface extends Rows {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly stride: number;
}

export const surfaceBytes = ({ from, until }: Rows, stride: number): number => 1.5 * (until - from) * stride;

/** The byte offset of luma row `y`, or of the corresponding chroma row. */
export function rowOffset({ from, until, stride }: Surface, isChroma: boolean, y: number): number {
  return (isChroma ? until - from + (y - from) / 2 : y - from) * stride;
}

/** By default, all the rows that both have. */
export function copyRows(from: Surface, to: Surface, rows: Rows = overlapOf(from, to)): void {
  for (const isChroma of [false, true]) {
    const part = from.bytes.subarray(rowOffset(from, isChroma, rows.from), rowOffset(from, isChroma, rows.until));
    to.bytes.set(part, rowOffset(to, isChroma, rows.from));
  }
}

/** Views of the surface, from its first row. */
export function planesIn(surface: Surface): HevcPlane[] {
  const { bytes, stride, from } = surface;
  const chroma = rowOffset(surface, true, from) + MARGIN;
  return [2 * MARGIN, chroma, chroma + stride / 2].map((offset) => ({
    samples: new Uint16Array(bytes.buffer, bytes.byteOffset + offset, (bytes.length - offset) / 2),
    stride: stride / 2,
  }));
}

/** The last column and row repeat up to the coded size. */
export function fillSurface(
  surface: Surface,
  planes: readonly HevcPlane[],
  size: { width: number; height: number },
): void {
  planesIn(surface).forEach((to, plane) => {
    const shift = plane === 0 ? 0 : 1;
    const { samples, stride } = planes[plane];
    const [width, codedWidth] = [size.width >> shift, roundUp(size.width, 8) >> shift];
    for (let y = surface.from >> shift, at = 0; y < surface.until >> shift; y++, at += to.stride) {
      const start = Math.min(y, (size.height >> shift) - 1) * stride;
      to.samples.set(samples.subarray(start, start + width), at);
      if (codedWidth > width) to.samples.fill(samples[start + width - 1], at + width, at + codedWidth);
    }
  });
}

/** A bump allocator over a buffer. */
export class Arena {
  constructor(
    readonly buffer: ArrayBuffer,
    private used = 0,
  ) {}

  take(length: number): Uint8Array<ArrayBuffer> {
    const start = roundUp(this.used, 64);
    this.used = start + length;
    return new Uint8Array(this.buffer, start, length);
  }

  surface({ from, until }: Rows, stride: number): Surface {
    return { from, until, stride, bytes: this.take(surfaceBytes({ from, until }, stride)) };
  }
}
