// A plain twin of each SIMD kernel, sample by sample as ITU-T H.265 has it. Each takes the kernel's own arguments, after
// a memory of 16-bit values that is addressed in bytes.
export const CANVAS = 128;
export const MATRIX = 64;
const OFFSET = 8192;

const clamp = (value, min, max) => Math.min(Math.max(value, min), max);
const clip = (sample) => clamp(sample, 0, 1023);
function sum(count, term) {
  let total = 0;
  for (let i = 0; i < count; i++) total += term(i);
  return total;
}
const sumOver = (width, height, term) => sum(height, (y) => sum(width, (x) => term(x, y)));
const reader = (memory, at, stride) => (x, y) => memory.get(at + y * stride + 2 * x);
function each(width, height, visit) {
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) visit(x, y);
}
const fill = (memory, at, stride, width, height, sample) =>
  each(width, height, (x, y) => memory.set(at + y * stride + 2 * x, sample(x, y)));
const errors =
  (memory, a, b, stride = CANVAS) =>
  (x, y) =>
    reader(memory, a, CANVAS)(x, y) - reader(memory, b, stride)(x, y);

/** Of the count of three bits that are set. */
const isOdd = (bits) => (bits ^ (bits >> 1) ^ (bits >> 2)) & 1;

// prettier-ignore
const LUMA_TAPS = [[0, 0, 0, 64, 0, 0, 0, 0], [-1, 4, -10, 58, 17, -5, 1, 0], [-1, 4, -11, 40, 40, -11, 4, -1], [0, 1, -5, 17, 58, -10, 4, -1]];
// prettier-ignore
const CHROMA_TAPS = [[0, 64, 0, 0], [-2, 58, 10, -2], [-4, 54, 16, -2], [-6, 46, 28, -4], [-4, 36, 36, -4], [-4, 28, 46, -6], [-2, 16, 54, -4], [-2, 10, 58, -2]];

/** With no fraction one way, the filter's 64 and the shifts come to the standard's simpler cases. */
const interpolate = (taps) => (memory, from, stride, to, size, across, down) => {
  const sample = reader(memory, from, stride);
  const count = taps[0].length;
  const row = (x, y) => sum(count, (i) => taps[across][i] * sample(x + i + 1 - count / 2, y)) >> 2;
  const both = (x, y) => sum(count, (i) => taps[down][i] * row(x, y + i + 1 - count / 2)) >> 6;
  fill(memory, to, CANVAS, size, size, (x, y) => both(x, y) - OFFSET);
};

/** 8.7.2.5.3 to 8.7.2.5.7, on four columns. */
function filterSegment(memory, edge, stride, beta, tc) {
  const at = (side, i, k) => edge + 2 * k + (side === 0 ? -1 - i : i) * stride;
  const columns = [0, 1, 2, 3].map((k) => [0, 1].map((side) => [0, 1, 2, 3].map((i) => memory.get(at(side, i, k)))));
  columns.forEach((sides, k) => sides.forEach((s, side) => s.forEach((value, i) => memory.set(at(side, i, k), value))));
  const bend = (s) => Math.abs(s[2] - 2 * s[1] + s[0]);
  const bends = [0, 1].map((side) => bend(columns[0][side]) + bend(columns[3][side]));
  if (bends[0] + bends[1] >= beta) return false;
  const isSmooth = ([p, q]) =>
    2 * (bend(p) + bend(q)) < beta >> 2 &&
    Math.abs(p[3] - p[0]) + Math.abs(q[0] - q[3]) < beta >> 3 &&
    Math.abs(p[0] - q[0]) < (5 * tc + 1) >> 1;
  const isStrong = isSmooth(columns[0]) && isSmooth(columns[3]);
  for (const [k, [p, q]] of columns.entries()) {
    const delta = (9 * (q[0] - p[0]) - 3 * (q[1] - p[1]) + 8) >> 4;
    for (const [side, s, o] of [
      [0, p, q],
      [1, q, p],
    ]) {
      if (isStrong) {
        const means = [
          (s[2] + 2 * s[1] + 2 * s[0] + 2 * o[0] + o[1] + 4) >> 3,
          (s[2] + s[1] + s[0] + o[0] + 2) >> 2,
          (2 * s[3] + 3 * s[2] + s[1] + s[0] + o[0] + 4) >> 3,
        ];
        means.forEach((mean, i) => memory.set(at(side, i, k), clamp(mean, s[i] - 2 * tc, s[i] + 2 * tc)));
      } else if (Math.abs(delta) < 10 * tc) {
        const step = (side === 0 ? 1 : -1) * clamp(delta, -tc, tc);
        memory.set(at(side, 0, k), clip(s[0] + step));
        const second = clamp((((s[2] + s[0] + 1) >> 1) - s[1] + step) >> 1, -(tc >> 1), tc >> 1);
        if (bends[side] < (beta + (beta >> 1)) >> 3) memory.set(at(side, 1, k), clip(s[1] + second));
      }
    }
  }
  return true;
}

