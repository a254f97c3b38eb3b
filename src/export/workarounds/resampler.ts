// A windowed-sinc resampler. Mediabunny's interpolates linearly, which dulls the treble and aliases.

/** Zero crossings on each side. */
const HALF_WIDTH = 32;
/** The share of the lower rate's bandwidth that passes. */
const PASSBAND = 0.95;
const MAX_PHASES = 1024;

const sinc = (x: number) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
/** The Blackman window, over -1…1. */
const taper = (x: number) => 0.42 + 0.5 * Math.cos(Math.PI * x) + 0.08 * Math.cos(2 * Math.PI * x);

/** Resamples one channel, with no delay. */
export class Resampler {
  private readonly cutoff: number;
  private readonly reach: number;
  private readonly kernels = new Map<number, Float32Array>();
  private held: Float32Array;
  /** The index of the first input sample in `held`. */
  private first: number;
  private made = 0;

  constructor(
    private readonly from: number,
    private readonly to: number,
  ) {
    this.cutoff = PASSBAND * Math.min(to / from, 1);
    this.reach = Math.ceil(HALF_WIDTH / this.cutoff);
    this.held = new Float32Array(this.reach);
    this.first = -this.reach;
  }

  private kernel(fraction: number): Float32Array {
    const phase = Math.round(fraction * MAX_PHASES * MAX_PHASES);
    const known = this.kernels.get(phase);
    if (known) return known;
    const kernel = Float32Array.from({ length: 2 * this.reach }, (_, i) => {
      const distance = i - this.reach + 1 - fraction;
      return this.cutoff * sinc(this.cutoff * distance) * taper(distance / this.reach);
    });
    if (this.kernels.size < MAX_PHASES) this.kernels.set(phase, kernel);
    return kernel;
  }

  /** Call without samples to flush. */
  next(samples: Float32Array = new Float32Array(this.reach)): Float32Array {
    const { from, to, reach, first } = this;
    const input = new Float32Array(this.held.length + samples.length);
    input.set(this.held);
    input.set(samples, this.held.length);
    const output = new Float32Array(Math.max(Math.ceil(((first + input.length - reach) * to) / from) - this.made, 0));
    for (let i = 0; i < output.length; i++, this.made++) {
      const whole = Math.floor((this.made * from) / to);
      const rest = (this.made * from) % to;
      const kernel = this.kernel(rest / to);
      const start = whole - reach + 1 - first;
      let sum = 0;
      for (let k = 0; k < kernel.length; k++) sum += kernel[k] * input[start + k];
      output[i] = sum;
    }
    this.first = Math.floor((this.made * from) / to) - reach + 1;
    this.held = input.slice(this.first - first);
    return output;
  }
}
