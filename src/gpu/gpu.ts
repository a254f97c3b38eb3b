// Owns all GL state.
import { setUniforms, type ProgramInfo } from 'twgl.js';
import { InputError } from '../errors.js';
import type { Rect, Size } from '../picture/picture.js';
import { markLastTexel } from './draw-marks.js';
import { ContextLostError, GpuError } from './errors.js';
import type { Pass, Texture } from './pass.js';
import { Programs, type Tuning } from './programs.js';

const OUTPUTS = 4;
/** Our widest formats take 128 bits, and Metal on older iPhones allows 256 bits a pixel over all of a draw's targets. */
const SAFE_TARGETS = 2;

export class Gpu {
  readonly gl: WebGL2RenderingContext;
  readonly renderer: string;
  readonly isSoftware: boolean;
  readonly programs: Programs;
  /** Whether a draw may write all of its targets at once. Otherwise it is repeated for each pair. */
  drawsAllTargets = false;
  /** The next readback checks that draws have overwritten the markers in these textures. */
  readonly marked = new Set<Texture>();
  private readonly maxSize: number;
  /** The combinations of formats that are known to give a complete framebuffer. */
  private readonly drawable = new Set<string>();
  private readonly textures = new Map<string, Texture>();
  private readonly framebuffer: WebGLFramebuffer;

  constructor(
    canvas: HTMLCanvasElement | OffscreenCanvas,
    private readonly tuning: Tuning,
  ) {
    const attributes = {
      antialias: false,
      depth: false,
      preserveDrawingBuffer: true,
      powerPreference: 'high-performance',
    };
    const gl = canvas.getContext('webgl2', attributes) as WebGL2RenderingContext | null;
    if (!gl) {
      throw new GpuError(
        'no-webgl2',
        'WebGL2 is not available, and nitshift needs it. Turn on hardware acceleration in the browser, or use a current Chrome, Edge, Firefox or Safari.',
      );
    }
    this.gl = gl;
    gl.getExtension('EXT_color_buffer_float');
    gl.disable(gl.DITHER);
    const masked = String(gl.getParameter(gl.RENDERER));
    const info = masked.startsWith('WebKit') ? gl.getExtension('WEBGL_debug_renderer_info') : null;
    this.renderer = info ? String(gl.getParameter(info.UNMASKED_RENDERER_WEBGL)) : masked;
    this.isSoftware = /swiftshader|llvmpipe|softpipe|software|basic render/i.test(this.renderer);
    // A lost context reports no limit. Its replacement checks each picture on upload.
    this.maxSize = (gl.getParameter(gl.MAX_TEXTURE_SIZE) as number | null) ?? Infinity;
    this.framebuffer = gl.createFramebuffer();
    this.programs = new Programs(gl, tuning, this.isSoftware);
  }

  checkAlive(): void {
    if (this.gl.isContextLost()) throw new ContextLostError();
  }

  /** `what` follows the GPU's name, as in "skipped a draw call". A lost context can cause any symptom. */
  fault(what: string): GpuError {
    if (this.gl.isContextLost()) return new ContextLostError();
    return new GpuError(
      'gpu-failed',
      `The GPU (${this.renderer}) ${what}, so its output cannot be trusted. Update the graphics driver, or use another browser or machine.`,
    );
  }

  /** Throws if any GL call since the last check has failed. Blocks until the driver replies. */
  checkCalls(): void {
    const { gl } = this;
    this.checkAlive();
    const code = gl.getError();
    if (code === gl.NO_ERROR) return;
    // There is a flag for each kind of error.
    for (let i = 0; i < 8 && gl.getError() !== gl.NO_ERROR; i++);
    if (code === gl.CONTEXT_LOST_WEBGL) throw new ContextLostError();
    if (code === gl.OUT_OF_MEMORY)
      throw new GpuError('out-of-memory', 'The GPU is out of memory. Close other programs, or scale the clip down.');
    throw this.fault(`rejected a command (GL error 0x${code.toString(16)})`);
  }

  /** Deliberately ignores a lost context, which is no reason to reject a clip. */
  checkFits({ width, height }: Size): void {
    if (Math.max(width, height) <= this.maxSize) return;
    const limit = `this GPU's limit is ${this.maxSize}×${this.maxSize}`;
    throw new InputError('limit-exceeded', `The picture is ${width}×${height}, and ${limit}. Scale it down first.`);
  }

