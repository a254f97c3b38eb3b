// The colour properties that give a picture's code values their meaning.
import type { Transfer } from './transfers.js';

export type { Transfer };
/** `rgb` is the identity matrix: the planes hold G', B' and R'. */
export type Matrix = 'bt2020' | 'bt709' | 'bt601' | 'rgb';
/** Adds the encodings that take more than a matrix to decode. They are supported for input only. */
export type SourceMatrix = Matrix | 'bt2020cl' | 'ictcp' | 'dolbyVision';
export type Primaries = 'bt2020' | 'p3' | 'bt709' | 'bt470bg' | 'smpte170m';
export type Range = 'narrow' | 'full';
export type Siting = 'left' | 'topleft' | 'center';

export interface SourceSignal {
  readonly transfer: Transfer;
  readonly primaries: Primaries;
  readonly matrix: SourceMatrix;
  readonly range: Range;
  readonly siting: Siting;
}

export interface Signal extends SourceSignal {
  readonly matrix: Matrix;
}

export const isPlainMatrix = (matrix: SourceMatrix): matrix is Matrix =>
  matrix !== 'bt2020cl' && matrix !== 'ictcp' && matrix !== 'dolbyVision';

/** The matrix to use when this signal's R'G'B' is encoded as plain Y'CbCr. */
export const plainMatrixOf = ({ matrix }: SourceSignal): Matrix => (isPlainMatrix(matrix) ? matrix : 'bt2020');
