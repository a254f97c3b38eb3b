// Whole pictures through the shaders and back, on a context of its own. It is proved before use, and replaced if lost.
import { pqEotf } from '../color/pq.js';
import { isPlainMatrix } from '../color/signal.js';
import type { Alignment, Reference } from '../conversion/comparison.js';
import { resolveConversion, type Conversion } from '../conversion/conversion.js';
import { isWhole, wholeOf } from '../conversion/framing.js';
import { NO_TAGS } from '../conversion/tags.js';
import type { Tally } from '../conversion/tally.js';
import { MAX_SAMPLE, STRIP_SAMPLES, allocatePicture, isSameSize, planesOf } from '../picture/picture.js';
import type { Picture, PictureFormat, Plane, Size } from '../picture/picture.js';
import { align } from './align-pass.js';
import { drawConversion, tallyOf } from './convert-pass.js';
import { ContextLostError, GpuError } from './faults.js';
import { Gpu } from './gpu.js';
import { MAX_ERROR, comparisonError, conversionError, measurementError, paintTestPattern } from './self-check.js';
import { drawFigures, readFigures } from './measure-pass.js';
import type { Texture } from './pass.js';
import type { Recipe } from './pipeline-uniforms.js';
import { resizePicture, uploadPicture, type GpuPicture } from './planes.js';
import { Readback } from './readback.js';
import { framedFormat, reframe } from './reframe-pass.js';
import { DrawQueue } from './draw-queue.js';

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

async function readPlane(readback: Readback, texture: Texture, { width, height }: Size): Promise<Plane> {
  const stride = STRIP_SAMPLES * texture.width;
  const samples = new Uint16Array(stride * height);
  await readback.read([{ texture, into: samples }]);
  return { width, height, stride, samples };
}

export class Converter {
  gpu!: Gpu;
  private readback!: Readback;
  private unrolls = false;
  private readonly turns = new DrawQueue();
  /** The proofs of this context, by the kind of work that each is for. */
  private readonly selfChecks = new Map<string, Promise<void>>();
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
    this.selfChecks.clear();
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
  private selfCheck(
    gpu: Gpu,
    work: string,
    source: PictureFormat,
    recipe: Recipe,
    error: () => Promise<number>,
  ): Promise<void> {
    const { source: from, target: to } = recipe.conversion;
    const coding = isPlainMatrix(from.matrix) || from.matrix;
    const kind = [work, coding, from.transfer, source.chroma, to.transfer, to.chroma, Boolean(recipe.route)].join();
    const judge = (codes: number) => {
      if (!(codes <= MAX_ERROR))
        throw gpu.fault(`failed the self-check by up to ${Number(codes.toPrecision(2))} 10-bit codes`);
    };
    if (!this.selfChecks.has(kind)) this.selfChecks.set(kind, error().then(judge));
    return this.selfChecks.get(kind)!;
  }

  private async convertOn(gpu: Gpu, readback: Readback, input: GpuPicture, recipe: Recipe): Promise<Converted> {
    const written = drawConversion(gpu, input, recipe, this.unrolls);
    if (this.unrolls) {
      gpu.gl.flush();
      await this.turns.untilNextComes();
    }
    const picture = allocatePicture(written.picture);
    const totals = new Uint32Array(4 * written.totals.width * written.totals.height);
    await readback.read([
      ...planesOf(picture).map((plane, i) => ({ texture: written.picture.planes[i], into: plane.samples })),
      { texture: written.totals, into: totals },
    ]);
    return { picture, tally: tallyOf(totals, input.width * input.height) };
  }

  /** Calls may overlap. The source must stay as it is until the result arrives. It is first fitted into `size`. */
  convert(source: Picture, recipe: Recipe, size: Size = source): Promise<Converted> {
    const work = () => this.convertNow(source, recipe, size);
    return this.unrolls ? this.turns.take(work) : work();
  }

  private convertNow(source: Picture, recipe: Recipe, size: Size): Promise<Converted> {
    const { source: signal, target } = recipe.conversion;
    const framing = recipe.framing && !isWhole(recipe.framing, size) ? recipe.framing : null;
    return this.attempt(async (gpu, readback) => {
      // The screen's curve has no float64 twin. A preview is only ever made from a proved conversion.
      if (!recipe.forScreen) {
        await this.selfCheck(gpu, framing ? 'reframe' : 'convert', source, recipe, async () => {
          const card = paintTestPattern({ ...source, ...framing?.size }, signal);
          let input = uploadPicture(gpu, card.picture);
          if (framing)
            input = reframe(gpu, input, signal, wholeOf(input), framedFormat(source, framing, target.chroma));
          return conversionError(card, (await this.convertOn(gpu, readback, input, recipe)).picture, recipe);
        });
      }
      let input = uploadPicture(gpu, source);
      if (!isSameSize(size, source)) input = resizePicture(gpu, input, signal, size);
      if (framing) input = reframe(gpu, input, signal, framing, framedFormat(input, framing, target.chroma));
      return this.convertOn(gpu, readback, input, recipe);
    });
  }

  /** For a caller that must know before it has a picture. */
  async runSelfCheck(): Promise<void> {
    const format = { width: 16, height: 16, depth: 10, chroma: '420', interlaced: false } as const;
    const conversion = resolveConversion({ ...format, tags: NO_TAGS, rotation: 0 }, { from: 'pq' });
    await this.convert(allocatePicture(format), { conversion });
  }

  measure(source: Picture, recipe: Recipe): Promise<FrameLight> {
    return this.attempt(async (gpu, readback) => {
      await this.selfCheck(gpu, 'measure', source, recipe, async () => {
        const card = paintTestPattern(source, recipe.conversion.source);
        const texture = drawFigures(gpu, uploadPicture(gpu, card.picture), recipe);
        return measurementError(card, await readPlane(readback, texture, card.picture), recipe);
      });
      const histogram = await readFigures(readback, drawFigures(gpu, uploadPicture(gpu, source), recipe), source.width);
      const nits = (code: number) => pqEotf(code / MAX_SAMPLE);
      const { max, mean } = histogram.spread(nits);
      return { max, average: mean, robustPeak: nits(histogram.highest(strayPixels(histogram.total))) };
    });
  }

  /** Between two clips' pictures: how many pixels have each ΔE ITP, in `DELTA_E_STEPS`. */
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
        const cards = [between.source, between.target].map((signal, i) =>
          paintTestPattern({ ...pictures[i], ...alignment.framing.size }, signal),
        );
        const [first, second] = upload(cards.map(({ picture }) => picture));
        return comparisonError(
          cards,
          await readPlane(readback, drawFigures(gpu, first, unaligned, second), first),
          unaligned,
        );
      });
      const { first, second, conversion } = align(gpu, upload(pictures), between, alignment);
      return (await readFigures(readback, drawFigures(gpu, first, { conversion, reference }, second), first.width))
        .counts;
    });
  }

  dispose(): void {
    this.gpu.dispose();
  }
}
