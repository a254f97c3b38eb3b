// Whole pictures through the shaders and back, on a context of its own. It is proved before use, and replaced if lost.
import { pqEotf } from '../color/pq.js';
import { resolveConversion } from '../conversion/conversion.js';
import { NO_TAGS } from '../conversion/tags.js';
import type { Tally } from '../conversion/tally.js';
import { MOST_SAMPLE, STRIP_SAMPLES, allocatePicture, planesOf, type Picture, type Size } from '../picture/picture.js';
import { drawConversion, tallyOf } from './convert-pass.js';
import { ContextLostError, GpuError } from './faults.js';
import { Gpu } from './gpu.js';
import { MOST_ERROR, conversionError, measurementError, paintCard } from './known-colours.js';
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
  /** The proofs of this context, by the kind of work that each is for. */
  private readonly proofs = new Map<string, Promise<void>>();
  /** The latest fault other than a lost context. */
  private fault: GpuError | null = null;

  /** @param isJob It has a worker to itself, which may wait for the GPU, and its settings stay the same. */
  constructor(private readonly isJob = false) {
    this.connect();
  }

  private connect(): void {
    this.gpu = new Gpu(new OffscreenCanvas(1, 1), this.isJob ? 'fixed' : 'switches');
    this.readback = new Readback(this.gpu, this.isJob && this.gpu.isSoftware);
    // A second draw costs a GPU little, and doubles a software renderer's work.
    this.gpu.drawsWide = this.gpu.isSoftware && !this.fault;
    this.proofs.clear();
  }

  checkFits(size: Size): void {
    this.gpu.checkFits(size);
  }

  /** Tells how many pixels are to come. The results do not depend on it. */
  expect(pixels: number): void {
    this.unrolls = this.gpu.isSoftware && pixels >= LONG_JOB_PIXELS;
  }

  /** After a lost context or a failed draw, the work is done again on a new context, which is proved anew. */
  private async attempt<T>(work: (gpu: Gpu, readback: Readback) => Promise<T>): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      const { gpu, readback } = this;
      try {
        const result = await work(gpu, readback);
        gpu.checkCalls();
        return result;
      } catch (error) {
        const isLost = error instanceof ContextLostError || gpu.gl.isContextLost();
        if (!isLost && !(error instanceof GpuError)) throw error;
        if (!isLost) this.fault = error as GpuError;
        if (attempt === ATTEMPTS) throw this.fault ?? new ContextLostError();
        // An error flag does not say whose call raised it, so work that overlaps with this is done again too.
        gpu.dispose();
        await new Promise((resolve) => setTimeout(resolve, 200 * attempt));
        if (gpu === this.gpu) this.connect();
      }
    }
  }

  /** Once for each kind of work, holds the GPU to `error`, which tries it on known colours. */
  private prove(gpu: Gpu, work: string, source: Picture, recipe: Recipe, error: () => Promise<number>): Promise<void> {
    const { source: from, target: to } = recipe.conversion;
    const kind = [work, from.transfer, source.chroma, to.transfer, to.chroma, Boolean(recipe.route)].join();
    const judge = (codes: number) => {
      if (!(codes <= MOST_ERROR))
        throw gpu.fault(`got known colours wrong, by up to ${Number(codes.toPrecision(2))} codes of 1023`);
    };
    if (!this.proofs.has(kind)) this.proofs.set(kind, error().then(judge));
    return this.proofs.get(kind)!;
  }

  private async convertOn(
    gpu: Gpu,
    readback: Readback,
    source: Picture,
    recipe: Recipe,
    size: Size,
  ): Promise<Converted> {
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
  }

  /** Calls may overlap. The source must stay as it is until the result arrives. */
  convert(source: Picture, recipe: Recipe, size: Size = source): Promise<Converted> {
    return this.attempt(async (gpu, readback) => {
      // The screen's curve has no float64 twin. A preview is only ever made from a proved conversion.
      if (!recipe.forScreen) {
        await this.prove(gpu, 'convert', source, recipe, async () => {
          const card = paintCard(source, recipe);
          const { picture } = await this.convertOn(gpu, readback, card.picture, recipe, card.picture);
          return conversionError(card, picture, recipe);
        });
      }
      return this.convertOn(gpu, readback, source, recipe, size);
    });
  }

  /** For a caller that must know before it has a picture. */
  async proveUsualWork(): Promise<void> {
    const format = { width: 16, height: 16, depth: 10, chroma: '420', interlaced: false } as const;
    const conversion = resolveConversion({ ...format, tags: NO_TAGS, rotation: 0 }, { from: 'pq' });
    await this.convert(allocatePicture(format), { conversion });
  }

  measure(source: Picture, recipe: Recipe): Promise<FrameLight> {
    return this.attempt(async (gpu, readback) => {
      await this.prove(gpu, 'measure', source, recipe, async () => {
        const card = paintCard(source, recipe);
        const texture = drawFigures(gpu, uploadPicture(gpu, card.picture), recipe);
        const [stride, samples] = [
          STRIP_SAMPLES * texture.width,
          new Uint16Array(STRIP_SAMPLES * texture.width * texture.height),
        ];
        await readback.read([{ texture, into: samples }]);
        return measurementError(card, { ...card.picture, stride, samples }, recipe);
      });
      const histogram = await readFigures(readback, drawFigures(gpu, uploadPicture(gpu, source), recipe), source.width);
      const nits = (code: number) => pqEotf(code / MOST_SAMPLE);
      const { max, mean } = histogram.spread(nits);
      return { max, average: mean, robustPeak: nits(histogram.highest(strayPixels(histogram.total))) };
    });
  }

  dispose(): void {
    this.gpu.dispose();
  }
}
