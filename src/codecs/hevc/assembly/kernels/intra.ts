// Planar and angular prediction (8.4.4.2.4 and 8.4.4.2.6), onto a canvas and at least 8 wide. A line of neighbours
// starts with the corner.
import { Address, CANVAS_STRIDE, floorLog2, shortAt } from '../basics';

export function planar(above: Address, left: Address, to: Address, size: i32): void {
  const shift = floorLog2(size) + 1;
  const aboveRight = v128.load16_splat(above + 2 * (size + 1));
  const belowLeft = v128.load16_splat(left + 2 * (size + 1));
  const sizes = i16x8.splat(<i16>size);
  for (let x = 0; x < size; x += 8) {
    const fromRight = i16x8.add(i16x8(1, 2, 3, 4, 5, 6, 7, 8), i16x8.splat(<i16>x));
    const fromLeft = i16x8.sub(sizes, fromRight);
    const top = v128.load(above + 2 * x, 2);
    const rise = i16x8.sub(belowLeft, top);
    // The sums need all 16 bits, unsigned.
    let rest = i16x8.add(i16x8.add(i16x8.mul(top, sizes), sizes), i16x8.mul(fromRight, aboveRight));
    for (let y = 0; y < size; y++) {
      rest = i16x8.add(rest, rise);
      const sum = i16x8.add(rest, i16x8.mul(fromLeft, i16x8.splat(<i16>shortAt(left, y + 1))));
      v128.store(to + y * CANVAS_STRIDE + 2 * x, i16x8.shr_u(sum, shift));
    }
  }
}

/** Each row is displaced by `angle` / 32 samples. With a negative angle, `line` extends before its corner. */
export function angular(line: Address, to: Address, size: i32, angle: i32): void {
  for (let y = 1; y <= size; y++, to += CANVAS_STRIDE) {
    const from = line + 2 * (((y * angle) >> 5) + 1);
    // The rounding product adds a half, as the standard does.
    const fraction = i16x8.splat(<i16>(((y * angle) & 31) << 10));
    for (let x = 0; x < 2 * size; x += 16) {
      const near = v128.load(from + x);
      v128.store(to + x, i16x8.add(near, i16x8.q15mulr_sat_s(i16x8.sub(v128.load(from + x, 2), near), fraction)));
    }
  }
}

/** The [1 2 1] filter, on samples 1 to `count`, which is a multiple of 8. */
export function smoothLine(line: Address, to: Address, count: i32): void {
  for (let x = 0; x < 2 * count; x += 16) {
    const sides = i16x8.add(v128.load(line + x), v128.load(line + x, 4));
    v128.store(to + x, i16x8.avgr_u(i16x8.shr_u(sides, 1), v128.load(line + x, 2)), 2);
  }
}
