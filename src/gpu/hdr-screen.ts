// Real HDR on the monitor. WebGL cannot ask for it without a flag, so its finished picture is copied, untouched, to a
// WebGPU canvas, which can.
import { Gpu } from './gpu.js';

const FORMAT = 'rgba16float';
/** 2.5 and −0.25 as half floats. */
const TEST_BITS = [0x4100, 0xb400];
const TEST_SHADER = 'out vec4 o_color; void main() { o_color = vec4(2.5, -0.25, 0.0, 1.0); }';

/** On some systems the copy gives zeros, or clips, without any error. */
async function copyKeepsRange(device: GPUDevice): Promise<boolean> {
  const source = Object.assign(document.createElement('canvas'), { width: 1, height: 1 });
  const gpu = new Gpu(source, 'interactive');
  try {
    gpu.setCanvasFormat(gpu.gl.RGBA16F);
    gpu.draw({ fragment: TEST_SHADER, uniforms: {}, into: 'canvas' });
    const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.COPY_SRC | GPUTextureUsage.RENDER_ATTACHMENT;
    const texture = device.createTexture({ size: [1, 1], format: FORMAT, usage });
    const buffer = device.createBuffer({ size: 8, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ });
    device.queue.copyExternalImageToTexture({ source }, { texture, premultipliedAlpha: true }, [1, 1]);
    const commands = device.createCommandEncoder();
    commands.copyTextureToBuffer({ texture }, { buffer }, [1, 1]);
    device.queue.submit([commands.finish()]);
    await buffer.mapAsync(GPUMapMode.READ);
    const bits = new Uint16Array(buffer.getMappedRange());
    return TEST_BITS.every((expected, i) => Math.abs(bits[i] - expected) <= 4);
  } finally {
    gpu.dispose();
  }
}

export class HdrScreen {
  private constructor(
    private readonly device: GPUDevice,
    private readonly context: GPUCanvasContext,
  ) {}

  /** Null where any step of the route is missing or does not keep extended values. */
  static async open(canvas: HTMLCanvasElement, onLost: () => void): Promise<HdrScreen | null> {
    let device: GPUDevice | undefined;
    try {
      device = await (await navigator.gpu.requestAdapter())!.requestDevice();
      const context = canvas.getContext('webgpu')!;
      const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.RENDER_ATTACHMENT;
      context.configure({
        device,
        format: FORMAT,
        usage,
        alphaMode: 'premultiplied',
        toneMapping: { mode: 'extended' },
      });
      if (context.getConfiguration()?.toneMapping?.mode === 'extended' && (await copyKeepsRange(device))) {
        void device.lost.then(onLost);
        return new HdrScreen(device, context);
      }
    } catch {
      // The SDR view stays.
    }
    device?.destroy();
    return null;
  }

  present(source: HTMLCanvasElement): void {
    const { width, height } = source;
    const { canvas } = this.context;
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.device.queue.copyExternalImageToTexture(
      { source },
      { texture: this.context.getCurrentTexture(), premultipliedAlpha: true },
      [width, height],
    );
  }
}
