// Decodes any source's code values to R'G'B'. Keep in step with shaders/color/source-signal.glsl.
import { constantLuminanceToSignal } from './constant-luminance.js';
import { reshapedToSignal, type Reshaping } from './dolby-vision.js';
import { lmsToSignal } from './ictcp.js';
import type { SourceSignal } from './signal.js';
import type { Vec3 } from './vector.js';
import { codesToSignal, codingOf } from './ycbcr.js';

/** `reshaping` is the frame's Dolby Vision metadata, and is required if Dolby Vision is applied. */
export function sourceSignalOf(signal: SourceSignal, depth: number, reshaping?: Reshaping): (codes: Vec3) => Vec3 {
  const { matrix, transfer } = signal;
  const coding = codingOf(signal, depth);
  return (codes) => {
    const components = codesToSignal(codes, coding);
    if (matrix === 'ictcp') return lmsToSignal(components, transfer);
    if (matrix === 'bt2020cl') return constantLuminanceToSignal(components, transfer);
    return matrix === 'dolbyVision' ? reshapedToSignal(components, reshaping!) : components;
  };
}
