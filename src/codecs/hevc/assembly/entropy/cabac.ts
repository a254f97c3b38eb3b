// The arithmetic encoder (9.3.4). Carries propagate into the bytes already written, so no bytes are outstanding.
import { Address, byteAt } from '../basics';
import { states } from './contexts';

/** Table 9-46. */
// prettier-ignore
const UNLIKELY_RANGES = <Address>memory.data<u8>([
  128, 176, 208, 240, 128, 167, 197, 227, 128, 158, 187, 216, 123, 150, 178, 205, 116, 142, 169, 195, 111, 135, 160, 185,
  105, 128, 152, 175, 100, 122, 144, 166, 95, 116, 137, 158, 90, 110, 130, 150, 85, 104, 123, 142, 81, 99, 117, 135,
  77, 94, 111, 128, 73, 89, 105, 122, 69, 85, 100, 116, 66, 80, 95, 110, 62, 76, 90, 104, 59, 72, 86, 99,
  56, 69, 81, 94, 53, 65, 77, 89, 51, 62, 73, 85, 48, 59, 69, 80, 46, 56, 66, 76, 43, 53, 63, 72,
  41, 50, 59, 69, 39, 48, 56, 65, 37, 45, 54, 62, 35, 43, 51, 59, 33, 41, 48, 56, 32, 39, 46, 53,
  30, 37, 43, 50, 29, 35, 41, 48, 27, 33, 39, 45, 26, 31, 37, 43, 24, 30, 35, 41, 23, 28, 33, 39,
  22, 27, 32, 37, 21, 26, 30, 35, 20, 24, 29, 33, 19, 23, 27, 31, 18, 22, 26, 30, 17, 21, 25, 28,
  16, 20, 23, 27, 15, 19, 22, 25, 14, 18, 21, 24, 14, 17, 20, 23, 13, 16, 19, 22, 12, 15, 18, 21,
  12, 14, 17, 20, 11, 14, 16, 19, 11, 13, 15, 18, 10, 12, 15, 17, 10, 12, 14, 16, 9, 11, 13, 15,
  9, 11, 12, 14, 8, 10, 12, 14, 8, 9, 11, 13, 7, 9, 11, 12, 7, 9, 10, 12, 7, 8, 10, 11,
  6, 8, 9, 11, 6, 7, 9, 10, 6, 7, 8, 9, 2, 2, 2, 2,
]);
/** Table 9-47. */
// prettier-ignore
const AFTER_UNLIKELY = <Address>memory.data<u8>([
  0, 0, 1, 2, 2, 4, 4, 5, 6, 7, 8, 9, 9, 11, 11, 12, 13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
  24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33, 33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63,
]);
const SUREST_STATE = 62;

/** Nine bits, and `queued` more above them that are yet to be written. */
let low: u64 = 0;
let queued = 0;
let range = 0;
let next: Address = 0;

export function startArithmetic(to: Address): void {
  low = 0;
  queued = 0;
  range = 510;
  next = to;
}

function writeQueued(): void {
  for (; queued >= 8; queued -= 8) {
    let byte = <i32>(low >> (queued + 1));
    low &= ((<u64>1) << (queued + 1)) - 1;
    let at = next++;
    store<u8>(at, <u8>byte);
    while (byte > 0xff) store<u8>(--at, <u8>(byte = byteAt(at, 0) + 1));
  }
}

function shiftOut(count: i32): void {
  low <<= count;
  range <<= count;
  if ((queued += count) >= 8) writeQueued();
}

export function writeBin(context: i32, bin: bool): void {
  const state = byteAt(states, context) >> 1;
  let likely = byteAt(states, context) & 1;
  const unlikelyRange = byteAt(UNLIKELY_RANGES, 4 * state + ((range >> 6) & 3));
  range -= unlikelyRange;
  if (i32(bin) == likely) store<u8>(states + context, <u8>(2 * min(state + 1, SUREST_STATE) + likely));
  else {
    low += range;
    range = unlikelyRange;
    if (state == 0) likely ^= 1;
    store<u8>(states + context, <u8>(2 * byteAt(AFTER_UNLIKELY, state) + likely));
  }
  shiftOut(clz(range) - 23);
}

/** Up to 32 bypass bins, the highest first. */
export function writeBypass(bins: i32, count: i32): void {
  low = (low << count) + <u64>(<u32>bins) * <u64>range;
  if ((queued += count) >= 8) writeQueued();
}

/** 9.3.3.2, as bypass bins. */
export function writeUnary(value: i32, most: i32): void {
  writeBypass((1 << value) - 1, value);
  if (value < most) writeBypass(0, 1);
}

/** 9.3.3.5, as bypass bins. */
export function writeExpGolomb(value: i32, order: i32): void {
  const shifted = value + (1 << order);
  const length = 31 - clz(shifted);
  writeUnary(length - order, i32.MAX_VALUE);
  writeBypass(shifted - (1 << length), length);
}

export function expGolombBits(value: i32, order: i32): i32 {
  return 2 * (31 - clz(value + (1 << order))) - order + 1;
}

/** `end_of_slice_segment_flag`. The last one flushes the encoder, whose final bit is the payload's stop bit. */
export function writeEndOfSlice(isEnd: bool): void {
  range -= 2;
  if (!isEnd) return shiftOut(clz(range) - 23);
  low = (low + range) | 1;
  shiftOut(9);
  shiftOut(-queued & 7);
}

export function endOfWritten(): Address {
  return next;
}
