import { InputError } from '../errors.js';

/** The GPU or its driver has failed, where another might not. It is told by its name, which crosses threads. */
export class GpuError extends InputError {
  override name = 'GpuError';
}

export class ContextLostError extends GpuError {
  constructor() {
    super('context-lost', 'The WebGL context was lost. Close other graphics-heavy programs and try again.');
  }
}
