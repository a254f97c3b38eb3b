// A windowed-sinc resampler. Mediabunny's interpolates linearly, which dulls the treble and aliases.

/** Zero crossings on each side. */
const HALF_WIDTH = 32;
/** The share of the lower rate's bandwidth that passes. */
const PASSBAND = 0.95;
const MAX_PHASES = 1024;

const sinc = (x: number) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
/** The Blackman window, over -1…1. */
const blackman = (x: number) => 0.42 + 0.5 * Math.cos(Math.PI * x) + 0.08 * Math.cos(2 * Math.PI * x);

/** Resamples one channel, with no delay. */
export class Resampler {
  private readonly cutoff: number;
  private readonly radius: number;
  private readonly kernels = new Map<number, Float32Array>();
  private held: Float32Array;
  /** The index of the first input sample in `held`. */
  private first: number;
  private outputCount = 0;

  constructor(
    private readonly from: number,
    private readonly to: number,
  ) {
    this.cutoff = PASSBAND * Math.min(to / from, 1);
    this.radius = Math.ceil(HALF_WIDTH / this.cutoff);
    this.held = new Float32Array(this.radius);
    this.first = -this.radius;
  }

  private kernel(fraction: number): Float32Array {
    const phase = Math.round(fraction * MAX_PHASES * MAX_PHASES);
    const known = this.kernels.get(phase);
    if (known) return known;
    const kernel = Float32Array.from({ length: 2 * this.radius }, (_, i) => {
      const distance = i - this.radius + 1 - fraction;
      return this.cutoff * sinc(this.cutoff * distance) * blackman(distance / this.radius);
    });
    if (this.kernels.size < MAX_PHASES) this.kernels.set(phase, kernel);
    return kernel;
  }

  /** Call without samples to flush. */
  next(samples: Float32Array = new Float32Array(this.radius)): Float32Array {
    const { from, to, radius, first } = this;
    const input = new Float32Array(this.held.length + samples.length);
    input.set(this.held);
    input.set(samples, this.held.length);
    const output = new Float32Array(
      Math.max(Math.ceil(((first + input.length - radius) * to) / from) - this.outputCount, 0),
    );
    for (let i = 0; i < output.length; i++, this.outputCount++) {
      const whole = Math.floor((this.outputCount * from) / to);
      const rest = (this.outputCount * from) % to;
      const kernel = this.kernel(rest / to);
      const start = whole - radius + 1 - first;
      let sum = 0;
      for (let k = 0; k < kernel.length; k++) sum += kernel[k] * input[start + k];
      output[i] = sum;
    }
    this.first = Math.floor((this.outputCount * from) / to) - radius + 1;
    this.held = input.slice(this.first - first);
    return output;
  }
}
