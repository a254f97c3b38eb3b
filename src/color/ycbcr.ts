// Matrices and integer codes: ITU-R BT.2100 tables 6 and 9.
import { ictcpMatrix } from './ictcp.js';
import { isPlainMatrix, type Matrix, type Range, type SourceSignal } from './signal.js';
import {
  IDENTITY,
  diagonal,
  fromRows,
  invert,
  map3,
  multiply,
  scale,
  transform,
  type Mat3,
  type Vec3,
} from './vector.js';

const KR_KB = { bt2020: [0.2627, 0.0593], bt709: [0.2126, 0.0722], bt601: [0.299, 0.114] };

/** R'G'B' to Y'CbCr, with Cb and Cr in −0.5…0.5. */
export function ycbcrMatrix(matrix: Matrix): Mat3 {
  if (matrix === 'rgb') return fromRows([0, 1, 0], [0, 0, 1], [1, 0, 0]);
  const [kr, kb] = KR_KB[matrix];
  const kg = 1 - kr - kb;
  return fromRows([kr, kg, kb], scale([-kr, -kg, 1 - kb], 0.5 / (1 - kb)), scale([1 - kr, -kg, -kb], 0.5 / (1 - kr)));
}

/** What R'G'B' becomes when it is encoded with one matrix and decoded with another. */
export function misreadMatrix(encodedWith: Matrix, decodedWith: Matrix): Mat3 {
  return multiply(invert(ycbcrMatrix(decodedWith)), ycbcrMatrix(encodedWith));
}

/** `transfer` matters only for ICtCp. */
export type Coded = Pick<SourceSignal, 'matrix' | 'range'> & Partial<Pick<SourceSignal, 'transfer'>>;

function matrixOf({ matrix, transfer = 'pq' }: Coded): Mat3 {
  if (isPlainMatrix(matrix)) return ycbcrMatrix(matrix);
  return matrix === 'ictcp' ? ictcpMatrix(transfer) : IDENTITY;
}

/** codes = toCodes · R'G'B' + black. Where the matrix is not plain, this is its linear part: see source-signal.ts. */
interface Coding {
  readonly toCodes: Mat3;
  readonly toSignal: Mat3;
  readonly black: Vec3;
}

export function codingOf(signal: Coded, depth: number): Coding {
  const { matrix, range } = signal;
  const k = 2 ** (depth - 8);
  const full = 2 ** depth - 1;
  const [lumaSpan, lumaBlack] = range === 'narrow' ? [219 * k, 16 * k] : [full, 0];
  const [chromaSpan, chromaBlack] =
    matrix === 'rgb' ? [lumaSpan, lumaBlack] : [range === 'narrow' ? 224 * k : full, 128 * k];
  const toCodes = multiply(diagonal([lumaSpan, chromaSpan, chromaSpan]), matrixOf(signal));
  return { toCodes, toSignal: invert(toCodes), black: [lumaBlack, chromaBlack, chromaBlack] };
}

export function codesToSignal(codes: Vec3, { toSignal, black }: Coding): Vec3 {
  return transform(
    toSignal,
    map3(codes, (code, i) => code - black[i]),
  );
}

/** The result is neither rounded nor limited. */
export function signalToCodes(rgb: Vec3, { toCodes, black }: Coding): Vec3 {
  return map3(transform(toCodes, rgb), (code, i) => code + black[i]);
}

/** The lowest and highest code that may be written. Narrow range reserves the rest for timing references. */
export function codeLimits(range: Range, depth: number): [number, number] {
  const k = 2 ** (depth - 8);
  return range === 'narrow' ? [k, 255 * k - 1] : [0, 2 ** depth - 1];
}

/** Converts code values between bit depths: new = gain · old + the plane's offset. */
export function deepening(signal: Coded, from: number, to: number) {
  const gain = signal.range === 'narrow' ? 2 ** (to - from) : (2 ** to - 1) / (2 ** from - 1);
  const { black } = codingOf(signal, from);
  return { gain, offsets: map3(codingOf(signal, to).black, (code, i) => code - gain * black[i]) };
}
