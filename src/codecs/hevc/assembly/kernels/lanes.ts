// Steps that the kernels share. A vector is eight 16-bit samples, or four 32-bit sums.
import { Address, MAX_SAMPLE } from '../basics';

export function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

export function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

export function total(sums: v128): i32 {
  const halves = i32x4.add(sums, v128.shuffle<i32>(sums, sums, 2, 3, 0, 1));
  return i32x4.extract_lane(halves, 0) + i32x4.extract_lane(halves, 1);
}

/** For sums whose total overflows 32 bits. */
export function floatTotal(sums: v128): f32 {
  const floats = f32x4.convert_i32x4_s(sums);
  const halves = f32x4.add(floats, v128.shuffle<i32>(floats, floats, 2, 3, 0, 1));
  return f32x4.extract_lane(halves, 0) + f32x4.extract_lane(halves, 1);
}

export function addDot(sums: v128, a: v128, b: v128): v128 {
  return i32x4.add(sums, i32x4.dot_i16x8_s(a, b));
}

export function between(values: v128, least: v128, most: v128): v128 {
  return i16x8.min_s(i16x8.max_s(values, least), most);
}

export function clipped(samples: v128): v128 {
  return between(samples, i16x8.splat(0), i16x8.splat(<i16>MAX_SAMPLE));
}

export function difference(a: Address, b: Address): v128 {
  return i16x8.sub(v128.load(a), v128.load(b));
}

/** Interleaves the low 16 bits of each 32-bit lane. */
export function woven(even: v128, odd: v128): v128 {
  return v128.shuffle<i16>(even, i32x4.shl(odd, 16), 0, 9, 2, 11, 4, 13, 6, 15);
}
