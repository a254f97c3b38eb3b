// Applies a frame's Dolby Vision metadata. The reshaping follows ETSI GS CCM 001.
import { pqEotf, pqInverseEotf } from './pq.js';
import { clamp, fromRows, map3, multiply, transform, type Mat3, type Vec3 } from './vector.js';

export const MAX_PIECES = 8;
export const MAX_MIXED_ORDER = 3;
/** a, b, c, ab, ac, bc and abc. */
export const MIXED_TERMS = 7;

export interface Piece {
  /** The code value where the piece starts. The first piece has no lower bound, and the last no upper bound. */
  readonly pivot: number;
  /** Coefficients of 1, x and x², where x is the component itself. */
  readonly polynomial: Vec3;
  /** For multivariate regression (MMR): the coefficients of the terms, then of their squares, then of their cubes. */
  readonly mixed: readonly number[];
}

export interface Reshaping {
  /** The bit depth that the metadata was authored for. */
  readonly depth: number;
  readonly curves: readonly (readonly Piece[])[];
  readonly offsets: Vec3;
  readonly toNonlinear: Mat3;
  readonly toLms: Mat3;
}

const LMS_TO_BT2020 = fromRows(
  [3.06441879, -2.16597676, 0.10155818],
  [-0.65612108, 1.78554118, -0.12943749],
  [0.01736321, -0.04725154, 1.03004253],
);

export const toBt2020Of = ({ toLms }: Reshaping): Mat3 => multiply(LMS_TO_BT2020, toLms);

/** The metadata measures all three components from code 0, but `codingOf` centres the last two. */
export function originOf({ depth }: Reshaping): Vec3 {
  const middle = 2 ** (depth - 1) / (2 ** depth - 1);
  return [0, middle, middle];
}

/** The curve may be discontinuous, so a sample on a pivot must select the same piece in float32 and float64. */
const PIVOT_SLACK_CODES = 1 / 128;

export const startOf = ({ pivot }: Piece, { depth }: Reshaping): number =>
  (pivot - PIVOT_SLACK_CODES) / (2 ** depth - 1);

/** The three components, as `codingOf` scales them, to PQ R'G'B' in BT.2020. */
export function reshapedToSignal(components: Vec3, reshaping: Reshaping): Vec3 {
  const [a, b, c] = map3(originOf(reshaping), (origin, i) => components[i] + origin);
  const terms = [a, b, c, a * b, a * c, b * c, a * b * c];
  const reshaped = map3([a, b, c], (x, i) => {
    const pieces = reshaping.curves[i];
    const { polynomial, mixed } = pieces.findLast((piece) => x >= startOf(piece, reshaping)) ?? pieces[0];
    let sum = polynomial[0] + (polynomial[1] + polynomial[2] * x) * x;
    mixed.forEach((coefficient, k) => (sum += coefficient * terms[k % MIXED_TERMS] ** Math.floor(k / MIXED_TERMS + 1)));
    return clamp(sum, 0, 1) - reshaping.offsets[i];
  });
  const light = map3(transform(reshaping.toNonlinear, reshaped), pqEotf);
  return map3(transform(toBt2020Of(reshaping), light), pqInverseEotf);
}
