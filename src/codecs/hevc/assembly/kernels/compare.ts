// Distortion metrics for square blocks. A block without a stride parameter is on a canvas.
import { Address, CANVAS_STRIDE as ROW, setFloat } from '../basics';
import { addDot, difference, floatTotal, total, zipHigh, zipLow } from './lanes';

/** The sum of absolute differences, for 8×8 and up. Larger blocks use every other row, doubled. */
export function sad(block: Address, other: Address, stride: i32, size: i32): i32 {
  const step = size > 8 ? 2 : 1;
  const ones = i16x8.splat(<i16>step);
  const canvasStep = step * ROW;
  stride *= step;
  let sums = i32x4.splat(0);
  for (let y = 0; y < size; y += 4 * step, block += 4 * canvasStep, other += 4 * stride) {
    let rows = i16x8.splat(0);
    for (let x = 0; x < 2 * size; x += 16) {
      const a = block + x;
      const b = other + x;
      rows = i16x8.add(rows, i16x8.abs(difference(a, b)));
      rows = i16x8.add(rows, i16x8.abs(difference(a + canvasStep, b + stride)));
      rows = i16x8.add(rows, i16x8.abs(difference(a + 2 * canvasStep, b + 2 * stride)));
      rows = i16x8.add(rows, i16x8.abs(difference(a + 3 * canvasStep, b + 3 * stride)));
    }
    sums = addDot(sums, rows, ones);
  }
  return total(sums);
}

function twoShortRows(block: Address): v128 {
  return v128.load64_lane(block + ROW, v128.load64_zero(block), 1);
}

/** The sum of squared differences. */
export function ssd(a: Address, b: Address, size: i32): f32 {
  let sums = i32x4.splat(0);
  for (let y = 0; y < size; y += 2, a += 2 * ROW, b += 2 * ROW) {
    if (size == 4) {
      const both = i16x8.sub(twoShortRows(a), twoShortRows(b));
      sums = addDot(sums, both, both);
      continue;
    }
    for (let x = 0; x < 2 * size; x += 16) {
      const upper = difference(a + x, b + x);
      const lower = difference(a + x + ROW, b + x + ROW);
      sums = addDot(addDot(sums, upper, upper), lower, lower);
    }
  }
  return floatTotal(sums);
}

/** |a + b| + |a − b| is twice this, which saves the last butterfly and keeps the sums within 16 bits. */
function larger(a: v128, b: v128): v128 {
  return i16x8.max_s(i16x8.abs(a), i16x8.abs(b));
}

/** Half the magnitudes of two rows' Hadamard transforms. Each zip brings the next pairs of columns together. */
function across(a: v128, b: v128): v128 {
  const low = zipLow(a, b);
  const high = zipHigh(a, b);
  const sum = i16x8.add(low, high);
  const rest = i16x8.sub(low, high);
  const low2 = zipLow(sum, rest);
  const high2 = zipHigh(sum, rest);
  const sum2 = i16x8.add(low2, high2);
  const rest2 = i16x8.sub(low2, high2);
  return larger(zipLow(sum2, rest2), zipHigh(sum2, rest2));
}

function satd4(a: Address, b: Address): i32 {
  const upper = i16x8.sub(twoShortRows(a), twoShortRows(b));
  const lower = i16x8.sub(twoShortRows(a + 2 * ROW), twoShortRows(b + 2 * ROW));
  const halves = inline.always(across(i16x8.add(upper, lower), i16x8.sub(upper, lower)));
  return total(i32x4.extadd_pairwise_i16x8_s(halves));
}

/** The sum of Hadamard-transformed differences, in 8×8 tiles, on the scale of `sad`. */
export function satd(first: Address, second: Address, size: i32): i32 {
  if (size == 4) return satd4(first, second);
  const ones = i16x8.splat(1);
  let sums = i32x4.splat(0);
  for (let y = 0; y < size * ROW; y += 8 * ROW) {
    for (let x = 0; x < 2 * size; x += 16) {
      const a = first + y + x;
      const b = second + y + x;
      const r0 = difference(a, b);
      const r1 = difference(a + ROW, b + ROW);
      const r2 = difference(a + 2 * ROW, b + 2 * ROW);
      const r3 = difference(a + 3 * ROW, b + 3 * ROW);
      const u0 = i16x8.add(i16x8.add(r0, r1), i16x8.add(r2, r3));
      const u1 = i16x8.sub(i16x8.add(r0, r1), i16x8.add(r2, r3));
      const u2 = i16x8.add(i16x8.sub(r0, r1), i16x8.sub(r2, r3));
      const u3 = i16x8.sub(i16x8.sub(r0, r1), i16x8.sub(r2, r3));
      const r4 = difference(a + 4 * ROW, b + 4 * ROW);
      const r5 = difference(a + 5 * ROW, b + 5 * ROW);
      const r6 = difference(a + 6 * ROW, b + 6 * ROW);
      const r7 = difference(a + 7 * ROW, b + 7 * ROW);
      const l0 = i16x8.add(i16x8.add(r4, r5), i16x8.add(r6, r7));
      const l1 = i16x8.sub(i16x8.add(r4, r5), i16x8.add(r6, r7));
      const l2 = i16x8.add(i16x8.sub(r4, r5), i16x8.sub(r6, r7));
      const l3 = i16x8.sub(i16x8.sub(r4, r5), i16x8.sub(r6, r7));
      sums = addDot(sums, inline.always(across(i16x8.add(u0, l0), i16x8.sub(u0, l0))), ones);
      sums = addDot(sums, inline.always(across(i16x8.add(u1, l1), i16x8.sub(u1, l1))), ones);
      sums = addDot(sums, inline.always(across(i16x8.add(u2, l2), i16x8.sub(u2, l2))), ones);
      sums = addDot(sums, inline.always(across(i16x8.add(u3, l3), i16x8.sub(u3, l3))), ones);
    }
  }
  return total(sums) >> 1;
}

/**
 * The five sums from which least squares finds the shift that takes `moved` to `target`: xx, xy, yy, xe and ye, where x
 * and y are central differences of `moved`, and e is the error. The block's outermost samples are left out.
 */
export function slopeSums(target: Address, moved: Address, size: i32, out: Address): void {
  const all = i16x8.splat(-1);
  const notFirst = i16x8.replace_lane(all, 0, 0);
  const notLast = i16x8.replace_lane(all, 7, 0);
  let xx = i32x4.splat(0);
  let xy = xx;
  let yy = xx;
  let xe = xx;
  let ye = xx;
  for (let x = 0; x < 2 * size; x += 16) {
    const inside = v128.and(x == 0 ? notFirst : all, x == 2 * size - 16 ? notLast : all);
    for (let y = ROW; y < (size - 1) * ROW; y += ROW) {
      const at = moved + y + x;
      const error = difference(target + y + x, at);
      const slopeX = v128.and(difference(at + 2, at - 2), inside);
      const slopeY = v128.and(difference(at + ROW, at - ROW), inside);
      xx = addDot(xx, slopeX, slopeX);
      xy = addDot(xy, slopeX, slopeY);
      yy = addDot(yy, slopeY, slopeY);
      xe = addDot(xe, slopeX, error);
      ye = addDot(ye, slopeY, error);
    }
  }
  setFloat(out, 0, floatTotal(xx));
  setFloat(out, 1, floatTotal(xy));
  setFloat(out, 2, floatTotal(yy));
  setFloat(out, 3, floatTotal(xe));
  setFloat(out, 4, floatTotal(ye));
}
