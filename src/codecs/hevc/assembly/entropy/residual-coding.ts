// residual_coding() (7.3.8.11).
import { Address, byteAt, floorLog2, shortAt } from '../basics';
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
  nonZeroIn,
  rowOf,
  significanceContexts,
  subBlockContext,
  subBlockOrder,
} from '../residual/scans';
import { expGolombBits, writeBin, writeBypass, writeExpGolomb, writeUnary } from './cabac';
import { LAST_X, LAST_Y } from './contexts';

/** The number of levels per sub-block that have a `coeff_abs_level_greater1_flag`. */
export const FLAGGED_LEVELS = 8;

function writeLastPrefix(element: i32, prefix: i32, isChroma: bool, log2Size: i32): void {
  for (let bin = 0; bin <= prefix && bin < 2 * log2Size - 1; bin++)
    writeBin(element + lastContext(isChroma, log2Size, bin), bin < prefix);
}

function writeLastSuffix(position: i32): void {
  const bits = lastSuffixBits(lastPrefix(position));
  writeBypass(position & ((1 << bits) - 1), bits);
}

function writeLast(x: i32, y: i32, isChroma: bool, log2Size: i32): void {
  writeLastPrefix(LAST_X, lastPrefix(x), isChroma, log2Size);
  writeLastPrefix(LAST_Y, lastPrefix(y), isChroma, log2Size);
  writeLastSuffix(x);
  writeLastSuffix(y);
}

/** 9.3.3.11. */
function writeRemaining(value: i32, rice: i32): void {
  writeUnary(min(value >> rice, 4), 4);
  if (value >> rice < 4) writeBypass(value & ((1 << rice) - 1), rice);
  else writeExpGolomb(value - (4 << rice), rice + 1);
}

export function remainingBits(value: i32, rice: i32): i32 {
  return value >> rice < 4 ? (value >> rice) + 1 + rice : 4 + expGolombBits(value - (4 << rice), rice + 1);
}

export function riceAfter(magnitude: i32, rice: i32): i32 {
  return min(rice + i32(magnitude > 3 << rice), 4);
}

/** Returns whether a flagged level was above 1, which selects the next sub-block's contexts. */
function writeLevels(levels: Address, nonZero: i32, set: i32): bool {
  let ones = 1;
  let firstLarge = -1;
  let signs = 0;
  let count = 0;
  for (let rest = nonZero; rest; rest ^= 1 << floorLog2(rest), count++) {
    const level = shortAt(levels, floorLog2(rest));
    signs = (signs << 1) | i32(level < 0);
    if (count >= FLAGGED_LEVELS) continue;
    const isLarge = abs(level) > 1;
    writeBin(above1Context(set, ones), isLarge);
    if (isLarge && ones) firstLarge = floorLog2(rest);
    ones = isLarge || !ones ? 0 : min(ones + 1, 3);
  }
  if (firstLarge >= 0) writeBin(above2Context(set), abs(shortAt(levels, firstLarge)) > 2);
  writeBypass(signs, count);

  let rice = 0;
  for (let rest = nonZero, index = 0; rest; rest ^= 1 << floorLog2(rest), index++) {
    const magnitude = abs(shortAt(levels, floorLog2(rest)));
    const base = index >= FLAGGED_LEVELS ? 1 : floorLog2(rest) == firstLarge ? 3 : 2;
    if (magnitude < base) continue;
    writeRemaining(magnitude - base, rice);
    rice = riceAfter(magnitude, rice);
  }
  return firstLarge >= 0;
}

/** At least one of the levels is not 0. */
export function writeResidual(levels: Address, log2Size: i32, isChroma: bool, scan: i32): void {
  const subBlocks = subBlockOrder(scan, log2Size);
  let last = (1 << (2 * log2Size - 4)) - 1;
  while (!nonZeroIn(levels + 32 * last)) last--;
  const lastIndex = floorLog2(nonZeroIn(levels + 32 * last));
  const x = columnOf(byteAt(subBlocks, last), byteAt(coefficientOrder(scan), lastIndex));
  const y = rowOf(byteAt(subBlocks, last), byteAt(coefficientOrder(scan), lastIndex));
  writeLast(scan == DOWN ? y : x, scan == DOWN ? x : y, isChroma, log2Size);

  let coded: u64 = 0;
  let followsLarge: bool = false;
  for (let i = last; i >= 0; i--) {
    const nonZero = nonZeroIn(levels + 32 * i);
    const neighbours = codedNeighbours(coded, byteAt(subBlocks, i));
    const hasFlag = i > 0 && i < last;
    if (hasFlag) writeBin(subBlockContext(isChroma, neighbours), nonZero != 0);
    if (hasFlag && !nonZero) continue;
    coded |= (<u64>1) << byteAt(subBlocks, i);
    const contexts = significanceContexts(isChroma, log2Size, scan, i == 0, neighbours);
    const isFirstImplied = hasFlag && nonZero == 1;
    for (let n = i == last ? lastIndex - 1 : 15; n >= i32(isFirstImplied); n--)
      writeBin(byteAt(contexts, n), ((nonZero >> n) & 1) != 0);
    if (nonZero) followsLarge = writeLevels(levels + 32 * i, nonZero, levelSet(isChroma, i == 0, followsLarge));
  }
}
