// The orthonormal 8×8 DCT of four blocks at once, one in each lane. ProRes codes each position across its blocks, so the
// results can be stored in coding order as they are.

/** cos(kπ/16) / 2. */
const C1: f32 = 0.49039264;
const C2: f32 = 0.46193977;
const C3: f32 = 0.41573481;
const C4: f32 = 0.35355339;
const C5: f32 = 0.27778512;
const C6: f32 = 0.19134172;
const C7: f32 = 0.09754516;

const VECTOR = 16;
const ROW = memory.data(8 * VECTOR, VECTOR);
/** The rows' results, transposed. */
const COLUMNS = memory.data(64 * VECTOR, VECTOR);
const TURNED = memory.data(64 * 4, 4);
for (let i = 0; i < 64; i++) store<i32>(TURNED + 4 * i, VECTOR * (8 * (i & 7) + (i >> 3)));

function times(factor: f32, values: v128): v128 {
  return f32x4.mul(f32x4.splat(factor), values);
}

function mixed(a: f32, first: v128, b: f32, second: v128): v128 {
  return f32x4.add(times(a, first), times(b, second));
}

/** Eight vectors, by their even and odd halves. `places` has the offset from `to` of each result. */
function transformLine(from: usize, to: usize, places: usize): void {
  const s0 = f32x4.add(v128.load(from, 0), v128.load(from, 112));
  const s1 = f32x4.add(v128.load(from, 16), v128.load(from, 96));
  const s2 = f32x4.add(v128.load(from, 32), v128.load(from, 80));
  const s3 = f32x4.add(v128.load(from, 48), v128.load(from, 64));
  const d0 = f32x4.sub(v128.load(from, 0), v128.load(from, 112));
  const d1 = f32x4.sub(v128.load(from, 16), v128.load(from, 96));
  const d2 = f32x4.sub(v128.load(from, 32), v128.load(from, 80));
  const d3 = f32x4.sub(v128.load(from, 48), v128.load(from, 64));
  const outerSum = f32x4.add(s0, s3);
  const innerSum = f32x4.add(s1, s2);
  const outer = f32x4.sub(s0, s3);
  const inner = f32x4.sub(s1, s2);
  v128.store(to + load<u32>(places, 0), times(C4, f32x4.add(outerSum, innerSum)));
  v128.store(to + load<u32>(places, 4), f32x4.add(mixed(C1, d0, C3, d1), mixed(C5, d2, C7, d3)));
  v128.store(to + load<u32>(places, 8), mixed(C2, outer, C6, inner));
  v128.store(to + load<u32>(places, 12), f32x4.sub(mixed(C3, d0, -C7, d1), mixed(C1, d2, C5, d3)));
  v128.store(to + load<u32>(places, 16), times(C4, f32x4.sub(outerSum, innerSum)));
  v128.store(to + load<u32>(places, 20), f32x4.add(mixed(C5, d0, -C1, d1), mixed(C7, d2, C3, d3)));
  v128.store(to + load<u32>(places, 24), mixed(C6, outer, -C2, inner));
  v128.store(to + load<u32>(places, 28), f32x4.add(mixed(C7, d0, -C5, d1), mixed(C3, d2, -C1, d3)));
}

/** `pair` has one sample of each block, and then the next of each. */
function storeFloats(to: usize, pair: v128): void {
  v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(pair)));
  v128.store(to, f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(pair)), VECTOR);
}

function storeFourSamples(to: usize, firstTwoBlocks: v128, lastTwoBlocks: v128): void {
  storeFloats(to, v128.shuffle<i32>(firstTwoBlocks, lastTwoBlocks, 0, 4, 1, 5));
  storeFloats(to + 2 * VECTOR, v128.shuffle<i32>(firstTwoBlocks, lastTwoBlocks, 2, 6, 3, 7));
}

function zipLow(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 0, 8, 1, 9, 2, 10, 3, 11);
}

function zipHigh(a: v128, b: v128): v128 {
  return v128.shuffle<i16>(a, b, 4, 12, 5, 13, 6, 14, 7, 15);
}

/**
 * `rows` has the address of each block's first row, and `strides` its stride in bytes. Entry 8u + v of `places` is the
 * offset from `to` of the coefficient in column u and row v.
 */
export function forwardDct(rows: v128, strides: v128, to: usize, places: usize): void {
  for (let y = 0; y < 8; y++, rows = i32x4.add(rows, strides)) {
    const a = v128.load(i32x4.extract_lane(rows, 0));
    const b = v128.load(i32x4.extract_lane(rows, 1));
    const c = v128.load(i32x4.extract_lane(rows, 2));
    const d = v128.load(i32x4.extract_lane(rows, 3));
    storeFourSamples(ROW, zipLow(a, b), zipLow(c, d));
    storeFourSamples(ROW + 4 * VECTOR, zipHigh(a, b), zipHigh(c, d));
    transformLine(ROW, COLUMNS, TURNED + 32 * y);
  }
  for (let u = 0; u < 8; u++) transformLine(COLUMNS + 8 * VECTOR * u, to, places + 32 * u);
}
