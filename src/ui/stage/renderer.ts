// Joins the page's state to the GPU. It draws only when something has changed, and rebuilds a lost context.
import { effect, signal } from '@preact/signals';
import { align } from '../../gpu/align-pass.js';
import { transformPoint } from '../../gpu/camera.js';
import { ContextLostError, GpuError } from '../../gpu/faults.js';
import { HdrScreen } from '../../gpu/hdr-screen.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import { uploadOpaqueFrame, uploadPicture, type GpuPicture } from '../../gpu/planes.js';
import { Viewer } from '../../gpu/viewer.js';
import { isOpaque, type Frame } from '../../media/clip/clip.js';
import { uprightMatrix } from '../../picture/orientation.js';
import { isBusy } from '../state/activity.js';
import { frame, speed } from '../state/clip.js';
import { comparison } from '../state/comparison.js';
import { report } from '../state/messages.js';
import { setSizeCheck } from '../state/opening.js';
import { settings } from '../state/preferences.js';
import { graphicsLost, inspection, monitor, probe, probedPixel, probing, renderer } from '../state/view.js';
import { inDevicePixels, shape, stageSize } from './layout.js';
import { recipe, scene, showsHdr, warmUp } from './scene.js';
import { adaptSharpness } from './sharpness.js';

/** A paused frame is converted at full size once it has stood this long, so that scrubbing is not slowed. */
const SETTLE_MS = 250;
const PLAYING_INSPECTION_MS = 500;

/** Whether figures can be given for it. */
function isExact({ frame: { picture, partner }, recipe }: { frame: Frame; recipe: Recipe }): boolean {
  return !isOpaque(picture) && (!recipe.reference || (Boolean(partner) && !isOpaque(partner!.picture)));
}

