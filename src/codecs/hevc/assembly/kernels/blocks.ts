// Block copies, transposes and residuals.
import { Address, CANVAS_STRIDE } from '../basics';
import { clipped, difference, zipHigh, zipLow } from './lanes';

/** The width is 4, or a multiple of 8. */
export function copyBlock(from: Address, fromStride: i32, to: Address, toStride: i32, width: i32, height: i32): void {
  for (let y = 0; y < height; y++, from += fromStride, to += toStride) {
    if (width == 4) store<u64>(to, load<u64>(from));
    else for (let x = 0; x < 2 * width; x += 16) v128.store(to + x, v128.load(from + x));
  }
}

function storeColumns(to: Address, stride: i32, upper: v128, lower: v128): void {
  v128.store(to, v128.shuffle<i64>(upper, lower, 0, 2));
  v128.store(to + stride, v128.shuffle<i64>(upper, lower, 1, 3));
}

function storeFourColumns(to: Address, stride: i32, a: v128, b: v128, c: v128, d: v128): void {
  storeColumns(to, stride, v128.shuffle<i32>(a, b, 0, 4, 1, 5), v128.shuffle<i32>(c, d, 0, 4, 1, 5));
  storeColumns(to + 2 * stride, stride, v128.shuffle<i32>(a, b, 2, 6, 3, 7), v128.shuffle<i32>(c, d, 2, 6, 3, 7));
}

export function transpose8(from: Address, fromStride: i32, to: Address, toStride: i32): void {
  const r0 = v128.load(from);
  const r1 = v128.load(from + fromStride);
  const r2 = v128.load(from + 2 * fromStride);
  const r3 = v128.load(from + 3 * fromStride);
  const r4 = v128.load(from + 4 * fromStride);
  const r5 = v128.load(from + 5 * fromStride);
  const r6 = v128.load(from + 6 * fromStride);
  const r7 = v128.load(from + 7 * fromStride);
  const half = to + 4 * toStride;
  inline.always(storeFourColumns(to, toStride, zipLow(r0, r1), zipLow(r2, r3), zipLow(r4, r5), zipLow(r6, r7)));
  inline.always(storeFourColumns(half, toStride, zipHigh(r0, r1), zipHigh(r2, r3), zipHigh(r4, r5), zipHigh(r6, r7)));
}

/** A row of a residual, or of its coefficients. */
export const MATRIX_STRIDE = 64;

/** From two canvases. A 4×4 block is written 8 wide. */
export function subtract(source: Address, prediction: Address, residual: Address, size: i32): void {
  for (let y = 0; y < size; y++, source += CANVAS_STRIDE, prediction += CANVAS_STRIDE, residual += MATRIX_STRIDE)
    for (let x = 0; x < 2 * size; x += 16) v128.store(residual + x, difference(source + x, prediction + x));
}

/** 8.6.7: a prediction on a canvas, plus its residual. */
export function addResidual(prediction: Address, residual: Address, to: Address, stride: i32, size: i32): void {
  for (let y = 0; y < size; y++, prediction += CANVAS_STRIDE, residual += MATRIX_STRIDE, to += stride) {
    for (let x = 0; x < 2 * size; x += 16) {
      const samples = clipped(i16x8.add_sat_s(v128.load(prediction + x), v128.load(residual + x)));
      if (size == 4) v128.store64_lane(to, samples, 0);
      else v128.store(to + x, samples);
    }
  }
}

function columnPairs(from: Address, stride: i32): v128 {
  const upper = i16x8.add(v128.load(from), v128.load(from + stride));
  const lower = i16x8.add(v128.load(from + 2 * stride), v128.load(from + 3 * stride));
  return i32x4.extadd_pairwise_i16x8_s(i16x8.add(upper, lower));
}

/** Writes one row of 4×4 block means, in multiples of four. */
export function shrinkRow(from: Address, stride: i32, to: Address, count: i32): void {
  for (let x = 0; x < count; x += 4, from += 32, to += 8) {
    const pairs = i16x8.narrow_i32x4_s(columnPairs(from, stride), columnPairs(from + 16, stride));
    const means = i32x4.shr_s(i32x4.add(i32x4.extadd_pairwise_i16x8_s(pairs), i32x4.splat(8)), 4);
    v128.store64_lane(to, i16x8.narrow_i32x4_s(means, means), 0);
  }
}

/** Clamps samples to 10 bits. The count is a multiple of 8. */
export function limitSamples(samples: Address, count: i32): void {
  const most = i16x8.splat(1023);
  for (let at = samples; at < samples + 2 * count; at += 16) v128.store(at, i16x8.min_u(v128.load(at), most));
}
