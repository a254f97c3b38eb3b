// Fractional sample interpolation (8.5.3.3.3) and weighted sample prediction (8.5.3.3.4). Blocks go to a canvas, at
// least 8 wide. Interpolated samples have 14 bits, less an offset that keeps their overshoot within 16.
import { Address, CANVAS_STRIDE as ROW } from '../basics';
import { addDot, clipped, woven, zipHigh, zipLow } from './lanes';

const OFFSET = 8192;

// prettier-ignore
const LUMA_TAPS = <Address>memory.data<i16>([
  0, 0, 0, 64, 0, 0, 0, 0,  -1, 4, -10, 58, 17, -5, 1, 0,  -1, 4, -11, 40, 40, -11, 4, -1,  0, 1, -5, 17, 58, -10, 4, -1,
]);
// prettier-ignore
const CHROMA_TAPS = <Address>memory.data<i16>([
  0, 64, 0, 0,  -2, 58, 10, -2,  -4, 54, 16, -2,  -6, 46, 28, -4,
  -4, 36, 36, -4,  -4, 28, 46, -6,  -2, 16, 54, -4,  -2, 10, 58, -2,
]);
const filteredRows = <Address>memory.data(72 * ROW, 16);

function scaleUp(from: Address, stride: i32, to: Address, size: i32): void {
  const offset = i16x8.splat(<i16>OFFSET);
  for (let y = 0; y < size; y++, from += stride, to += ROW)
    for (let x = 0; x < 2 * size; x += 16) v128.store(to + x, i16x8.sub(i16x8.shl(v128.load(from + x), 4), offset));
}

function lumaAcross(from: Address, stride: i32, to: Address, width: i32, height: i32, taps: Address): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const t2 = v128.load32_splat(taps, 8);
  const t3 = v128.load32_splat(taps, 12);
  const start = i32x4.splat(-OFFSET << 2);
  for (let y = 0; y < height; y++, from += stride, to += ROW) {
    for (let x = 0; x < 2 * width; x += 16) {
      const at = from + x - 6;
      let even = addDot(addDot(start, v128.load(at), t0), v128.load(at, 4), t1);
      let odd = addDot(addDot(start, v128.load(at, 2), t0), v128.load(at, 6), t1);
      even = addDot(addDot(even, v128.load(at, 8), t2), v128.load(at, 12), t3);
      odd = addDot(addDot(odd, v128.load(at, 10), t2), v128.load(at, 14), t3);
      v128.store(to + x, woven(i32x4.shr_s(even, 2), i32x4.shr_s(odd, 2)));
    }
  }
}

function chromaAcross(from: Address, stride: i32, to: Address, width: i32, height: i32, taps: Address): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const start = i32x4.splat(-OFFSET << 2);
  for (let y = 0; y < height; y++, from += stride, to += ROW) {
    for (let x = 0; x < 2 * width; x += 16) {
      const at = from + x - 2;
      const even = addDot(addDot(start, v128.load(at), t0), v128.load(at, 4), t1);
      const odd = addDot(addDot(start, v128.load(at, 2), t0), v128.load(at, 6), t1);
      v128.store(to + x, woven(i32x4.shr_s(even, 2), i32x4.shr_s(odd, 2)));
    }
  }
}

/** `isSecond` is true after a horizontal pass, whose samples already have the offset. */
function lumaDown(from: Address, stride: i32, to: Address, size: i32, taps: Address, isSecond: bool): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const t2 = v128.load32_splat(taps, 8);
  const t3 = v128.load32_splat(taps, 12);
  const start = i32x4.splat(isSecond ? 0 : -OFFSET << 2);
  const shift = isSecond ? 6 : 2;
  // Even rows and odd rows in turn, so that a zipped pair of rows serves four outputs.
  for (let strip = 0; strip < size >> 2; strip++) {
    const x = (strip >> 1) << 4;
    let at = from + x + ((strip & 1) - 3) * stride;
    let low0 = zipLow(v128.load(at), v128.load(at + stride));
    let high0 = zipHigh(v128.load(at), v128.load(at + stride));
    at += 2 * stride;
    let low1 = zipLow(v128.load(at), v128.load(at + stride));
    let high1 = zipHigh(v128.load(at), v128.load(at + stride));
    at += 2 * stride;
    let low2 = zipLow(v128.load(at), v128.load(at + stride));
    let high2 = zipHigh(v128.load(at), v128.load(at + stride));
    for (let y = (strip & 1) * ROW; y < size * ROW; y += 2 * ROW) {
      at += 2 * stride;
      let low = addDot(addDot(addDot(start, low0, t0), low1, t1), low2, t2);
      let high = addDot(addDot(addDot(start, high0, t0), high1, t1), high2, t2);
      low0 = low1;
      high0 = high1;
      low1 = low2;
      high1 = high2;
      const upper = v128.load(at);
      const lower = v128.load(at + stride);
      low2 = zipLow(upper, lower);
      high2 = zipHigh(upper, lower);
      low = addDot(low, low2, t3);
      high = addDot(high, high2, t3);
      v128.store(to + x + y, i16x8.narrow_i32x4_s(i32x4.shr_s(low, shift), i32x4.shr_s(high, shift)));
    }
  }
}

