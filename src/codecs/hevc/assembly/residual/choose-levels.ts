// Rate-distortion optimised quantization. In coding order, it chooses each level, whether to code each sub-block, and
// the last position. Costs are in bits, relative to a block with no levels.
import { Address, NO_COST, byteAt, clearBytes, floatAt, setFloat, setShort, shortAt } from '../basics';
import { LAST_X, LAST_Y, bitsOf } from '../entropy/contexts';
import { FLAGGED_LEVELS, remainingBits, riceAfter } from '../entropy/residual-coding';
import { MATRIX_STRIDE } from '../kernels/blocks';
import { subBlocksAbove } from '../kernels/transform';
import { scaleOf, weightOf } from './quantizer';
import {
  DOWN,
  above1Context,
  above2Context,
  codedNeighbours,
  coefficientOrder,
  columnOf,
  lastContext,
  lastPrefix,
  lastSuffixBits,
  levelSet,
  rowOf,
  significanceContexts,
  subBlockContext,
  subBlockOrder,
} from './scans';

/** In steps. A smaller coefficient is seldom worth a level. */
const MIN_MAGNITUDE: f32 = 0.62;

const lastBits = <Address>memory.data(2 * 4 * 2 * 10 * 4, 4);

function lastBitsOf(isChroma: bool, log2Size: i32, axis: i32): Address {
  return lastBits + 40 * (8 * i32(isChroma) + 2 * (log2Size - 2) + axis);
}

/** Must be called after `priceBins`. */
export function priceLastPositions(): void {
  for (let kind = 0; kind < 14; kind++) {
    const isChroma = kind >= 8;
    const log2Size = 2 + ((kind >> 1) & 3);
    const element = kind & 1 ? LAST_Y : LAST_X;
    let ones: f32 = 0;
    for (let prefix = 0; prefix < 2 * log2Size; prefix++) {
      const context = element + lastContext(isChroma, log2Size, prefix);
      const stop: f32 = prefix < 2 * log2Size - 1 ? bitsOf(context, false) : 0;
      setFloat(lastBitsOf(isChroma, log2Size, kind & 1), prefix, ones + stop + <f32>lastSuffixBits(prefix));
      ones += bitsOf(context, true);
    }
  }
}

/** The cost of a level's sign and magnitude, after `count` other levels in its sub-block. */
function levelBits(magnitude: i32, count: i32, set: i32, ones: i32, rice: i32): f32 {
  if (count >= FLAGGED_LEVELS) return <f32>remainingBits(magnitude - 1, rice) + 1;
  const bits = bitsOf(above1Context(set, ones), magnitude > 1) + 1;
  if (magnitude == 1) return bits;
  if (!ones) return bits + <f32>remainingBits(magnitude - 2, rice);
  return (
    bits + bitsOf(above2Context(set), magnitude > 2) + (magnitude > 2 ? <f32>remainingBits(magnitude - 3, rice) : 0)
  );
}

