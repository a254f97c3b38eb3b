// The luma deblocking filter (8.7.2.5.3 to 8.7.2.5.7), on 8 columns of a horizontal edge, which are two segments.
import { Address } from '../basics';
import { between, clipped } from './lanes';

/** A segment's filter decision uses its first and last columns. */
function firsts(values: v128): v128 {
  return v128.shuffle<i16>(values, values, 0, 0, 0, 0, 4, 4, 4, 4);
}

function lasts(values: v128): v128 {
  return v128.shuffle<i16>(values, values, 3, 3, 3, 3, 7, 7, 7, 7);
}

function bend(far: v128, middle: v128, near: v128): v128 {
  return i16x8.abs(i16x8.sub(i16x8.add(far, near), i16x8.add(middle, middle)));
}

function gap(a: v128, b: v128): v128 {
  return i16x8.abs(i16x8.sub(a, b));
}

function isBelow(values: v128, limit: i32): v128 {
  return i16x8.lt_s(values, i16x8.splat(<i16>limit));
}

function within(values: v128, reach: i32): v128 {
  return between(values, i16x8.splat(<i16>-reach), i16x8.splat(<i16>reach));
}

/** `sum` divided by 2 to the `shift`, but no further than `reach` from the sample. */
function toward(sample: v128, sum: v128, shift: i32, reach: i32): v128 {
  const mean = i16x8.shr_s(i16x8.add(sum, i16x8.shl(i16x8.splat(1), shift - 1)), shift);
  return i16x8.add(sample, within(i16x8.sub(mean, sample), reach));
}

/** The three rows on one side, from `at` outward. `o0` and `o1` are the other side's nearest. */
function filterSide(
  at: Address,
  outward: i32,
  o0: v128,
  o1: v128,
  delta: v128,
  isStrong: v128,
  movesSecond: v128,
  tc: i32,
): void {
  const s0 = v128.load(at);
  const s1 = v128.load(at + outward);
  const s2 = v128.load(at + 2 * outward);
  const pull = i16x8.shr_s(i16x8.add(i16x8.sub(i16x8.avgr_u(s2, s0), s1), delta), 1);
  let first = clipped(i16x8.add(s0, delta));
  let second = clipped(i16x8.add(s1, v128.and(within(pull, tc >> 1), movesSecond)));
  if (v128.any_true(isStrong)) {
    const inner = i16x8.add(i16x8.add(s1, s0), o0);
    const four = i16x8.add(inner, s2);
    const outer = i16x8.shl(i16x8.add(v128.load(at + 3 * outward), s2), 1);
    first = v128.bitselect(toward(s0, i16x8.add(i16x8.add(four, inner), o1), 3, 2 * tc), first, isStrong);
    second = v128.bitselect(toward(s1, four, 2, 2 * tc), second, isStrong);
    v128.store(at + 2 * outward, v128.bitselect(toward(s2, i16x8.add(outer, four), 3, 2 * tc), s2, isStrong));
  }
  v128.store(at, first);
  v128.store(at + outward, second);
}

/** `edge` is the first sample below the edge. Returns whether either segment was filtered. */
export function filterLumaEdge(edge: Address, stride: i32, beta: i32, tc: i32): bool {
  const p0 = v128.load(edge - stride);
  const p1 = v128.load(edge - 2 * stride);
  const q0 = v128.load(edge);
  const q1 = v128.load(edge + stride);
  const bendP = bend(v128.load(edge - 3 * stride), p1, p0);
  const bendQ = bend(v128.load(edge + 2 * stride), q1, q0);
  const sideP = i16x8.add(firsts(bendP), lasts(bendP));
  const sideQ = i16x8.add(firsts(bendQ), lasts(bendQ));
  const isFiltered = isBelow(i16x8.add(sideP, sideQ), beta);
  if (!v128.any_true(isFiltered)) return false;

  const slopes = i16x8.add(gap(v128.load(edge - 4 * stride), p0), gap(v128.load(edge + 3 * stride), q0));
  const isFlat = v128.and(isBelow(i16x8.shl(i16x8.add(bendP, bendQ), 1), beta >> 2), isBelow(slopes, beta >> 3));
  const isSmooth = v128.and(isFlat, isBelow(gap(p0, q0), (5 * tc + 1) >> 1));
  const isStrong = v128.and(v128.and(firsts(isSmooth), lasts(isSmooth)), isFiltered);

  const step = i16x8.sub(i16x8.mul(i16x8.sub(q0, p0), i16x8.splat(9)), i16x8.mul(i16x8.sub(q1, p1), i16x8.splat(3)));
  const wanted = i16x8.shr_s(i16x8.add(step, i16x8.splat(8)), 4);
  const isWeak = v128.and(isBelow(i16x8.abs(wanted), 10 * tc), isFiltered);
  const delta = v128.and(within(wanted, tc), isWeak);
  const sideLimit = (beta + (beta >> 1)) >> 3;
  const movesP1 = v128.and(isBelow(sideP, sideLimit), isWeak);
  const movesQ1 = v128.and(isBelow(sideQ, sideLimit), isWeak);
  inline.always(filterSide(edge - stride, -stride, q0, q1, delta, isStrong, movesP1, tc));
  inline.always(filterSide(edge, stride, p0, p1, i16x8.neg(delta), isStrong, movesQ1, tc));
  return true;
}
