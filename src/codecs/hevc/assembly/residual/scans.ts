// Coefficient scan orders (6.5.3 to 6.5.5), and position-dependent contexts (9.3.4.2).
import { Address, byteAt } from '../basics';
import { ABOVE_1, ABOVE_2, CODED_SUB_BLOCK, SIGNIFICANT } from '../entropy/contexts';
import { chromaModeOf } from '../prediction/intra';
import { Unit } from '../unit';

export const DIAGONAL = 0;
const ACROSS = 1;
export const DOWN = 2;

/** Scan positions for squares of side 1, 2, 4 and 8, each as 8y + x. */
const ORDERS = <Address>memory.data(3 * 4 * 64);

function orderOf(scan: i32, log2Side: i32): Address {
  return ORDERS + 64 * (4 * scan + log2Side);
}

function fillOrders(log2Side: i32): void {
  const side = 1 << log2Side;
  let next = orderOf(DIAGONAL, log2Side);
  for (let sum = 0; sum < 2 * side - 1; sum++)
    for (let y = min(sum, side - 1); y >= 0 && sum - y < side; y--) store<u8>(next++, <u8>(8 * y + sum - y));
  for (let i = 0; i < side * side; i++) {
    store<u8>(orderOf(ACROSS, log2Side) + i, <u8>(8 * (i / side) + (i % side)));
    store<u8>(orderOf(DOWN, log2Side) + i, <u8>(8 * (i % side) + i / side));
  }
}
for (let log2Side = 0; log2Side < 4; log2Side++) fillOrders(log2Side);

export function subBlockOrder(scan: i32, log2Size: i32): Address {
  return orderOf(scan, log2Size - 2);
}

export function coefficientOrder(scan: i32): Address {
  return orderOf(scan, 2);
}

export function columnOf(subBlock: i32, place: i32): i32 {
  return 4 * (subBlock & 7) + (place & 7);
}

export function rowOf(subBlock: i32, place: i32): i32 {
  return 4 * (subBlock >> 3) + (place >> 3);
}

/** 7.4.9.11. `block` selects the quarter in a coding unit with four blocks. */
export function scanOf(unit: Unit, plane: i32, log2Size: i32, block: i32): i32 {
  if (unit.lists || log2Size > (plane == 0 ? 3 : 2)) return DIAGONAL;
  const mode = plane == 0 ? unit.lumaMode(block) : chromaModeOf(unit);
  return mode >= 6 && mode <= 14 ? DOWN : mode >= 22 && mode <= 30 ? ACROSS : DIAGONAL;
}

/** Bit 0 if the sub-block on the right has levels, and bit 1 if the one below has. */
export function codedNeighbours(coded: u64, subBlock: i32): i32 {
  const from = <i32>(coded >> subBlock);
  return ((subBlock & 7) < 7 ? (from >> 1) & 1 : 0) | ((from >> 7) & 2);
}

export function subBlockContext(isChroma: bool, neighbours: i32): i32 {
  return CODED_SUB_BLOCK + 2 * i32(isChroma) + i32(neighbours != 0);
}

const CONTEXTS_4X4 = <Address>memory.data<u8>([0, 1, 4, 5, 2, 3, 4, 5, 6, 6, 8, 8, 7, 7, 8, 8]);

/** 9.3.4.2.5. */
function significance(isChroma: bool, log2Size: i32, scan: i32, isFirst: bool, neighbours: i32, place: i32): i32 {
  const x = place & 7;
  const y = place >> 3;
  if (log2Size == 2) return byteAt(CONTEXTS_4X4, 4 * y + x);
  if (isFirst && place == 0) return 0;
  const nearness =
    neighbours == 3 ? 2 : neighbours == 0 ? i32(x + y < 3) + i32(place == 0) : max(2 - (neighbours == 1 ? y : x), 0);
  if (isChroma) return nearness + (log2Size == 3 ? 9 : 12);
  return nearness + (isFirst ? 0 : 3) + (log2Size > 3 ? 21 : scan == DIAGONAL ? 9 : 15);
}

const SIGNIFICANCE = <Address>memory.data(2 * 3 * 3 * 2 * 4 * 16);

/** The context of each `sig_coeff_flag` of a sub-block, in the order of the scan. */
export function significanceContexts(
  isChroma: bool,
  log2Size: i32,
  scan: i32,
  isFirst: bool,
  neighbours: i32,
): Address {
  const kind = 3 * (3 * i32(isChroma) + min(log2Size - 2, 2)) + scan;
  return SIGNIFICANCE + 16 * (8 * kind + 4 * i32(isFirst) + neighbours);
}

function fillSignificance(isChroma: bool, log2Size: i32, scan: i32): void {
  for (let i = 0; i < 8 * 16; i++) {
    const isFirst = i >= 64;
    const neighbours = (i >> 4) & 3;
    const context = significance(isChroma, log2Size, scan, isFirst, neighbours, byteAt(coefficientOrder(scan), i & 15));
    const to = significanceContexts(isChroma, log2Size, scan, isFirst, neighbours) + (i & 15);
    store<u8>(to, <u8>(SIGNIFICANT + (isChroma ? 27 : 0) + context));
  }
}
for (let kind = 0; kind < 18; kind++) fillSignificance(kind >= 9, 2 + ((kind / 3) % 3), kind % 3);

/** 9.3.4.2.6: `ctxSet`, with chroma's after luma's four. */
export function levelSet(isChroma: bool, isFirst: bool, followsLarge: bool): i32 {
  return (isChroma ? 4 : isFirst ? 0 : 2) + i32(followsLarge);
}

/** `ones` is `greater1Ctx`. */
export function above1Context(set: i32, ones: i32): i32 {
  return ABOVE_1 + 4 * set + ones;
}

export function above2Context(set: i32): i32 {
  return ABOVE_2 + set;
}

/** `last_sig_coeff_x_prefix`, or y's. */
export function lastPrefix(position: i32): i32 {
  const log2 = 31 - clz(position);
  return position < 4 ? position : 2 * log2 + ((position >> (log2 - 1)) & 1);
}

export function lastSuffixBits(prefix: i32): i32 {
  return max((prefix >> 1) - 1, 0);
}

/** 9.3.4.2.3, from the element's first context. */
export function lastContext(isChroma: bool, log2Size: i32, bin: i32): i32 {
  if (isChroma) return 15 + (bin >> (log2Size - 2));
  return 3 * (log2Size - 2) + ((log2Size - 1) >> 2) + (bin >> ((log2Size + 1) >> 2));
}

/** A bit for each of a sub-block's 16 levels that is not 0. */
export function nonZeroIn(levels: Address): i32 {
  return i8x16.bitmask(i8x16.ne(i8x16.narrow_i16x8_s(v128.load(levels), v128.load(levels, 16)), i8x16.splat(0)));
}
