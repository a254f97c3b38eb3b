// Whole pictures through the shaders and back, on a context of its own that is replaced if it is lost.
import { allocatePicture, planesOf, type Picture, type Size } from '../color/frame.js';
import { pqEotf } from '../color/pq.js';
import type { Tally } from '../color/tally.js';
import { drawConversion, tallyOf } from './convert-pass.js';
import { ContextLostError, Gpu } from './gpu.js';
import { drawFigures, readFigures } from './measure-pass.js';
import type { Recipe } from './pipeline-uniforms.js';
import { resizePicture, uploadPicture } from './planes.js';
import { Readback } from './readback.js';

export interface Converted {
  readonly picture: Picture;
  readonly tally: Tally;
}

/** Of each pixel's largest channel, in nits. */
export interface FrameLight {
  readonly max: number;
  readonly average: number;
  readonly robustPeak: number;
}

const ATTEMPTS = 3;
/** From here on, faster shaders save more than their extra time to compile. */
const LONG_JOB_PIXELS = 100e6;

/** The robust peak ignores the brightest 0.01% of a frame; in a small one, 16 pixels or 1%, whichever is less. */
const strayPixels = (pixels: number) => Math.max(pixels / 10000, Math.min(16, pixels / 100));

export class Converter {
  gpu!: Gpu;
  private readback!: Readback;
  private unrolls = false;

  /** @param isJob It has a worker to itself, which may wait for the GPU, and its settings stay the same. */
  constructor(private readonly isJob = false) {
    this.connect();
  }

  private connect(): void {
    this.gpu = new Gpu(new OffscreenCanvas(1, 1), this.isJob ? 'fixed' : 'switches');
    this.readback = new Readback(this.gpu, this.isJob && this.gpu.isSoftware);
  }

  /** Tells how many pixels are to come. The results do not depend on it. */
  expect(pixels: number): void {
    this.unrolls = this.gpu.isSoftware && pixels >= LONG_JOB_PIXELS;
  }

  /** A lost context reads back as zeros, so the work is done again rather than trusted. */
  private async attempt<T>(work: (gpu: Gpu, readback: Readback) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const { gpu, readback } = this;
      try {
        return await work(gpu, readback);
      } catch (error) {
        if (!(error instanceof ContextLostError) && !gpu.gl.isContextLost()) throw error;
        if (attempt === ATTEMPTS) throw new ContextLostError();
        await new Promise((resolve) => setTimeout(resolve, 200 * attempt));
        if (gpu === this.gpu) this.connect();
      }
    }
  }

  /** Calls may overlap. The source must stay as it is until the result arrives. */
  convert(source: Picture, recipe: Recipe, size: Size = source): Promise<Converted> {
    return this.attempt(async (gpu, readback) => {
      let input = uploadPicture(gpu, source);
      if (size.width !== source.width || size.height !== source.height) {
        input = resizePicture(gpu, input, recipe.conversion.source, size);
      }
      const written = drawConversion(gpu, input, recipe, this.unrolls);
      const picture = allocatePicture(written.picture);
      const totals = new Uint32Array(4 * written.totals.width * written.totals.height);
      await readback.read([
        ...planesOf(picture).map((plane, i) => ({ texture: written.picture.planes[i], into: plane.samples })),
        { texture: written.totals, into: totals },
      ]);
      return { picture, tally: tallyOf(totals, size.width * size.height) };
    });
  }

  measure(source: Picture, recipe: Recipe): Promise<FrameLight> {
    return this.attempt(async (gpu, readback) => {
      const histogram = await readFigures(readback, drawFigures(gpu, uploadPicture(gpu, source), recipe), source.width);
      const nits = (code: number) => pqEotf(code / 65535);
      const { max, mean } = histogram.spread(nits);
      return { max, average: mean, robustPeak: nits(histogram.highest(strayPixels(histogram.total))) };
    });
  }

  dispose(): void {
    this.gpu.dispose();
  }
}
