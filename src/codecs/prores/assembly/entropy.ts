// Quantises one component of a slice and writes its variable-length codes.
import {
  DC_BOOKS,
  FIRST_DC_BOOK,
  LAST_DC_BOOK,
  LAST_LEVEL_BOOK,
  LAST_RUN_BOOK,
  LEVEL_BOOKS,
  RUN_BOOKS,
} from './tables';

export const MAX_COEFFICIENTS = 32 * 64;

/** A code's value, shifted left by 6, plus its length. */
function codeFor(book: i32, value: i32): i32 {
  const lastQuotient = book >> 8;
  const rice = (book >> 4) & 15;
  const exp = book & 15;
  const threshold = (lastQuotient + 1) << rice;
  if (value < threshold) return (((1 << rice) | (value & ((1 << rice) - 1))) << 6) | ((value >> rice) + 1 + rice);
  const code = value - threshold + (1 << exp);
  const top = 31 - clz(code);
  return (code << 6) | (2 * top - exp + lastQuotient + 2);
}

/** A level has its sign in its lowest bit, and that follows its code. */
function levelCode(book: i32, level: i32): i32 {
  const code = codeFor(load<i32>(LEVEL_BOOKS + 4 * book), level >> 1);
  return ((code >> 6) << 7) | ((level & 1) << 6) | ((code & 63) + 1);
}

/** Covers every run in a slice, and all but rare levels. */
const TABLE_SIZE = MAX_COEFFICIENTS;
/** Indexed by value and then codebook, so that the common small values are close in memory. */
const RUN_CODES = memory.data(TABLE_SIZE * 64, 4);
const LEVEL_CODES = memory.data(TABLE_SIZE * 64, 4);
for (let value = 0; value < TABLE_SIZE; value++) {
  for (let book = 0; book <= LAST_RUN_BOOK; book++)
    store<i32>(RUN_CODES + 64 * value + 4 * book, codeFor(load<i32>(RUN_BOOKS + 4 * book), value));
  for (let book = 0; book <= LAST_LEVEL_BOOK; book++)
    store<i32>(LEVEL_CODES + 64 * value + 4 * book, levelCode(book, value));
}

/** A small dead zone: rounding up above 0.5 saves more bits than the added error is worth. */
const ROUNDING: f32 = 0.42;

/** Each entry is 2 × (magnitude − 1) + sign, so a zero coefficient is negative. */
const LEVELS = memory.data(4 * MAX_COEFFICIENTS, 16);
/** A bit for each non-zero coefficient. Branching on each would be mispredicted too often. */
const SURVIVORS = memory.data(MAX_COEFFICIENTS / 8, 8);
const CODES = memory.data(8 * MAX_COEFFICIENTS, 4);

/** With this added, a float holds the nearest whole number in its low bits. V8's own conversion is slower. */
const WHOLE: f32 = 12582912;

function quantiseFour(coefficients: usize, at: i32, perStep: v128): v128 {
  const values = v128.load(coefficients + at);
  const scaled = f32x4.add(f32x4.mul(f32x4.abs(values), perStep), f32x4.splat(ROUNDING - 0.5));
  const sizes = i32x4.sub(f32x4.add(scaled, f32x4.splat(WHOLE)), i32x4.splat(reinterpret<i32>(WHOLE) + 1));
  const levels = v128.or(i32x4.shl(sizes, 1), i32x4.shr_u(values, 31));
  v128.store(LEVELS + at, levels);
  return levels;
}

function quantiseEight(coefficients: usize, at: i32, perStep: v128): v128 {
  return i16x8.narrow_i32x4_s(quantiseFour(coefficients, at, perStep), quantiseFour(coefficients, at + 16, perStep));
}

function quantise(coefficients: usize, count: i32, perStep: f32): void {
  const scale = f32x4.splat(perStep);
  for (let i = 0; i < count; i += 16) {
    const first = quantiseEight(coefficients, 4 * i, scale);
    const second = quantiseEight(coefficients, 4 * i + 32, scale);
    store<u16>(SURVIVORS + (i >> 3), <u16>~i8x16.bitmask(i8x16.narrow_i16x8_s(first, second)));
  }
}

function signed(value: i32): i32 {
  return (value << 1) ^ (value >> 31);
}

function collectDc(coefficients: usize, blocks: i32, perStep: f32, offset: f32): void {
  for (let block = 0, dc = 0, previous = LAST_DC_BOOK; block < blocks; block++) {
    const difference = <i32>floor((load<f32>(coefficients + 4 * block) - offset) * perStep + 0.5) - dc;
    const book = block == 0 ? FIRST_DC_BOOK : load<i32>(DC_BOOKS + 4 * min(abs(previous), LAST_DC_BOOK));
    store<i32>(CODES + 4 * block, codeFor(book, signed(previous < 0 ? -difference : difference)));
    dc += difference;
    if (block > 0) previous = difference;
  }
}

/** Returns where the codes end. They follow those of the DC values. */
function collectAc(blocks: i32): usize {
  let to = CODES + 4 * blocks;
  store<u64>(SURVIVORS, load<u64>(SURVIVORS) & ((<u64>-1) << blocks));
  for (let first = 0, next = blocks, runBook = 4, levelBook = 1; first < 64 * blocks; first += 64) {
    for (let left = load<u64>(SURVIVORS + (first >> 3)); left != 0; left &= left - 1, to += 8) {
      const at = first + <i32>ctz(left);
      const run = at - next;
      const level = load<i32>(LEVELS + 4 * at);
      store<i32>(to, load<i32>(RUN_CODES + 64 * run + 4 * runBook));
      if (level < TABLE_SIZE) store<i32>(to, load<i32>(LEVEL_CODES + 64 * level + 4 * levelBook), 4);
      else store<i32>(to, levelCode(levelBook, level), 4);
      next = at + 1;
      runBook = min(run, LAST_RUN_BOOK);
      levelBook = min(level >> 1, LAST_LEVEL_BOOK);
    }
  }
  return to;
}

/** `coefficients` holds the blocks' DC values, then each AC position across the blocks. */
function collectCodes(coefficients: usize, blocks: i32, step: f32, dcOffset: f32): usize {
  quantise(coefficients, 64 * blocks, 1 / step);
  collectDc(coefficients, blocks, 1 / step, dcOffset);
  return collectAc(blocks);
}

export function componentBytes(coefficients: usize, blocks: i32, step: f32, dcOffset: f32): i32 {
  let bits = 0;
  for (let at = CODES, end = collectCodes(coefficients, blocks, step, dcOffset); at < end; at += 4)
    bits += load<i32>(at) & 63;
  return (bits + 7) >> 3;
}

/** Returns the component's end, and may overwrite the 16 bytes after it. `blocks` is even. */
export function writeComponent(coefficients: usize, blocks: i32, step: f32, dcOffset: f32, to: usize): usize {
  let held: u64 = 0;
  let heldBits: u32 = 0;
  for (let at = CODES, end = collectCodes(coefficients, blocks, step, dcOffset); at < end; at += 8) {
    // Two codes of 12-bit samples take 56 bits at most.
    const first = load<u32>(at);
    const second = load<u32>(at, 4);
    const length = (first & 63) + (second & 63);
    held = (held << length) | ((<u64>(first >> 6)) << (second & 63)) | (second >> 6);
    heldBits += length;
    const bits = i64x2.splat(held << (64 - heldBits));
    v128.store(to, v128.shuffle<u8>(bits, bits, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8));
    to += heldBits >> 3;
    heldBits &= 7;
  }
  return heldBits > 0 ? to + 1 : to;
}