  /** The cached texture of this name, recreated if its size or format changes. A `depth` makes it 3D. */
  texture(name: string, format: number, width: number, height: number, depth = 0): Texture {
    const { gl } = this;
    const old = this.textures.get(name);
    if (old?.width === width && old.height === height && old.format === format) return old;
    if (old) {
      // In Chromium, deleting a texture that is attached only for reading leaves the canvas permanently blank.
      this.attach([]);
      gl.deleteTexture(old.handle);
      this.marked.delete(old);
    }
    const texture = { handle: gl.createTexture(), format, width, height };
    const target = depth ? gl.TEXTURE_3D : gl.TEXTURE_2D;
    gl.bindTexture(target, texture.handle);
    if (depth) gl.texStorage3D(target, 1, format, width, height, depth);
    else gl.texStorage2D(target, 1, format, width, height);
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(target, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    this.textures.set(name, texture);
    // The check blocks on the GPU, so the page skips it. There, a failure loses the context instead.
    if (this.tuning !== 'interactive') this.checkCalls();
    return texture;
  }

  /** Binds these textures as draw targets, and the first as the read source. */
  attach(textures: readonly (Texture | null)[]): void {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    for (let i = 0; i < OUTPUTS; i++) {
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + i, gl.TEXTURE_2D, textures[i]?.handle ?? null, 0);
    }
    gl.drawBuffers(textures.map((texture, i) => (texture ? gl.COLOR_ATTACHMENT0 + i : gl.NONE)));
  }

  /** The completeness check blocks, so it runs once for each combination of formats. */
  private attachForDrawing(textures: readonly (Texture | null)[]): void {
    const { gl } = this;
    this.attach(textures);
    const formats = textures.map((texture) => texture?.format).join();
    if (!this.drawable.has(formats) && gl.checkFramebufferStatus(gl.FRAMEBUFFER) !== gl.FRAMEBUFFER_COMPLETE)
      throw this.fault('cannot render to the required texture formats');
    this.drawable.add(formats);
  }

  /** Clears to transparent black. */
  clear(target: Texture | 'canvas'): void {
    if (target === 'canvas') this.gl.bindFramebuffer(this.gl.FRAMEBUFFER, null);
    else this.attachForDrawing([target]);
    this.gl.clear(this.gl.COLOR_BUFFER_BIT);
  }

  draw(pass: Pass): void {
    const program = this.programs.get(pass);
    const { into } = pass;
    if (into === 'canvas') return this.drawWith(program, pass);
    const targets = into.filter((texture) => texture !== null);
    for (const target of targets) {
      if (pass.viewport || target.format !== this.gl.RGBA32UI) continue;
      markLastTexel(this.gl, target);
      this.marked.add(target);
    }
    const max = this.drawsAllTargets ? OUTPUTS : SAFE_TARGETS;
    while (targets.length > 0) {
      const batch = targets.splice(0, max);
      const attachments = into.map((texture) => (texture && batch.includes(texture) ? texture : null));
      this.drawWith(program, { ...pass, into: attachments });
    }
  }

  private drawWith(program: ProgramInfo, { uniforms, switches = {}, into, viewport, points }: Pass): void {
    const { gl } = this;
    if (into === 'canvas') gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    else this.attachForDrawing(into);
    const whole = into === 'canvas' ? gl.canvas : into.find((texture) => texture !== null)!;
    const { x, y, width, height } = viewport ?? { x: 0, y: 0, width: whole.width, height: whole.height };
    gl.viewport(x, y, width, height);
    gl.useProgram(program.program);
    setUniforms(program, switches);
    setUniforms(program, uniforms);
    if (points) {
      gl.enable(gl.BLEND);
      gl.blendFunc(gl.ONE, gl.ONE);
      gl.drawArrays(gl.POINTS, 0, points.count);
      gl.disable(gl.BLEND);
    } else gl.drawArrays(gl.TRIANGLES, 0, 3);
  }

  /** Both rectangles are in GL's coordinates. */
  copyToCanvas(texture: Texture, from: Rect, to: Rect): void {
    const { gl } = this;
    if (to.width === 0 || to.height === 0) return;
    const corners = ({ x, y, width, height }: Rect) => [x, y, x + width, y + height] as const;
    this.attach([texture]);
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
    const filter = from.width === to.width ? gl.NEAREST : gl.LINEAR;
    gl.blitFramebuffer(...corners(from), ...corners(to), gl.COLOR_BUFFER_BIT, filter);
  }

  /** Only some browsers support this. */
  setCanvasFormat(format: number): void {
    const gl = this.gl as WebGL2RenderingContext & {
      drawingBufferStorage(format: number, width: number, height: number): void;
    };
    gl.drawingBufferStorage(format, gl.canvas.width, gl.canvas.height);
  }

  dispose(): void {
    if (!this.gl.isContextLost()) this.gl.getExtension('WEBGL_lose_context')?.loseContext();
  }
}