function chromaDown(from: Address, stride: i32, to: Address, size: i32, taps: Address, isSecond: bool): void {
  const t0 = v128.load32_splat(taps);
  const t1 = v128.load32_splat(taps, 4);
  const start = i32x4.splat(isSecond ? 0 : -OFFSET << 2);
  const shift = isSecond ? 6 : 2;
  for (let x = 0; x < 2 * size; x += 16) {
    let at = from + x + stride;
    let r0 = v128.load(at - 2 * stride);
    let r1 = v128.load(at - stride);
    let r2 = v128.load(at);
    for (let y = 0; y < size * ROW; y += ROW) {
      const r3 = v128.load((at += stride));
      const low = addDot(addDot(start, zipLow(r0, r1), t0), zipLow(r2, r3), t1);
      const high = addDot(addDot(start, zipHigh(r0, r1), t0), zipHigh(r2, r3), t1);
      v128.store(to + x + y, i16x8.narrow_i32x4_s(i32x4.shr_s(low, shift), i32x4.shr_s(high, shift)));
      r0 = r1;
      r1 = r2;
      r2 = r3;
    }
  }
}

/** The fractions are in quarters. */
export function interpolateLuma(from: Address, stride: i32, to: Address, size: i32, across: i32, down: i32): void {
  if (down == 0 && across == 0) scaleUp(from, stride, to, size);
  else if (down == 0) lumaAcross(from, stride, to, size, size, LUMA_TAPS + 16 * across);
  else if (across == 0) inline.always(lumaDown(from, stride, to, size, LUMA_TAPS + 16 * down, false));
  else {
    lumaAcross(from - 3 * stride, stride, filteredRows, size, size + 7, LUMA_TAPS + 16 * across);
    inline.always(lumaDown(filteredRows + 3 * ROW, ROW, to, size, LUMA_TAPS + 16 * down, true));
  }
}

/** The fractions are in eighths. */
export function interpolateChroma(from: Address, stride: i32, to: Address, size: i32, across: i32, down: i32): void {
  if (down == 0 && across == 0) scaleUp(from, stride, to, size);
  else if (down == 0) chromaAcross(from, stride, to, size, size, CHROMA_TAPS + 8 * across);
  else if (across == 0) inline.always(chromaDown(from, stride, to, size, CHROMA_TAPS + 8 * down, false));
  else {
    chromaAcross(from - stride, stride, filteredRows, size, size + 3, CHROMA_TAPS + 8 * across);
    inline.always(chromaDown(filteredRows + ROW, ROW, to, size, CHROMA_TAPS + 8 * down, true));
  }
}

/** Averages two interpolated blocks. For uni-prediction, pass one twice. Only sums that would clip saturate. */
export function blend(a: Address, b: Address, to: Address, size: i32): void {
  const rounding = i16x8.splat(<i16>(2 * OFFSET + 16));
  for (let y = 0; y < size; y += 2, a += 2 * ROW, b += 2 * ROW, to += 2 * ROW) {
    for (let x = 0; x < 2 * size; x += 16) {
      const upper = i16x8.add_sat_s(v128.load(a + x), v128.load(b + x));
      const lower = i16x8.add_sat_s(v128.load(a + x, ROW), v128.load(b + x, ROW));
      v128.store(to + x, clipped(i16x8.shr_s(i16x8.add_sat_s(upper, rounding), 5)));
      v128.store(to + x, clipped(i16x8.shr_s(i16x8.add_sat_s(lower, rounding), 5)), ROW);
    }
  }
}

export const LOG2_UNIT_GAIN = 6;

/** Like `blend`, with a gain for each block. `offsets` is the sum of both offsets, in samples. */
export function blendWeighted(a: Address, b: Address, to: Address, size: i32, ofA: i32, ofB: i32, offsets: i32): void {
  const shift = LOG2_UNIT_GAIN + 5;
  const gains = i32x4.splat((ofA & 0xffff) | (ofB << 16));
  const start = i32x4.splat(OFFSET * (ofA + ofB) + ((offsets + 1) << (shift - 1)));
  for (let y = 0; y < size * ROW; y += ROW) {
    for (let at = y; at < y + 2 * size; at += 16) {
      const first = v128.load(a + at);
      const second = v128.load(b + at);
      const low = i32x4.shr_s(addDot(start, zipLow(first, second), gains), shift);
      const high = i32x4.shr_s(addDot(start, zipHigh(first, second), gains), shift);
      v128.store(to + at, clipped(i16x8.narrow_i32x4_s(low, high)));
    }
  }
}
