// Edge offsets (8.7.3.2). A sample's two neighbours lie `apart` bytes before and after it. Widths are multiples of 8.
import { Address, setInt } from '../basics';
import { addDot, clipped, total } from './lanes';

function sign(sample: v128, neighbour: v128): v128 {
  return i16x8.sub(i16x8.gt_s(neighbour, sample), i16x8.gt_s(sample, neighbour));
}

/** −2 at a local minimum, −1 and 1 at corners, and 2 at a local maximum. */
function shapeAt(at: Address, apart: i32): v128 {
  const sample = v128.load(at);
  return i16x8.add(sign(sample, v128.load(at - apart)), sign(sample, v128.load(at + apart)));
}

/** A lane that matches is −1, so both sums are negated. */
function storeTally(out: Address, category: i32, sums: v128, counts: v128): void {
  const count = -total(i32x4.extadd_pairwise_i16x8_s(counts));
  setInt(out, 2 * category, count);
  setInt(out, 2 * category + 1, -total(sums));
}

/** For each of the four categories, how many samples it has, and the sum of their errors. Up to 64×64. */
export function tallyEdges(
  source: Address,
  decoded: Address,
  stride: i32,
  width: i32,
  height: i32,
  apart: i32,
  out: Address,
): void {
  let sums0 = i32x4.splat(0);
  let sums1 = sums0;
  let sums2 = sums0;
  let sums3 = sums0;
  let counts0 = sums0;
  let counts1 = sums0;
  let counts2 = sums0;
  let counts3 = sums0;
  for (let y = 0; y < height; y++, source += stride, decoded += stride) {
    for (let x = 0; x < 2 * width; x += 16) {
      const shape = inline.always(shapeAt(decoded + x, apart));
      const error = i16x8.sub(v128.load(source + x), v128.load(decoded + x));
      const is0 = i16x8.eq(shape, i16x8.splat(-2));
      sums0 = addDot(sums0, error, is0);
      counts0 = i16x8.add(counts0, is0);
      const is1 = i16x8.eq(shape, i16x8.splat(-1));
      sums1 = addDot(sums1, error, is1);
      counts1 = i16x8.add(counts1, is1);
      const is2 = i16x8.eq(shape, i16x8.splat(1));
      sums2 = addDot(sums2, error, is2);
      counts2 = i16x8.add(counts2, is2);
      const is3 = i16x8.eq(shape, i16x8.splat(2));
      sums3 = addDot(sums3, error, is3);
      counts3 = i16x8.add(counts3, is3);
    }
  }
  storeTally(out, 0, sums0, counts0);
  storeTally(out, 1, sums1, counts1);
  storeTally(out, 2, sums2, counts2);
  storeTally(out, 3, sums3, counts3);
}

/** `offsets` has a signed byte for each category. */
export function offsetEdges(
  from: Address,
  to: Address,
  stride: i32,
  width: i32,
  height: i32,
  apart: i32,
  offsets: i32,
): void {
  const bytes = i32x4.replace_lane(i32x4.splat(0), 0, offsets);
  const byShape = i8x16.shuffle(bytes, bytes, 0, 1, 4, 2, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4);
  for (let y = 0; y < height; y++, from += stride, to += stride) {
    for (let x = 0; x < 2 * width; x += 16) {
      const index = i16x8.shl(i16x8.add(inline.always(shapeAt(from + x, apart)), i16x8.splat(2)), 8);
      const offset = i16x8.shr_s(i8x16.swizzle(byShape, index), 8);
      v128.store(to + x, clipped(i16x8.add(v128.load(from + x), offset)));
    }
  }
}
