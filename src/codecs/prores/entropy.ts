// Quantises one component of a slice and writes its variable-length codes.
import { DC_BOOKS, FIRST_DC_BOOK, LEVEL_BOOKS, RUN_BOOKS, type Codebook } from './tables.js';

/** A code's value, shifted left by 6, plus its length. */
function codeFor([lastQuotient, rice, exp]: Codebook, value: number): number {
  const threshold = (lastQuotient + 1) << rice;
  if (value < threshold) return (((1 << rice) | (value & ((1 << rice) - 1))) << 6) | ((value >> rice) + 1 + rice);
  const code = value - threshold + (1 << exp);
  const top = 31 - Math.clz32(code);
  return (code << 6) | (2 * top - exp + lastQuotient + 2);
}

/** Covers every run in a slice, and all but rare levels. */
const TABLE_BITS = 11;
const TABLE_SIZE = 1 << TABLE_BITS;

const tabulate = (books: Codebook[]) =>
  Int32Array.from({ length: books.length * TABLE_SIZE }, (_, i) => codeFor(books[i >> TABLE_BITS], i % TABLE_SIZE));
const RUN_CODES = tabulate(RUN_BOOKS);
const LEVEL_CODES = tabulate(LEVEL_BOOKS);

/** Rounding up a little later than half way saves more bits than the error that it adds would buy. */
const ROUNDING = 0.42;

const MOST_COEFFICIENTS = 32 * 64;
const codes = new Int32Array(2 * MOST_COEFFICIENTS);
const nonZero = new Int32Array(MOST_COEFFICIENTS + 1);
const signed = (value: number) => (value << 1) ^ (value >> 31);

/** Returns the number of codes. `coefficients` holds the blocks' DC values, then each AC position across the blocks. */
function collectCodes(coefficients: Float32Array, blocks: number, step: number, dcOffset: number): number {
  const perStep = 1 / step;
  let count = 0;
  let dc = Math.round((coefficients[0] - dcOffset) * perStep);
  codes[count++] = codeFor(FIRST_DC_BOOK, signed(dc));
  for (let block = 1, previous = 3; block < blocks; block++) {
    const difference = Math.round((coefficients[block] - dcOffset) * perStep) - dc;
    codes[count++] = codeFor(
      DC_BOOKS[Math.min(Math.abs(previous), 3)],
      signed(previous < 0 ? -difference : difference),
    );
    dc += difference;
    previous = difference;
  }

  // Whether a coefficient survives is a coin toss, so they are listed without a branch that would be mispredicted.
  const least = (1 - ROUNDING) * step + 1e-6;
  let found = 0;
  for (let i = blocks, end = 64 * blocks; i < end; i++) {
    nonZero[found] = i;
    found += +(Math.abs(coefficients[i]) > least);
  }
  for (let n = 0, last = blocks - 1, runBook = 4, levelBook = 1; n < found; n++) {
    const at = nonZero[n];
    const value = coefficients[at];
    const run = at - last - 1;
    const level = ((Math.abs(value) * perStep + ROUNDING) | 0) - 1;
    codes[count++] = RUN_CODES[(runBook << TABLE_BITS) | run];
    const code =
      level < TABLE_SIZE ? LEVEL_CODES[(levelBook << TABLE_BITS) | level] : codeFor(LEVEL_BOOKS[levelBook], level);
    // The sign follows as one more bit.
    codes[count++] = ((code >> 6) << 7) | (+(value < 0) << 6) | ((code & 63) + 1);
    last = at;
    runBook = Math.min(run, 15);
    levelBook = Math.min(level, 8);
  }
  return count;
}

export function componentBytes(coefficients: Float32Array, blocks: number, step: number, dcOffset: number): number {
  let bits = 0;
  for (let i = collectCodes(coefficients, blocks, step, dcOffset) - 1; i >= 0; i--) bits += codes[i] & 63;
  return (bits + 7) >> 3;
}

/** Returns where the component ends. It may scribble on the four bytes after that. */
export function writeComponent(
  coefficients: Float32Array,
  blocks: number,
  step: number,
  dcOffset: number,
  out: DataView,
  at: number,
): number {
  const count = collectCodes(coefficients, blocks, step, dcOffset);
  let held = 0;
  let heldBits = 0;
  for (let i = 0; i < count; i++) {
    let length = codes[i] & 63;
    // What a long code has too much of is leading zeros.
    for (; length > 24; length -= 8) {
      out.setUint8(at++, held << (8 - heldBits));
      held = 0;
    }
    held = (held << length) | (codes[i] >> 6);
    heldBits += length;
    out.setInt32(at, held << (32 - heldBits));
    at += heldBits >> 3;
    heldBits &= 7;
  }
  return heldBits > 0 ? at + 1 : at;
}
