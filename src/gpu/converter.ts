// Converts and measures whole pictures on a private context, which is self-checked before use and replaced if lost.
import { isPlainMatrix } from '../color/signal.js';
import type { Alignment, Reference } from '../conversion/comparison.js';
import { resolveWithoutClip, type Conversion } from '../conversion/conversion.js';
import { isWhole, wholeOf } from '../conversion/framing.js';
import { followsScene } from '../conversion/pipeline.js';
import type { Tally } from '../conversion/tally.js';
import type { LightStatistics } from '../light/statistics.js';
import { allocatePicture, planesOf } from '../picture/picture.js';
import type { Picture, PictureFormat, Size } from '../picture/picture.js';
import { align } from './align-pass.js';
import { drawConversion, tallyOf } from './convert-pass.js';
import { deinterlace } from './deinterlace-pass.js';
import { ContextLostError, GpuError } from './errors.js';
import { Gpu } from './gpu.js';
import { MAX_ERROR, comparisonError, conversionError, measurementError, paintTestPattern } from './self-check.js';
import { drawDifferences, drawLight, readFigures, readPlane, readStatistics } from './measure-pass.js';
import type { Recipe } from './pipeline-uniforms.js';
import { uploadPicture, type GpuPicture } from './planes.js';
import { Readback } from './readback.js';
import { framedFormat, inputFor, reframe } from './reframe-pass.js';
import { DrawQueue } from './draw-queue.js';

export interface Converted {
  readonly picture: Picture;
  readonly tally: Tally;
}

const ATTEMPTS = 3;
/** Above this many pixels, unrolled shaders save more time than they take to compile. */
const LONG_JOB_PIXELS = 100e6;

export class Converter {
  gpu!: Gpu;
  private readback!: Readback;
  private usesUnrolledShaders = false;
  private readonly queue = new DrawQueue();
  /** This context's self-checks, by kind of work. */
  private readonly selfChecks = new Map<string, Promise<void>>();
  /** The latest error other than a lost context. */
  private lastError: GpuError | null = null;

  /** @param isJob The converter has its own worker, which may block on the GPU, and its settings are constant. */
  constructor(private readonly isJob = false) {
    this.connect();
  }

  private connect(): void {
    this.gpu = new Gpu(new OffscreenCanvas(1, 1), this.isJob ? 'fixed' : 'switches');
    this.readback = new Readback(this.gpu, this.isJob && this.gpu.isSoftware);
    // A second draw costs a GPU little, and doubles a software renderer's work.
    this.gpu.drawsAllTargets = this.gpu.isSoftware && !this.lastError;
    this.selfChecks.clear();
  }

  checkFits(size: Size): void {
    this.gpu.checkFits(size);
  }

  /** A hint of how many pixels will be converted. It affects only speed. */
  expect(pixels: number): void {
    this.usesUnrolledShaders = this.gpu.isSoftware && pixels >= LONG_JOB_PIXELS;
  }

