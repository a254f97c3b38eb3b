// Connects the page's state to the GPU. It draws only when something has changed, and rebuilds a lost context.
import { effect, signal } from '@preact/signals';
import type { AdaptiveCurve } from '../../color/adaptive-curve.js';
import { align } from '../../gpu/align-pass.js';
import { transformPoint } from '../../gpu/camera.js';
import { deinterlace } from '../../gpu/deinterlace-pass.js';
import { ContextLostError, GpuError } from '../../gpu/errors.js';
import { HdrScreen } from '../../gpu/hdr-screen.js';
import type { Recipe } from '../../gpu/pipeline-uniforms.js';
import { sampleOpaqueFrame, uploadOpaqueFrame, uploadPicture } from '../../gpu/planes.js';
import type { GpuPicture } from '../../gpu/planes.js';
import { inputFor } from '../../gpu/reframe-pass.js';
import { Viewer } from '../../gpu/viewer.js';
import { isOpaque, type Frame } from '../../media/clip/clip.js';
import { withSamples } from '../../media/clip/sampled-frame.js';
import { uprightMatrix } from '../../picture/orientation.js';
import type { Field } from '../../picture/picture.js';
import { isBusy } from '../state/activity.js';
import { clip, frame, speed } from '../state/clip.js';
import { comparison } from '../state/comparison.js';
import { report } from '../state/messages.js';
import { setSizeCheck } from '../state/opening.js';
import { settings } from '../state/preferences.js';
import { addApproximateFrame, isMeasuringScene, sceneCurve } from '../state/scene-light.js';
import { shownField } from '../state/shown-field.js';
import { graphicsLost, inspection, monitor, probe, probedPixel, probing, renderer } from '../state/view.js';
import { inDevicePixels, shape, stageSize } from './layout.js';
import { recipe, scene, showsHdr, warmUp } from './scene.js';
import { adaptSharpness } from './sharpness.js';

/** A paused frame is converted at full size only after this delay, so that scrubbing is not slowed. */
const SETTLE_MS = 250;
const PLAYING_INSPECTION_MS = 500;

/** Whether the frame has exact planes, so that it can be measured. */
function isExact({ frame: { picture, partner }, recipe }: { frame: Frame; recipe: Recipe }): boolean {
  return !isOpaque(picture) && (!recipe.reference || Boolean(partner && !isOpaque(partner.picture)));
}

