// The transforms (8.6.4.2). Residuals and coefficients are in rows of `MATRIX_STRIDE`.
import { Address, byteAt, shortAt } from '../basics';
import { MATRIX_STRIDE } from '../kernels/blocks';
import { inPaired, multiply } from '../kernels/transform';

/** Every entry of the standard's matrix is one of these, by its angle in 64ths of π. */
// prettier-ignore
const COSINES = <Address>memory.data<u8>([
  64, 90, 90, 90, 89, 88, 87, 85, 83, 82, 80, 78, 75, 73, 70, 67, 64, 61, 57, 54, 50, 46, 43, 38, 36, 31, 25, 22, 18, 13, 9, 4, 0,
]);
const SINES = <Address>memory.data<i16>([29, 55, 74, 84, 74, 74, 0, -74, 84, -29, -74, 55, 55, -84, 74, -29]);

/** A transform is identified by the log2 of its size, except for the 4×4 DST of intra luma. */
export const SINE = 1;

function basis(transform: i32, frequency: i32, position: i32): i32 {
  if (transform == SINE) return shortAt(SINES, 4 * frequency + position);
  const turn = (((2 * position + 1) * frequency) << (5 - transform)) & 127;
  const angle = min(turn, 128 - turn);
  return angle > 32 ? -byteAt(COSINES, 64 - angle) : byteAt(COSINES, angle);
}

export const MATRIX_BYTES = 32 * MATRIX_STRIDE;
const matrices = <Address>memory.data(5 * 4 * MATRIX_BYTES, 16);

// Each matrix is kept in four forms. Untransposed, a row is a frequency.
const PLAIN = 0;
const TRANSPOSED = 1;
const PAIRED = 2;
const TRANSPOSED_PAIRED = 3;

function matrix(transform: i32, form: i32): Address {
  return matrices + (4 * (transform - 1) + form) * MATRIX_BYTES;
}

function fillMatrices(transform: i32): void {
  const size = 1 << max(transform, 2);
  for (let frequency = 0; frequency < size; frequency++) {
    for (let position = 0; position < size; position++) {
      const value = <i16>basis(transform, frequency, position);
      store<i16>(matrix(transform, PLAIN) + frequency * MATRIX_STRIDE + 2 * position, value);
      store<i16>(matrix(transform, TRANSPOSED) + position * MATRIX_STRIDE + 2 * frequency, value);
      store<i16>(matrix(transform, PAIRED) + inPaired(frequency, position), value);
      store<i16>(matrix(transform, TRANSPOSED_PAIRED) + inPaired(position, frequency), value);
    }
  }
}
for (let transform = SINE; transform <= 5; transform++) fillMatrices(transform);

const halfway = <Address>memory.data(MATRIX_BYTES, 16);

/** Computes the lowest `extent` frequencies per axis, scaled by 32 / size relative to an orthonormal transform. */
export function forward(transform: i32, residual: Address, coefficients: Address, extent: i32): void {
  const log2Size = max(transform, 2);
  const size = 1 << log2Size;
  multiply(residual, matrix(transform, TRANSPOSED_PAIRED), halfway, size, size, extent, log2Size + 1, true);
  multiply(matrix(transform, PLAIN), halfway, coefficients, extent, size, extent, log2Size + 6, false);
}

/** `coefficients` are paired, and 0 beyond `rows` and `columns`. */
export function inverse(transform: i32, coefficients: Address, rows: i32, columns: i32, residual: Address): void {
  const size = 1 << max(transform, 2);
  multiply(matrix(transform, TRANSPOSED), coefficients, halfway, size, rows, columns, 7, false);
  multiply(halfway, matrix(transform, PAIRED), residual, size, columns, size, 10, false);
}