/** Returns the levels' cost, or `NO_COST` if there are none. Only `extent` frequencies per axis are valid. */
export function chooseLevels(
  coefficients: Address,
  extent: i32,
  levels: Address,
  log2Size: i32,
  plane: i32,
  scan: i32,
): f32 {
  const step = <f32>scaleOf(plane) / <f32>(2 << log2Size);
  const threshold = <i32>(MIN_MAGNITUDE * step);
  const candidates = subBlocksAbove(coefficients, extent, threshold);
  if (!candidates) return NO_COST;
  clearBytes(levels, 2 << (2 * log2Size));

  const isChroma = plane > 0;
  const perStep: f32 = 1 / step;
  const stepWeight = (weightOf(plane) * <f32>scaleOf(plane) * <f32>scaleOf(plane)) / 4096;
  const subBlocks = subBlockOrder(scan, log2Size);
  const places = coefficientOrder(scan);
  const columnBits = lastBitsOf(isChroma, log2Size, i32(scan == DOWN));
  const rowBits = lastBitsOf(isChroma, log2Size, i32(scan != DOWN));
  let first = -1;
  for (let rest = candidates; rest;) rest &= ~((<u64>1) << byteAt(subBlocks, ++first));

  // Making a level the last saves the cost of all later positions, and adds the cost of coding its position.
  let cost: f32 = 0;
  let bestChange = NO_COST;
  let last = -1;
  let coded: u64 = 0;
  let followsLarge: bool = false;
  for (let i = first; i >= 0; i--) {
    const subBlock = byteAt(subBlocks, i);
    const neighbours = codedNeighbours(coded, subBlock);
    const flag = subBlockContext(isChroma, neighbours);
    const withoutLevels = cost + bitsOf(flag, false);
    if (i > 0 && !((candidates >> subBlock) & 1)) {
      cost = withoutLevels;
      continue;
    }
    if (i > 0) cost += bitsOf(flag, true);
    const contexts = significanceContexts(isChroma, log2Size, scan, i == 0, neighbours);
    const corner = coefficients + 4 * (subBlock >> 3) * MATRIX_STRIDE + 8 * (subBlock & 7);
    const set = levelSet(isChroma, i == 0, followsLarge);
    let count = 0;
    let ones = 1;
    let rice = 0;
    let ownChange = NO_COST;
    let ownLast = -1;
    for (let n = 15; n >= 0; n--) {
      const place = byteAt(places, n);
      const coefficient = shortAt(corner + (place >> 3) * MATRIX_STRIDE, place & 7);
      const context = byteAt(contexts, n);
      if (abs(coefficient) <= threshold) {
        cost += bitsOf(context, false);
        continue;
      }
      const exact = <f32>abs(coefficient) * perStep;
      let magnitude = max(<i32>(exact + 0.5), 1);
      let own =
        stepWeight * <f32>magnitude * (<f32>magnitude - 2 * exact) +
        inline.always(levelBits(magnitude, count, set, ones, rice));
      if (magnitude > 1 && <f32>magnitude > exact) {
        const less = magnitude - 1;
        const other = stepWeight * <f32>less * (<f32>less - 2 * exact) + levelBits(less, count, set, ones, rice);
        if (other < own) magnitude = less;
        own = min(own, other);
      }
      if (own + bitsOf(context, true) >= bitsOf(context, false)) {
        cost += bitsOf(context, false);
        continue;
      }
      cost += bitsOf(context, true);
      const where =
        floatAt(columnBits, lastPrefix(columnOf(subBlock, place))) +
        floatAt(rowBits, lastPrefix(rowOf(subBlock, place)));
      if (where - cost < ownChange) {
        ownChange = where - cost;
        ownLast = 16 * i + n;
      }
      cost += own;
      setShort(levels, 16 * i + n, coefficient < 0 ? -magnitude : magnitude);
      rice = riceAfter(magnitude, rice);
      if (count++ < FLAGGED_LEVELS) ones = magnitude > 1 || !ones ? 0 : min(ones + 1, 3);
    }
    // A sub-block that is not worth its flags can still be worth having as the last.
    const isDropped = i > 0 && (count == 0 || withoutLevels <= cost);
    const loss: f32 = isDropped ? cost - withoutLevels : 0;
    if (ownChange + loss < bestChange) {
      bestChange = ownChange + loss;
      last = ownLast;
    } else if (isDropped) {
      clearBytes(levels + 32 * i, 32);
    }
    cost -= loss;
    if (isDropped && last >> 4 != i) continue;
    coded |= (<u64>1) << subBlock;
    if (count) followsLarge = !ones;
  }
  if (last < 0) return NO_COST;
  for (let n = last + 1; n & 15; n++) setShort(levels, n, 0);
  clearBytes(levels + 32 * ((last >> 4) + 1), 32 * (first - (last >> 4)));
  return cost + bestChange;
}
