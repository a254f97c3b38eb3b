// Each stage of a forward or inverse transform is one matrix product.
import { Address } from '../basics';
import { MATRIX_STRIDE } from './blocks';
import { addDot, woven } from './lanes';

/** A paired matrix interleaves each two rows, as the dot product instruction needs. */
export const PAIRED_STRIDE = 2 * MATRIX_STRIDE;

export function inPaired(row: i32, column: i32): i32 {
  return (row >> 1) * PAIRED_STRIDE + 4 * column + 2 * (row & 1);
}

function storeTwoRows(to: Address, a: v128, b: v128, c: v128, d: v128, shift: i32, isPaired: bool): void {
  a = i32x4.shr_s(a, shift);
  b = i32x4.shr_s(b, shift);
  c = i32x4.shr_s(c, shift);
  d = i32x4.shr_s(d, shift);
  if (isPaired) {
    v128.store(to, woven(a, c));
    v128.store(to, woven(b, d), 16);
  } else {
    v128.store(to, i16x8.narrow_i32x4_s(a, b));
    v128.store(to, i16x8.narrow_i32x4_s(c, d), MATRIX_STRIDE);
  }
}

/**
 * `left` (rows × depth) times the paired `right` (depth × columns), rounded and shifted down. The result is written
 * in multiples of 4 rows and 8 columns: paired, or else in plain rows and clipped to 16 bits.
 */
export function multiply(
  left: Address,
  right: Address,
  to: Address,
  rows: i32,
  depth: i32,
  columns: i32,
  shift: i32,
  isPaired: bool,
): void {
  const half = i32x4.splat(1 << (shift - 1));
  for (let y = 0; y < rows; y += 4, left += 4 * MATRIX_STRIDE, to += 4 * MATRIX_STRIDE) {
    for (let x = 0; x < columns; x += 8) {
      let a0 = half;
      let a1 = half;
      let b0 = half;
      let b1 = half;
      let c0 = half;
      let c1 = half;
      let d0 = half;
      let d1 = half;
      let pair = right + 4 * x;
      let at = left;
      do {
        const near = v128.load(pair);
        const far = v128.load(pair, 16);
        const a = v128.load32_splat(at);
        a0 = addDot(a0, a, near);
        a1 = addDot(a1, a, far);
        const b = v128.load32_splat(at, MATRIX_STRIDE);
        b0 = addDot(b0, b, near);
        b1 = addDot(b1, b, far);
        const c = v128.load32_splat(at, 2 * MATRIX_STRIDE);
        c0 = addDot(c0, c, near);
        c1 = addDot(c1, c, far);
        const d = v128.load32_splat(at, 3 * MATRIX_STRIDE);
        d0 = addDot(d0, d, near);
        d1 = addDot(d1, d, far);
        pair += PAIRED_STRIDE;
      } while ((at += 4) < left + 2 * depth);
      const out = to + (isPaired ? 4 * x : 2 * x);
      inline.always(storeTwoRows(out, a0, a1, b0, b1, shift, isPaired));
      inline.always(storeTwoRows(out + PAIRED_STRIDE, c0, c1, d0, d1, shift, isPaired));
    }
  }
}

/** A bit for each 4×4 sub-block, 8 to a row, in which a coefficient's magnitude is above the threshold. */
export function subBlocksAbove(coefficients: Address, extent: i32, threshold: i32): u64 {
  const limit = i16x8.splat(<i16>threshold);
  let found: u64 = 0;
  for (let y = 0; y < extent; y += 4) {
    for (let x = 0; x < extent; x += 8) {
      const at = coefficients + y * MATRIX_STRIDE + 2 * x;
      const upper = i16x8.max_u(i16x8.abs(v128.load(at)), i16x8.abs(v128.load(at, MATRIX_STRIDE)));
      const lower = i16x8.max_u(
        i16x8.abs(v128.load(at, 2 * MATRIX_STRIDE)),
        i16x8.abs(v128.load(at, 3 * MATRIX_STRIDE)),
      );
      const bytes = i8x16.bitmask(i16x8.gt_u(i16x8.max_u(upper, lower), limit));
      const both = i32((bytes & 0xff) != 0) | (i32(bytes > 0xff && extent > 4) << 1);
      found |= (<u64>both) << (2 * y + (x >> 2));
    }
  }
  return found;
}