  /** After a lost context or a failed draw, retries on a new context, which is self-checked again. */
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
        if (!isLost) this.lastError = error as GpuError;
        if (attempt === ATTEMPTS) throw this.lastError ?? new ContextLostError();
        // A GL error flag does not identify the failed call, so all concurrent work is retried too.
        gpu.dispose();
        await new Promise((resolve) => setTimeout(resolve, 200 * attempt));
        if (gpu === this.gpu) this.connect();
      }
    }
  }

  /** Runs once for each kind of work. `measureError` returns the GPU's error on the test pattern. */
  private selfCheck(
    gpu: Gpu,
    work: string,
    source: PictureFormat,
    recipe: Recipe,
    measureError: () => Promise<number>,
  ): Promise<void> {
    const { source: from, target: to } = recipe.conversion;
    const coding = isPlainMatrix(from.matrix) || from.matrix;
    const mapping = recipe.route ? 'lut' : followsScene(recipe.conversion);
    const kind = [work, coding, from.transfer, source.chroma, to.transfer, to.chroma, mapping].join();
    const check = (codes: number) => {
      if (!(codes <= MAX_ERROR))
        throw gpu.fault(`failed the self-check by up to ${Number(codes.toPrecision(2))} 10-bit codes`);
    };
    const result = this.selfChecks.get(kind) ?? measureError().then(check);
    this.selfChecks.set(kind, result);
    return result;
  }

  private async convertOn(gpu: Gpu, readback: Readback, input: GpuPicture, recipe: Recipe): Promise<Converted> {
    const written = drawConversion(gpu, input, recipe, this.usesUnrolledShaders);
    if (this.usesUnrolledShaders) {
      gpu.gl.flush();
      await this.queue.waitForNext();
    }
    const picture = allocatePicture(written.picture);
    const totals = new Uint32Array(4 * written.totals.width * written.totals.height);
    await readback.read([
      ...planesOf(picture).map((plane, i) => ({ texture: written.picture.planes[i], into: plane.samples })),
      { texture: written.totals, into: totals },
    ]);
    return { picture, tally: tallyOf(totals, input.width * input.height) };
  }

  /** Calls may overlap. Do not modify `source` until the result arrives. It is first resized to fit `size`. */
  convert(source: Picture, recipe: Recipe, size: Size = source): Promise<Converted> {
    const work = () => this.convertNow(source, recipe, size);
    return this.usesUnrolledShaders ? this.queue.run(work) : work();
  }

  private convertNow(source: Picture, recipe: Recipe, size: Size): Promise<Converted> {
    const { source: signal, target } = recipe.conversion;
    const framing = recipe.framing && !isWhole(recipe.framing, size) ? recipe.framing : null;
    return this.attempt(async (gpu, readback) => {
      // The sRGB curve has no float64 reference. Previews are made only from conversions that were checked.
      if (!recipe.forScreen) {
        const { field } = recipe;
        await this.selfCheck(gpu, `convert ${Boolean(framing)} ${Boolean(field)}`, source, recipe, async () => {
          const pattern = paintTestPattern({ ...source, ...framing?.size }, signal);
          let input = uploadPicture(gpu, pattern.picture);
          if (field) input = deinterlace(gpu, input, { ...field, before: pattern.picture, after: pattern.picture });
          if (framing)
            input = reframe(gpu, input, signal, wholeOf(input), framedFormat(source, framing, target.chroma));
          return conversionError(pattern, (await this.convertOn(gpu, readback, input, recipe)).picture, recipe);
        });
      }
      return this.convertOn(gpu, readback, inputFor(gpu, uploadPicture(gpu, source), size, recipe), recipe);
    });
  }

  /** Checks the GPU before any picture is available. */
  async runSelfCheck(): Promise<void> {
    const format = { width: 16, height: 16, depth: 10, chroma: '420', interlaced: false } as const;
    const conversion = resolveWithoutClip({ from: 'pq' }, format.depth, format.chroma);
    await this.convert(allocatePicture(format), { conversion });
  }

  /** The shares need each channel's light, which for PQ takes a software renderer half as long again. */
  measure(source: Picture, recipe: Recipe, withShares = false): Promise<LightStatistics> {
    return this.attempt(async (gpu, readback) => {
      await this.selfCheck(gpu, `measure ${withShares}`, source, recipe, async () => {
        const pattern = paintTestPattern(source, recipe.conversion.source);
        const drawn = drawLight(gpu, uploadPicture(gpu, pattern.picture), recipe, withShares);
        return measurementError(pattern, await readPlane(readback, drawn.figures, pattern.picture.width), recipe);
      });
      return readStatistics(readback, drawLight(gpu, uploadPicture(gpu, source), recipe, withShares), source.width);
    });
  }

  /** A histogram of ΔE ITP between two pictures, with `DELTA_E_STEPS` bins per unit. */
  compare(
    pictures: readonly Picture[],
    between: Conversion,
    alignment: Alignment,
    reference: Reference,
  ): Promise<Float64Array> {
    return this.attempt(async (gpu, readback) => {
      const upload = (both: readonly Picture[]) =>
        both.map((picture, i) => uploadPicture(gpu, picture, i ? 'other' : 'source'));
      const unaligned = { conversion: between, reference };
      await this.selfCheck(gpu, `compare ${reference}`, pictures[0], unaligned, async () => {
        const patterns = [between.source, between.target].map((signal, i) =>
          paintTestPattern({ ...pictures[i], ...alignment.framing.size }, signal),
        );
        const [first, second] = upload(patterns.map(({ picture }) => picture));
        const differences = drawDifferences(gpu, first, unaligned, second);
        return comparisonError(patterns, await readPlane(readback, differences, first.width), unaligned);
      });
      const { first, second, conversion } = align(gpu, upload(pictures), between, alignment);
      const differences = drawDifferences(gpu, first, { conversion, reference }, second!);
      return (await readFigures(readback, differences, first.width)).counts;
    });
  }

  dispose(): void {
    this.gpu.dispose();
  }
}