export class Renderer {
  private viewer!: Viewer;
  private hdrScreen: HdrScreen | null = null;
  private uploaded: { frame: Frame; pictures: GpuPicture[] } | null = null;
  private shown: { frame: Frame; recipe: Recipe; curve: AdaptiveCurve | null; field: Field | null } | null = null;
  private drawRequest = 0;
  private inspectTimer: ReturnType<typeof setTimeout> | undefined;
  private inspected: typeof this.shown = null;
  private isInspecting = false;
  private areToolsWarm = false;
  private isProbing = false;
  /** Counts draws, so that the effects that read results back run after each one. */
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
      // Without this, the browser never restores the context.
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
      void [frame.value, recipe.value, scene.value, sceneCurve.value, isMeasuringScene.value, graphicsLost.value];
      void shownField.value;
      this.drawRequest ||= requestAnimationFrame(() => this.guarded(() => this.draw()));
    });
    effect(() => {
      void recipe.value;
      inspection.value = null;
    });
    effect(() => {
      void [this.drawn.value, speed.value, isBusy.value];
      this.scheduleInspection();
    });
    effect(() => {
      void [this.drawn.value, probing.value, probedPixel.value];
      void this.readProbe();
    });
  }

  /** A restored context may use a different renderer, as when the browser abandons a GPU that keeps crashing. */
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

  /** Ignores a lost context, which has its own notice and is redrawn when it is restored. */
  private readonly onError = (error: unknown): void =>
    void (error instanceof ContextLostError || this.viewer.gpu.gl.isContextLost() || report(error));

  private guarded(work: () => unknown): void {
    try {
      work();
    } catch (error) {
      this.onError(error);
    }
  }

  private upload({ picture }: Frame, name?: string): GpuPicture {
    const { gpu } = this.viewer;
    return isOpaque(picture)
      ? uploadOpaqueFrame(gpu, picture.video, picture, picture.coding, name)
      : uploadPicture(gpu, picture, name);
  }

  /** The frame's light is known only after it has been read back, so the curve follows a frame or two behind. */
  private async sampleIfOpaque(uploaded: Frame): Promise<void> {
    const { picture } = uploaded;
    const open = clip.peek();
    if (!isOpaque(picture) || !sceneCurve.peek()) return;
    const samples = await this.viewer.download(
      sampleOpaqueFrame(this.viewer.gpu, picture.video, picture, picture.coding),
    );
    if (clip.peek() === open) addApproximateFrame(withSamples(uploaded, samples));
  }

  private show(nextFrame: Frame, nextRecipe: Recipe, curve: AdaptiveCurve | null, field: Field | null): void {
    if (this.uploaded?.frame !== nextFrame) {
      const partner = nextFrame.partner ? [this.upload(nextFrame.partner, 'other')] : [];
      this.uploaded = { frame: nextFrame, pictures: [this.upload(nextFrame), ...partner] };
      this.sampleIfOpaque(nextFrame).catch(this.onError);
    }
    const { pictures } = this.uploaded;
    const alignment = comparison.peek()?.alignment;
    const adapted = { ...nextRecipe.conversion, sceneCurve: curve ?? undefined };
    this.shown = { frame: nextFrame, recipe: nextRecipe, curve, field };
    if (!alignment) {
      // Outside the video dialog, a frame whose size has changed is shown at its own.
      const size = nextRecipe.framing ? clip.peek()!.info : pictures[0];
      const input = inputFor(this.viewer.gpu, pictures[0], size, { ...nextRecipe, field: field ?? undefined });
      return this.viewer.show(input, { ...nextRecipe, conversion: adapted });
    }
    const own = field ? deinterlace(this.viewer.gpu, pictures[0], field) : pictures[0];
    const { first, second, conversion } = align(this.viewer.gpu, [own, ...pictures.slice(1)], adapted, alignment);
    this.viewer.show(first, { ...nextRecipe, conversion }, second);
  }

  private draw(): void {
    this.drawRequest = 0;
    if (graphicsLost.peek()) return;
    const nextFrame = frame.peek();
    const nextRecipe = recipe.peek();
    const nextScene = scene.peek();
    const { viewer, canvas } = this;
    if (!nextFrame || !nextRecipe || !nextScene) {
      this.shown = null;
      viewer.gpu.clear('canvas');
    } else {
      const curve = sceneCurve.peek();
      const field = shownField.peek();
      const { shown } = this;
      if (shown?.frame !== nextFrame || shown.recipe !== nextRecipe || shown.curve !== curve || shown.field !== field)
        this.show(nextFrame, nextRecipe, curve, field);
      viewer.resize(inDevicePixels({ ...stageSize.peek(), x: 0, y: 0 }), nextScene.look.hdr);
      viewer.draw(nextScene);
    }
    if (showsHdr.peek()) this.hdrScreen?.present(canvas);
    canvas.dataset.sharpness = String(nextScene?.sharpness);
    canvas.dataset.time = nextFrame?.time.toFixed(6);
    canvas.dataset.measuring = String(isMeasuringScene.peek());
    this.drawn.value++;
  }

  private scheduleInspection(): void {
    const playing = speed.peek() !== 0;
    const { isSoftware } = this.viewer.gpu;
    if (playing && this.inspectTimer !== undefined && !isSoftware) return;
    clearTimeout(this.inspectTimer);
    this.inspectTimer = undefined;
    if (!this.shown || this.isInspecting || (isSoftware && isBusy.peek())) return;
    // The difference view has done the work already. Otherwise, a software renderer is too slow to inspect as it plays.
    if (settings.peek().view === 'difference' && this.shown !== this.inspected) return void this.inspect();
    if (playing && isSoftware) return;
    const delay = playing ? PLAYING_INSPECTION_MS : SETTLE_MS;
    this.inspectTimer = setTimeout(() => this.guarded(() => this.settle()), delay);
  }

  private settle(): void {
    this.inspectTimer = undefined;
    const nextScene = scene.peek();
    if (!nextScene || !this.shown || this.drawRequest) return;
    if (speed.peek() === 0 && !this.viewer.isFastest) this.viewer.draw(nextScene, 'fastest');
    if (this.shown !== this.inspected) void this.inspect();
  }

  private async inspect(): Promise<void> {
    const shown = (this.inspected = this.shown);
    if (!shown) return;
    this.isInspecting = true;
    try {
      const result = await this.viewer.inspect();
      // The GPU is idle, so this check does not block the page.
      if (speed.peek() === 0) this.viewer.gpu.checkCalls();
      if (!this.areToolsWarm && speed.peek() === 0 && !isBusy.peek()) this.warmTools();
      if (shown.recipe === recipe.peek())
        inspection.value = { ...result, time: shown.frame.time, isExact: isExact(shown) };
    } catch (error) {
      this.onError(error);
    }
    this.isInspecting = false;
    if (this.shown !== this.inspected || !this.viewer.isFastest) this.scheduleInspection();
  }

  /** Compiles, while playback is paused, every shader that a change of settings could need. */
  private warmTools(): void {
    const nextScene = scene.peek();
    if (!nextScene || !this.shown) return;
    this.areToolsWarm = true;
    const offscreen = { x: -2, y: -2, width: 1, height: 1 };
    // If this GPU cannot run a tool, report that when the tool is used, not now.
    try {
      const scopes = nextScene.scopes ?? { kind: 'waveform', rects: { source: offscreen, target: offscreen } };
      this.viewer.draw({ ...nextScene, scopes }, 'general');
    } catch (error) {
      if (!(error instanceof GpuError)) throw error;
    }
    this.viewer.probe([0, 0]).catch((error) => error instanceof GpuError || this.onError(error));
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
      this.onError(error);
    }
    this.isProbing = false;
    if (pixel !== probedPixel.peek() || shown !== this.shown) void this.readProbe();
  }
}
