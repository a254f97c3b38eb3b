// Resamples two clips onto one grid, so that the second can take the place of a conversion's output.
import { mat2d, mat3 } from 'gl-matrix';
import turn from '../../shaders/passes/turn.frag';
import { isPlainMatrix, type Signal, type SourceSignal } from '../color/signal.js';
import { codingOf } from '../color/ycbcr.js';
import type { Alignment } from '../conversion/comparison.js';
import type { Conversion } from '../conversion/conversion.js';
import { wholeOf } from '../conversion/framing.js';
import { uprightMatrix, uprightSize } from '../picture/orientation.js';
import type { Gpu } from './gpu.js';
import { planeTextures, type GpuPicture } from './planes.js';
import { framed } from './reframe-pass.js';
import { sourceInputs } from './source-inputs.js';

interface Aligned {
  readonly first: GpuPicture;
  /** Absent if only the first was given. */
  readonly second?: GpuPicture;
  /** Its target has the depth and chroma of the aligned second picture. */
  readonly conversion: Conversion;
}

function reorient(
  gpu: Gpu,
  picture: GpuPicture,
  signal: SourceSignal,
  plain: Signal,
  { first, second }: Alignment['orientations'],
) {
  const size = uprightSize(uprightSize(picture, second), first);
  const result = planeTextures(gpu, 'turned', { ...picture, ...size, depth: 16, chroma: '444' });
  const toStored = mat2d.multiply([], uprightMatrix(picture, second), mat2d.invert([], uprightMatrix(size, first))!);
  const inputs = sourceInputs(gpu, picture, signal);
  const { toCodes, black } = codingOf(plain, result.depth);
  const uniforms = { ...inputs.uniforms, u_toStored: mat3.fromMat2d([], toStored), u_toCodes: toCodes, u_black: black };
  gpu.draw({ ...inputs, fragment: turn, uniforms, into: result.planes });
  return result;
}

export function align(
  gpu: Gpu,
  pictures: readonly GpuPicture[],
  conversion: Conversion,
  alignment: Alignment,
): Aligned {
  const { source, target, secondSignal = target } = conversion;
  const { framing, orientations } = alignment;
  const first = framed(gpu, pictures[0], source, framing, target.chroma, 'first');
  let second = pictures.at(1);
  if (!second) return { first, conversion };
  const { first: a, second: b } = orientations;
  // The comparison passes need one chroma siting, one scan type, and plain Y'CbCr for the second clip.
  const isCompatible =
    isPlainMatrix(secondSignal.matrix) &&
    (second.chroma === '444' || (source.siting === target.siting && first.interlaced === second.interlaced));
  if (!isCompatible || a.rotation !== b.rotation || a.flip !== b.flip)
    second = reorient(gpu, second, secondSignal, target, orientations);
  second = framed(gpu, second, target, { ...wholeOf(second), size: framing.size }, second.chroma, 'second');
  const alignedTarget = { ...target, depth: second.depth, chroma: second.chroma };
  return { first, second, conversion: { ...conversion, target: alignedTarget } };
}