export class Renderer {
  private viewer!: Viewer;
  private hdrScreen: HdrScreen | null = null;
  private uploaded: { frame: Frame; pictures: GpuPicture[] } | null = null;
  private shown: { frame: Frame; recipe: Recipe } | null = null;
  private drawRequest = 0;
  private inspectTimer: ReturnType<typeof setTimeout> | undefined;
  private inspected: typeof this.shown = null;
  private isInspecting = false;
  private areToolsWarm = false;
  private isProbing = false;
  /** Counts pictures drawn, so that what reads them back can follow. */
  private readonly drawn = signal(0);

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly hdrCanvas: HTMLCanvasElement,
  ) {
    this.connect();
    adaptSharpness();
    setSizeCheck((size) => this.viewer.gpu.checkFits(size));
    for (const from of ['hlg', 'pq'] as const)
      setTimeout(() => this.guarded(() => this.shown || warmUp(this.viewer, from)));
    canvas.addEventListener('webglcontextlost', (event) => {
      // Without this, the browser never gives the context back.
      event.preventDefault();
      graphicsLost.value = true;
    });
    canvas.addEventListener('webglcontextrestored', () => {
      this.connect();
      graphicsLost.value = false;
    });
    const range = matchMedia('(dynamic-range: high)');
    range.addEventListener('change', () => void this.followMonitor(range));
    void this.followMonitor(range);

    effect(() => {
      void [frame.value, recipe.value, scene.value, graphicsLost.value];
      this.drawRequest ||= requestAnimationFrame(() => this.guarded(() => this.draw()));
    });
    effect(() => {
      void recipe.value;
      inspection.value = null;
    });
    effect(() => {
      void [this.drawn.value, speed.value, isBusy.value];
      this.planInspection();
    });
    effect(() => {
      void [this.drawn.value, probing.value, probedPixel.value];
      void this.readProbe();
    });
  }

  /** A restored context can be another renderer's, as when the browser gives up on a GPU that keeps crashing. */
  private connect(): void {
    this.viewer = new Viewer(this.canvas);
    this.uploaded = this.shown = null;
    this.areToolsWarm = false;
    renderer.value = { name: this.viewer.gpu.renderer, isSoftware: this.viewer.gpu.isSoftware };
  }

  private async followMonitor(range: MediaQueryList): Promise<void> {
    const lost = () => {
      this.hdrScreen = null;
      monitor.value = range.matches ? 'unreachable' : 'sdr';
    };
    if (range.matches) this.hdrScreen ??= await HdrScreen.open(this.hdrCanvas, lost);
    monitor.value = !range.matches ? 'sdr' : this.hdrScreen ? 'hdr' : 'unreachable';
  }

  /** A lost context has its own notice, and is drawn again when it returns. */
  private readonly fault = (error: unknown): void =>
    void (error instanceof ContextLostError || this.viewer.gpu.gl.isContextLost() || report(error));

  private guarded(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      this.fault(error);
    }
  }

  private upload({ picture }: Frame, name?: string): GpuPicture {
    const { gpu } = this.viewer;
    return isOpaque(picture)
      ? uploadOpaqueFrame(gpu, picture.video, picture, picture.coding, name)
      : uploadPicture(gpu, picture, name);
  }

  private show(next: Frame, how: Recipe): void {
    if (this.uploaded?.frame !== next) {
      const partner = next.partner ? [this.upload(next.partner, 'other')] : [];
      this.uploaded = { frame: next, pictures: [this.upload(next), ...partner] };
    }
    const { pictures } = this.uploaded;
    const alignment = comparison.peek()?.alignment;
    this.shown = { frame: next, recipe: how };
    if (!alignment) return this.viewer.show(pictures[0], how);
    const { first, second, conversion } = align(this.viewer.gpu, pictures, how.conversion, alignment);
    this.viewer.show(first, { ...how, conversion }, second);
  }

  private draw(): void {
    this.drawRequest = 0;
    if (graphicsLost.peek()) return;
    const next = frame.peek();
    const how = recipe.peek();
    const what = scene.peek();
    const { viewer, canvas } = this;
    if (!next || !how || !what) {
      this.shown = null;
      viewer.gpu.clear('canvas');
    } else {
      if (this.shown?.frame !== next || this.shown.recipe !== how) this.show(next, how);
      viewer.resize(inDevicePixels({ ...stageSize.peek(), x: 0, y: 0 }), what.look.hdr);
      viewer.draw(what);
    }
    if (showsHdr.peek()) this.hdrScreen?.present(canvas);
    canvas.dataset.sharpness = String(what?.sharpness);
    canvas.dataset.time = next?.time.toFixed(6);
    this.drawn.value++;
  }

  private planInspection(): void {
    const playing = speed.peek() !== 0;
    const { isSoftware } = this.viewer.gpu;
    if (playing && this.inspectTimer !== undefined && !isSoftware) return;
    clearTimeout(this.inspectTimer);
    this.inspectTimer = undefined;
    if (!this.shown || this.isInspecting || (isSoftware && isBusy.peek())) return;
    // The heat map has done the work already. Otherwise a software renderer has none to spare while it plays.
    if (settings.peek().view === 'difference' && this.shown !== this.inspected) void this.inspect();
    else if (!playing || !isSoftware)
      this.inspectTimer = setTimeout(
        () => this.guarded(() => this.settle()),
        playing ? PLAYING_INSPECTION_MS : SETTLE_MS,
      );
  }

  private settle(): void {
    this.inspectTimer = undefined;
    const what = scene.peek();
    if (!what || !this.shown || this.drawRequest) return;
    if (speed.peek() === 0 && !this.viewer.isFastest) this.viewer.draw(what, 'fastest');
    if (this.shown !== this.inspected) void this.inspect();
  }

  private async inspect(): Promise<void> {
    const shown = (this.inspected = this.shown);
    if (!shown) return;
    this.isInspecting = true;
    try {
      const found = await this.viewer.inspect();
      // The GPU is idle, so asking does not hold the page up.
      if (speed.peek() === 0) this.viewer.gpu.checkCalls();
      if (!this.areToolsWarm && speed.peek() === 0 && !isBusy.peek()) this.warmTools();
      if (shown.recipe === recipe.peek())
        inspection.value = { ...found, time: shown.frame.time, isExact: isExact(shown) };
    } catch (error) {
      this.fault(error);
    }
    this.isInspecting = false;
    if (this.shown !== this.inspected || !this.viewer.isFastest) this.planInspection();
  }

  /** Has every shader that a changed setting can call for compiled while nothing plays. */
  private warmTools(): void {
    const what = scene.peek();
    if (!what || !this.shown) return;
    this.areToolsWarm = true;
    const nowhere = { x: -2, y: -2, width: 1, height: 1 };
    // A tool that this GPU cannot run says so when it is used, and not before.
    try {
      const scopes = what.scopes ?? { kind: 'waveform', rects: { source: nowhere, target: nowhere } };
      this.viewer.draw({ ...what, scopes }, 'general');
    } catch (error) {
      if (!(error instanceof GpuError)) throw error;
    }
    this.viewer.probe([0, 0]).catch((error) => error instanceof GpuError || this.fault(error));
  }

  private async readProbe(): Promise<void> {
    const pixel = probedPixel.peek();
    const picture = shape.peek();
    const shown = this.shown;
    if (!probing.peek() || !pixel || !picture || !shown || !isExact(shown)) return void (probe.value = null);
    if (this.isProbing) return;
    this.isProbing = true;
    try {
      const [x, y] = transformPoint(uprightMatrix(picture, picture), [pixel[0] + 0.5, pixel[1] + 0.5]);
      const inside = x >= 0 && y >= 0 && x < picture.width && y < picture.height;
      probe.value = inside ? { ...(await this.viewer.probe([Math.floor(x), Math.floor(y)])), pixel } : null;
    } catch (error) {
      this.fault(error);
    }
    this.isProbing = false;
    if (pixel !== probedPixel.peek() || shown !== this.shown) void this.readProbe();
  }
}
