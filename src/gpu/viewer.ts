// Draws one frame on the page's canvas, and measures it. Full-size passes run only on demand.
import type { Side } from '../conversion/display.js';
import { EMPTY_TALLY, type Tally } from '../conversion/tally.js';
import type { Spread } from '../picture/histogram.js';
import { allocatePicture, planesOf, type Picture, type Rect, type Size } from '../picture/picture.js';
import { flipped, intersection, pictureRect, scaleOf, scaled, type Camera, type Shape } from './camera.js';
import { drawConversion, tallyOf, type Written } from './convert-pass.js';
import { Gpu } from './gpu.js';
import { drawDifferences, readFigures } from './measure-pass.js';
import type { Texture } from './pass.js';
import type { Recipe } from './pipeline-uniforms.js';
import type { GpuPicture } from './planes.js';
import { DELTA_E_STEPS } from './prelude.js';
import { readProbe, type Probe } from './probe-pass.js';
import { Readback } from './readback.js';
import { drawScope, drawScopeSamples, type ScopeKind } from './scope-pass.js';
import { drawView, type Look, type ViewProgram } from './view-pass.js';

/** Rectangles are in the canvas's pixels, from its top left. */
export interface Placement {
  readonly side: Side;
  readonly pane: Rect;
  /** The part of the pane that this side shows in. */
  readonly window: Rect;
}

export interface Scene {
  readonly look: Look;
  readonly shape: Shape;
  readonly camera: Camera;
  /** Below 1, the picture is drawn at this scale and stretched. Resizing the canvas instead would block the page. */
  readonly sharpness: number;
  /** All panes have one size. */
  readonly placements: readonly Placement[];
  readonly scopes: { readonly kind: ScopeKind; readonly rects: Readonly<Record<Side, Rect>> } | null;
  /** A second conversion, whose output takes the source's place. */
  readonly alternate: Recipe | null;
}

export interface Inspection {
  readonly tally: Tally;
  /** ΔE ITP between the source's light and the written output's. */
  readonly difference: Spread;
}

export class Viewer {
  readonly gpu: Gpu;
  private readonly readback: Readback;
  private shown!: {
    readonly picture: GpuPicture;
    readonly recipe: Recipe;
    readonly other?: GpuPicture;
    written?: Written;
    differences?: Texture;
  };
  private isHalfFloat = false;
  /** Whether the last picture was drawn with the fastest program for its settings. */
  isFastest = true;

  constructor(private readonly canvas: HTMLCanvasElement) {
    this.gpu = new Gpu(canvas, 'interactive');
    this.readback = new Readback(this.gpu);
  }

  /** Call it again whenever the planes' content or the recipe has changed. `other` takes the output's place. */
  show(picture: GpuPicture, recipe: Recipe, other?: GpuPicture): void {
    this.shown = { picture, recipe, other };
  }

  private output(): GpuPicture {
    return this.shown.other ?? this.written().picture;
  }

  private written(): Written {
    return (this.shown.written ??= drawConversion(this.gpu, this.shown.picture, this.shown.recipe));
  }

  private differences(): Texture {
    return (this.shown.differences ??= drawDifferences(this.gpu, this.shown.picture, this.shown.recipe, this.output()));
  }

  resize({ width, height }: Size, hdr: boolean): void {
    const { canvas, gpu } = this;
    if (canvas.width === width && canvas.height === height && hdr === this.isHalfFloat) return;
    Object.assign(canvas, { width, height });
    if (hdr || this.isHalfFloat) gpu.setCanvasFormat(hdr ? gpu.gl.RGBA16F : gpu.gl.RGBA8);
    this.isHalfFloat = hdr;
  }

  draw({ look, shape, camera, sharpness, placements, scopes, alternate }: Scene, program: ViewProgram = 'ready'): void {
    const { gpu, canvas } = this;
    const { picture, recipe, other } = this.shown;
    const { width, height } = placements[0].pane;
    const pane = { width, height };
    const rect = pictureRect(shape, pane, camera);
    const drawn = (part: Rect) => scaled(part, sharpness);
    const [source, target] = ['source', 'target'].map((side) =>
      gpu.texture(`${side} pane`, look.hdr ? gpu.gl.RGBA16F : gpu.gl.RGBA8, width, height),
    );
    const showsPixels = camera.zoom !== 1 && scaleOf(shape, pane, camera.zoom) > 0.999;
    const inputs = { program, picture, recipe, look, shape, pane, rect: drawn(rect), written: null, differences: null };
    const differences = look.view === 'difference' ? this.differences() : null;
    // Stretching reads a little beyond the picture's edge.
    if (sharpness < 1) for (const texture of [source, target]) gpu.clear(texture);
    const fallbacks = gpu.programs.fallbacks;
    drawView(gpu, { ...inputs, written: other || showsPixels ? this.output() : null, differences }, [source, target]);
    if (alternate) {
      const displays = { ...look.displays, target: look.displays.source };
      const alternateLook: Look = { ...look, view: differences ? 'picture' : look.view, displays };
      const conversion = { ...alternate.conversion, sceneCurve: recipe.conversion.sceneCurve };
      drawView(gpu, { ...inputs, recipe: { conversion }, look: alternateLook }, [null, source]);
    }

    if (program !== 'general') this.isFastest = gpu.programs.fallbacks === fallbacks;

    gpu.clear('canvas');
    const lacksOutput = recipe.reference !== undefined && !other;
    for (const { side, pane: place, window } of placements) {
      if (lacksOutput && side === 'target') continue;
      const to = intersection(intersection(window, place), { ...rect, x: place.x + rect.x, y: place.y + rect.y });
      const from = { ...to, x: to.x - place.x, y: to.y - place.y };
      gpu.copyToCanvas(side === 'source' ? source : target, flipped(drawn(from), height), flipped(to, canvas.height));
    }
    if (!scopes) return;
    const scope = (side: Side, samples: Texture, signal = recipe.conversion[side]) =>
      drawScope(gpu, scopes.kind, samples, signal, flipped(scopes.rects[side], canvas.height));
    const samples = drawScopeSamples(gpu, picture, recipe, shape, other);
    if (!lacksOutput) scope('target', samples[1]);
    if (alternate) scope('source', drawScopeSamples(gpu, picture, alternate, shape)[1], alternate.conversion.target);
    else scope('source', samples[0]);
  }

  /** Converts the frame at full size, just as an export would. */
  async inspect(): Promise<Inspection> {
    const { width, height } = this.shown.picture;
    const [histogram, tally] = await Promise.all([
      readFigures(this.readback, this.differences(), width),
      this.shown.other ? EMPTY_TALLY : this.readTally(width * height),
    ]);
    return { tally, difference: histogram.spread((bin) => bin / DELTA_E_STEPS) };
  }

  private async readTally(pixels: number): Promise<Tally> {
    const { totals: texture } = this.written();
    const totals = new Uint32Array(4 * texture.width * texture.height);
    await this.readback.read([{ texture, into: totals }]);
    return tallyOf(totals, pixels);
  }

  /** For a picture that exists only on the GPU. */
  async download(picture: GpuPicture): Promise<Picture> {
    const copy = allocatePicture(picture);
    await this.readback.read(planesOf(copy).map(({ samples }, i) => ({ texture: picture.planes[i], into: samples })));
    return copy;
  }

  probe(pixel: [number, number]): Promise<Probe> {
    return readProbe(this.gpu, this.readback, this.shown.picture, this.output(), this.shown.recipe, pixel);
  }
}