/** 0 to 3 for a pit, two kinds of corner and a peak, and −1 for none of them. */
function categoryAt(memory, at, apart) {
  const shape = Math.sign(memory.get(at) - memory.get(at - apart)) + Math.sign(memory.get(at) - memory.get(at + apart));
  return [-2, -1, 1, 2].indexOf(shape);
}

const paired = (row, column) => (row >> 1) * 2 * MATRIX + 4 * column + 2 * (row & 1);

/** Those that have sums to store give them back as a list. */
export const TWINS = {
  copyBlock: (memory, from, fromStride, to, toStride, width, height) =>
    fill(memory, to, toStride, width, height, reader(memory, from, fromStride)),
  transpose8: (memory, from, fromStride, to, toStride) =>
    fill(memory, to, toStride, 8, 8, (x, y) => reader(memory, from, fromStride)(y, x)),
  subtract: (memory, a, b, to, size) => fill(memory, to, MATRIX, size, size, errors(memory, a, b)),
  addResidual(memory, prediction, residual, to, stride, size) {
    const predicted = reader(memory, prediction, CANVAS);
    const added = reader(memory, residual, MATRIX);
    fill(memory, to, stride, size, size, (x, y) => clip(predicted(x, y) + added(x, y)));
  },
  shrinkRow(memory, from, stride, to, count) {
    fill(memory, to, 0, count, 1, (i) => (sumOver(4, 4, reader(memory, from + 8 * i, stride)) + 8) >> 4);
  },
  limitSamples: (memory, at, count) =>
    fill(memory, at, 0, count, 1, (i) => Math.min(memory.get(at + 2 * i) & 0xffff, 1023)),

  sad(memory, a, b, stride, size) {
    const step = size > 8 ? 2 : 1;
    return step * sumOver(size, size / step, (x, y) => Math.abs(errors(memory, a, b, stride)(x, step * y)));
  },
  ssd: (memory, a, b, size) => sumOver(size, size, (x, y) => errors(memory, a, b)(x, y) ** 2),
  satd(memory, a, b, size) {
    const side = Math.min(size, 8);
    const error = errors(memory, a, b);
    const coefficient = (u, v) =>
      sumOver(side, side, (x, y) => {
        const isNegative = isOdd(u & x) !== isOdd(v & y);
        return (isNegative ? -1 : 1) * error(u - (u % side) + x, v - (v % side) + y);
      });
    return Math.floor(sumOver(size, size, (u, v) => Math.abs(coefficient(u, v))) / (side / 2));
  },
  slopeSums(memory, target, moved, size) {
    const sample = reader(memory, moved, CANVAS);
    const across = (x, y) => sample(x + 1, y) - sample(x - 1, y);
    const down = (x, y) => sample(x, y + 1) - sample(x, y - 1);
    const error = errors(memory, target, moved);
    const dot = (a, b) => sumOver(size - 2, size - 2, (x, y) => a(x + 1, y + 1) * b(x + 1, y + 1));
    return [dot(across, across), dot(across, down), dot(down, down), dot(across, error), dot(down, error)];
  },

  interpolateLuma: interpolate(LUMA_TAPS),
  interpolateChroma: interpolate(CHROMA_TAPS),
  blend(memory, a, b, to, size) {
    const [first, second] = [a, b].map((at) => reader(memory, at, CANVAS));
    fill(memory, to, CANVAS, size, size, (x, y) => clip((first(x, y) + second(x, y) + 2 * OFFSET + 16) >> 5));
  },
  blendWeighted(memory, a, b, to, size, ofA, ofB, offsets) {
    const [first, second] = [a, b].map((at) => reader(memory, at, CANVAS));
    const sum = (x, y) => (first(x, y) + OFFSET) * ofA + (second(x, y) + OFFSET) * ofB;
    fill(memory, to, CANVAS, size, size, (x, y) => clip((sum(x, y) + (offsets + 1) * 1024) >> 11));
  },

  planar(memory, above, left, to, size) {
    const [top, side] = [above, left].map((line) => (i) => memory.get(line + 2 * (i + 1)));
    fill(memory, to, CANVAS, size, size, (x, y) => {
      const weighed = (size - 1 - x) * side(y) + (x + 1) * top(size) + (size - 1 - y) * top(x) + (y + 1) * side(size);
      return Math.floor((weighed + size) / (2 * size));
    });
  },
  angular(memory, line, to, size, angle) {
    fill(memory, to, CANVAS, size, size, (x, y) => {
      const at = line + 2 * (x + (((y + 1) * angle) >> 5) + 1);
      const fraction = ((y + 1) * angle) & 31;
      return ((32 - fraction) * memory.get(at) + fraction * memory.get(at + 2) + 16) >> 5;
    });
  },
  smoothLine(memory, line, to, count) {
    const sample = reader(memory, line, 0);
    fill(memory, to + 2, 0, count, 1, (i) => (sample(i, 0) + 2 * sample(i + 1, 0) + sample(i + 2, 0) + 2) >> 2);
  },

  multiply(memory, left, right, to, rows, depth, columns, shift, isPaired) {
    each(columns, rows, (x, y) => {
      const product = sum(depth, (i) => reader(memory, left, MATRIX)(i, y) * memory.get(right + paired(i, x)));
      const value = (product + (1 << (shift - 1))) >> shift;
      if (isPaired) memory.set(to + paired(y, x), (value << 16) >> 16);
      else memory.set(to + y * MATRIX + 2 * x, clamp(value, -32768, 32767));
    });
  },
  subBlocksAbove(memory, coefficients, extent, threshold) {
    let found = 0n;
    each(extent, extent, (x, y) => {
      if (Math.abs(reader(memory, coefficients, MATRIX)(x, y)) > threshold)
        found |= 1n << BigInt(8 * (y >> 2) + (x >> 2));
    });
    return BigInt.asIntN(64, found);
  },

  filterLumaEdge: (memory, edge, stride, beta, tc) =>
    Number([0, 8].map((offset) => filterSegment(memory, edge + offset, stride, beta, tc)).includes(true)),
  tallyEdges(memory, source, decoded, stride, width, height, apart) {
    const sums = Array(8).fill(0);
    each(width, height, (x, y) => {
      const at = y * stride + 2 * x;
      const category = categoryAt(memory, decoded + at, apart);
      if (category < 0) return;
      sums[2 * category]++;
      sums[2 * category + 1] += memory.get(source + at) - memory.get(decoded + at);
    });
    return sums;
  },
  offsetEdges(memory, from, to, stride, width, height, apart, offsets) {
    fill(memory, to, stride, width, height, (x, y) => {
      const at = from + y * stride + 2 * x;
      return clip(memory.get(at) + (new Int8Array(Int32Array.of(offsets).buffer)[categoryAt(memory, at, apart)] ?? 0));
    });
  },
};
