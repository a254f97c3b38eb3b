// Raw memory access, without allocation. Scratch is static, and JavaScript places the picture-sized buffers.

/** Signed, because a band of rows is addressed from the picture's origin, which can lie below address 0. */
export type Address = i32;

export const MAX_SAMPLE = 1023;
export const NO_COST: f32 = 1e30;

/**
 * A canvas holds one coding tree unit: 64 rows of luma, then 32 of Cb and 32 of Cr. A block has the same offset in
 * every canvas, so that the kernels need no strides.
 */
export const CANVAS_STRIDE = 128;
export const CANVAS_BYTES = 128 * CANVAS_STRIDE;

/** The canvas offset of the block whose first luma sample is (x, y) in the picture. */
export function onCanvas(plane: i32, x: i32, y: i32): i32 {
  if (plane == 0) return (y & 63) * CANVAS_STRIDE + (x & 63) * 2;
  return (32 + 32 * plane + ((y & 63) >> 1)) * CANVAS_STRIDE + (x & 63);
}

export function byteAt(table: Address, index: i32): i32 {
  return <i32>load<u8>(table + index);
}

export function shortAt(table: Address, index: i32): i32 {
  return <i32>load<i16>(table + (index << 1));
}

export function intAt(table: Address, index: i32): i32 {
  return load<i32>(table + (index << 2));
}

export function floatAt(table: Address, index: i32): f32 {
  return load<f32>(table + (index << 2));
}

export function setShort(table: Address, index: i32, value: i32): void {
  store<i16>(table + (index << 1), <i16>value);
}

export function setInt(table: Address, index: i32, value: i32): void {
  store<i32>(table + (index << 2), value);
}

export function setFloat(table: Address, index: i32, value: f32): void {
  store<f32>(table + (index << 2), value);
}

export function clamp(value: i32, least: i32, most: i32): i32 {
  return min(max(value, least), most);
}

export function floorLog2(value: i32): i32 {
  return 31 - clz(value);
}

/** For small multiples of 16 bytes, where the runtime call behind `memory.copy` or `memory.fill` would dominate. */
export function copyBytes(to: Address, from: Address, count: i32): void {
  for (let at = 0; at < count; at += 16) v128.store(to + at, v128.load(from + at));
}

export function clearBytes(to: Address, count: i32): void {
  for (let at = 0; at < count; at += 16) v128.store(to + at, i32x4.splat(0));
}
