// HDR output to the monitor. WebGL supports it only behind a browser flag, so the finished picture is copied unchanged
// to a WebGPU canvas.
import { Gpu } from './gpu.js';

const FORMAT = 'rgba16float';
/** 2.5 and −0.25 as half floats. */
const TEST_BITS = [0x4100, 0xb400];
/** Chromium's canvas copy can work for tiny pictures and fail for larger ones. */
const TEST_SIZE = 256;
const TEST_SHADER = 'out vec4 o_color; void main() { o_color = vec4(2.5, -0.25, 0.0, 1.0); }';

export class HdrScreen {
  private viaMemory = false;
  private rows = new Uint16Array();

  private constructor(
    private readonly device: GPUDevice,
    private readonly context: GPUCanvasContext,
    private readonly onLost: () => void,
  ) {}

  /** Returns null if WebGPU is missing, or if values outside 0…1 do not survive the copy. */
  static async open(canvas: HTMLCanvasElement, onLost: () => void): Promise<HdrScreen | null> {
    let device: GPUDevice | undefined;
    try {
      device = await (await navigator.gpu.requestAdapter())!.requestDevice();
      const context = canvas.getContext('webgpu')!;
      const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.COPY_SRC | GPUTextureUsage.RENDER_ATTACHMENT;
      const toneMapping = { mode: 'extended' } as const;
      context.configure({ device, format: FORMAT, usage, alphaMode: 'premultiplied', toneMapping });
      const screen = new HdrScreen(device, context, onLost);
      if (context.getConfiguration()?.toneMapping?.mode === 'extended' && (await screen.chooseCopyMethod())) {
        void device.lost.then(onLost);
        return screen;
      }
    } catch {
      // Fall back to the SDR view.
    }
    device?.destroy();
    return null;
  }

  private async chooseCopyMethod(): Promise<boolean> {
    if (await this.keepsRange().catch(() => false)) return true;
    this.viaMemory = true;
    return this.keepsRange();
  }

  /** On some systems the copy gives zeros, or clips, without any error. */
  private async keepsRange(): Promise<boolean> {
    const { device } = this;
    const source = Object.assign(document.createElement('canvas'), { width: TEST_SIZE, height: TEST_SIZE });
    const gpu = new Gpu(source, 'interactive');
    try {
      gpu.setCanvasFormat(gpu.gl.RGBA16F);
      gpu.draw({ fragment: TEST_SHADER, uniforms: {}, into: 'canvas' });
      this.copy(source);
      const buffer = device.createBuffer({ size: 8, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ });
      const commands = device.createCommandEncoder();
      commands.copyTextureToBuffer({ texture: this.context.getCurrentTexture() }, { buffer }, [1, 1]);
      device.queue.submit([commands.finish()]);
      await buffer.mapAsync(GPUMapMode.READ);
      const bits = new Uint16Array(buffer.getMappedRange());
      return TEST_BITS.every((expected, i) => Math.abs(bits[i] - expected) <= 4);
    } finally {
      gpu.dispose();
    }
  }

  private copy(source: HTMLCanvasElement): void {
    const { device, context } = this;
    const { width, height } = source;
    if (context.canvas.width !== width || context.canvas.height !== height)
      Object.assign(context.canvas, { width, height });
    const texture = context.getCurrentTexture();
    const size = [width, height];
    if (!this.viaMemory)
      return device.queue.copyExternalImageToTexture({ source }, { texture, premultipliedAlpha: true }, size);

    const gl = source.getContext('webgl2')!;
    const row = 4 * width;
    if (this.rows.length !== 2 * row * height) this.rows = new Uint16Array(2 * row * height);
    const { rows } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.readPixels(0, 0, width, height, gl.RGBA, gl.HALF_FLOAT, rows, row * height);
    // GL wrote the rows bottom-up into the second half. Flip them into the first.
    for (let y = 0; y < height; y++) rows.copyWithin(y * row, (2 * height - 1 - y) * row, (2 * height - y) * row);
    device.queue.writeTexture({ texture }, rows.subarray(0, row * height), { bytesPerRow: 2 * row }, size);
  }

  present(source: HTMLCanvasElement): void {
    try {
      this.copy(source);
    } catch {
      this.onLost();
    }
  }
}
