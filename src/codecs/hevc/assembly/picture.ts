// The geometry of the current slice, and its sample surfaces.
import { Address, CANVAS_BYTES, CANVAS_STRIDE, byteAt, intAt, onCanvas, setInt, shortAt } from './basics';
import { copyBlock } from './kernels/blocks';

export const LOG2_TREE = 6;
export const TREE = 1 << LOG2_TREE;
/** Luma samples that repeat the picture's edge, on every side of a reference. */
export const MARGIN = 96;

/** Multiples of 8. */
export let width = 0;
export let height = 0;
/** In bytes, for every plane of every surface. */
export let stride = 0;
/** The slice's first row, and the row after its last. */
export let top = 0;
export let bottom = 0;

export function setPicture(codedWidth: i32, codedHeight: i32, strideBytes: i32, firstRow: i32, endRow: i32): void {
  width = codedWidth;
  height = codedHeight;
  stride = strideBytes;
  top = firstRow;
  bottom = endRow;
}

export function treeIndex(x: i32, y: i32): i32 {
  return (y >> LOG2_TREE) * ((width + TREE - 1) >> LOG2_TREE) + (x >> LOG2_TREE);
}

// The surfaces. 0 and 1 are the references of lists 0 and 1.
export const SOURCE = 2;
/** Reconstructed, and then deblocked in place. */
export const DECODED = 3;
/** After the sample adaptive offset. */
export const FINISHED = 4;
const origins = <Address>memory.data(5 * 16, 16);

/** Cb and Cr lie side by side, so that chroma has luma's stride. */
export function setSurface(surface: i32, luma: Address, chroma: Address): void {
  setInt(origins, 4 * surface, luma + 2 * MARGIN);
  setInt(origins, 4 * surface + 1, chroma + MARGIN);
  setInt(origins, 4 * surface + 2, chroma + MARGIN + (stride >> 1));
}

/** x and y count the plane's own samples. */
export function sampleAt(surface: i32, plane: i32, x: i32, y: i32): Address {
  return intAt(origins, 4 * surface + plane) + y * stride + 2 * x;
}

/** The plane's subsampling shift. */
export function shiftOf(plane: i32): i32 {
  return i32(plane > 0);
}

/** x and y count luma samples. */
export function blockAt(surface: i32, plane: i32, x: i32, y: i32): Address {
  return sampleAt(surface, plane, x >> shiftOf(plane), y >> shiftOf(plane));
}

/** Fills the margins beside these luma rows. */
export function extendSides(surface: i32, planes: i32, from: i32, until: i32): void {
  for (let plane = 0; plane < planes; plane++) {
    const shift = shiftOf(plane);
    for (let y = from >> shift; y < until >> shift; y++) {
      const first = sampleAt(surface, plane, 0, y);
      const end = sampleAt(surface, plane, width >> shift, y);
      const left = i16x8.splat(<i16>shortAt(first, 0));
      const right = i16x8.splat(<i16>shortAt(end, -1));
      for (let at = 0; at < (2 * MARGIN) >> shift; at += 16) {
        v128.store(first - 16 - at, left);
        v128.store(end + at, right);
      }
    }
  }
}

/** Fills those of these luma rows that lie above or below the picture. */
export function extendEnds(surface: i32, planes: i32, from: i32, until: i32): void {
  // Cr's rows go with Cb's.
  for (let plane = 0; plane < min(planes, 2); plane++) {
    const first = sampleAt(surface, plane, -MARGIN >> plane, 0);
    const last = (height >> plane) - 1;
    for (let y = from >> plane; y < 0; y++) memory.copy(first + y * stride, first, stride);
    for (let y = last + 1; y < until >> plane; y++) memory.copy(first + y * stride, first + last * stride, stride);
  }
}

/** The source samples of the current coding tree unit. */
export const sourceCanvas = <Address>memory.data(CANVAS_BYTES, 16);
/** The latest prediction. Kernels may read one sample before it, and write 8 rows for a 4×4 block. */
export const predictionCanvas = <Address>memory.data(16 + CANVAS_BYTES + 4 * CANVAS_STRIDE, 16) + 16;

export function loadSource(x: i32, y: i32, planes: i32): void {
  for (let plane = 0; plane < planes; plane++) {
    const shift = shiftOf(plane);
    const to = sourceCanvas + onCanvas(plane, 0, 0);
    copyBlock(blockAt(SOURCE, plane, x, y), stride, to, CANVAS_STRIDE, TREE >> shift, min(TREE, bottom - y) >> shift);
  }
}

const SPREAD = <Address>memory.data<u8>([0, 1, 4, 5, 16, 17, 20, 21, 64, 65, 68, 69, 80, 81, 84, 85]);

/** The z-scan index of a 4×4 block within its coding tree unit (6.5.2). */
export function zOrder(x: i32, y: i32): i32 {
  return byteAt(SPREAD, (x >> 2) & 15) | (byteAt(SPREAD, (y >> 2) & 15) << 1);
}

/** 6.4.1: whether a neighbour is in the slice, and comes before the block at (x, y). */
export function isAvailable(x: i32, y: i32, nearX: i32, nearY: i32): bool {
  if (nearX < 0 || nearX >= width || nearY < top || nearY >= bottom) return false;
  if ((nearY ^ y) >= TREE) return nearY < y;
  if ((nearX ^ x) >= TREE) return nearX < x;
  return zOrder(nearX, nearY) < zOrder(x, y);
}
