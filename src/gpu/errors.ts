import { InputError } from '../errors.js';

/** The GPU or its driver failed, and another renderer might work. Across threads, test for it by name. */
export class GpuError extends InputError {
  override name = 'GpuError';
}

export class ContextLostError extends GpuError {
  constructor() {
    super('context-lost', 'The WebGL context was lost. Close other graphics-heavy programs and try again.');
  }
}
