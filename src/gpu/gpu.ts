// All GL state sits behind this one object.
import { createProgramInfo, setUniforms, type ProgramInfo } from 'twgl.js';
import fill from '../../shaders/fill.vert';
import type { Size } from '../color/frame.js';
import { InputError } from '../errors.js';
import { PRELUDE } from './prelude.js';

export type Uniforms = Record<string, unknown>;
/** Plain int and bool uniforms that choose a shader's branches. */
export type Switches = Record<string, number | boolean>;

/**
 * Which uniforms are compiled in as constants. A GPU skips a branch that is not taken, but a software renderer runs
 * them all, and gains much from constants.
 * - `interactive`: none, so that a changed setting never waits for the compiler; in software, the switches.
 * - `switches`: those that choose branches.
 * - `fixed`: the switches, and in software the floats too. It suits a job whose settings do not change.
 */
export type Tuning = 'interactive' | 'switches' | 'fixed';

export interface Texture extends Size {
  readonly handle: WebGLTexture;
  readonly format: number;
}

export interface Rect extends Size {
  readonly x: number;
  readonly y: number;
}

export interface Pass {
  readonly fragment: string;
  readonly uniforms: Uniforms;
  readonly switches?: Switches;
  /** Rather than wait for a program for these switches, use the slower one that takes any, if that is ready. */
  readonly urgent?: boolean;
  /** The textures that take each of the shader's outputs, or the canvas. */
  readonly into: readonly (Texture | null)[] | 'canvas';
  /** In GL's coordinates, from the bottom left. The default is the whole target. */
  readonly viewport?: Rect;
  /** Adds up this many points from a vertex shader, in place of filling the viewport. */
  readonly points?: { readonly vertex: string; readonly count: number };
}

export class ContextLostError extends InputError {
  constructor() {
    super('The graphics context was lost. Close other graphics-heavy programs and try again.');
  }
}

const OUTPUTS = 4;
/** They gain little as constants, and would need a new program for every size of picture. */
const SIZES = ['u_size', 'u_rows'];

export class Gpu {
  readonly gl: WebGL2RenderingContext;
  readonly renderer: string;
  readonly isSoftware: boolean;
  /** Counts urgent passes that had to use the slower program. */
  fallbacks = 0;
  private readonly maxSize: number;
  private readonly programs = new Map<string, Map<string, ProgramInfo>>();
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
      throw new InputError(
        'WebGL2 is not available, and all colour work needs it. Turn on hardware acceleration in the browser, or use a current Chrome, Edge or Firefox.',
      );
    }
    this.gl = gl;
    gl.getExtension('EXT_color_buffer_float');
    gl.disable(gl.DITHER);
    const masked = String(gl.getParameter(gl.RENDERER));
    const info = masked.startsWith('WebKit') ? gl.getExtension('WEBGL_debug_renderer_info') : null;
    this.renderer = info ? String(gl.getParameter(info.UNMASKED_RENDERER_WEBGL)) : masked;
    this.isSoftware = /swiftshader|llvmpipe|softpipe|software|basic render/i.test(this.renderer);
    // A lost context tells no limit. Its successor checks each picture as it is uploaded.
    this.maxSize = (gl.getParameter(gl.MAX_TEXTURE_SIZE) as number | null) ?? Infinity;
    this.framebuffer = gl.createFramebuffer();
  }

  checkAlive(): void {
    if (this.gl.isContextLost()) throw new ContextLostError();
  }

  /** A lost context is no reason to refuse a clip, so this does not ask about it. */
  checkFits({ width, height }: Size): void {
    if (Math.max(width, height) <= this.maxSize) return;
    const limit = `this GPU's limit is ${this.maxSize}×${this.maxSize}`;
    throw new InputError(`The picture is ${width}×${height}, and ${limit}. Scale it down first.`);
  }

  /** The texture of this name, made anew only when its size or format changes. A `depth` makes it 3D. */
  texture(name: string, format: number, width: number, height: number, depth = 0): Texture {
    const { gl } = this;
    const old = this.textures.get(name);
    if (old?.width === width && old.height === height && old.format === format) return old;
    if (old) {
      // In Chromium, deleting a texture that is attached for reading only leaves the canvas blank for good.
      this.attach([]);
      gl.deleteTexture(old.handle);
    }
    const texture = { handle: gl.createTexture(), format, width, height };
    const target = depth ? gl.TEXTURE_3D : gl.TEXTURE_2D;
    gl.bindTexture(target, texture.handle);
    if (depth) gl.texStorage3D(target, 1, format, width, height, depth);
    else gl.texStorage2D(target, 1, format, width, height);
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(target, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    this.textures.set(name, texture);
    // Asking makes the thread wait for the GPU, which a page must not do. There, a failure loses the context instead.
    if (this.tuning !== 'interactive' && gl.getError() === gl.OUT_OF_MEMORY) {
      throw new InputError('The GPU is out of memory. Close other programs, or scale the clip down.');
    }
    return texture;
  }

  private program({ fragment, switches = {}, uniforms, urgent, points }: Pass): ProgramInfo {
    const vertex = points?.vertex ?? fill;
    const variants = this.programs.get(fragment) ?? new Map<string, ProgramInfo>();
    this.programs.set(fragment, variants);
    const isFloats = ([name, value]: [string, unknown]) =>
      (typeof value === 'number' || Array.isArray(value)) && !SIZES.includes(name);
    const numbers = this.tuning === 'fixed' && this.isSoftware ? Object.entries(uniforms).filter(isFloats) : [];
    const constants: Uniforms =
      this.tuning === 'interactive' && !this.isSoftware ? {} : { ...switches, ...Object.fromEntries(numbers) };
    const key = JSON.stringify(constants);
    let program = variants.get(key);
    if (!program && urgent && (program = variants.get('{}'))) this.fallbacks++;
    if (!program) {
      const literal = (type: string, value: unknown) =>
        /^(float|vec|mat)/.test(type) ? [value as number].flat().map((x) => x.toExponential()) : value;
      const fix = (line: string, type: string, name: string) =>
        name in constants ? `const ${type} ${name} = ${type}(${literal(type, constants[name])});` : line;
      const sources = [vertex, fragment].map((text) => PRELUDE + text.replace(/uniform (\w+) (\w+);/g, fix));
      let log = '';
      program = createProgramInfo(this.gl, sources, (message: string) => (log += message)) ?? undefined;
      this.checkAlive();
      if (!program) throw new InputError(`This GPU's driver cannot compile a shader. Update it. ${log.slice(-400)}`);
      variants.set(key, program);
    }
    return program;
  }

  /** Makes these textures the target of drawing, and the first of them the source of reading. */
  attach(textures: readonly (Texture | null)[]): void {
    const { gl } = this;
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    for (let i = 0; i < OUTPUTS; i++) {
      gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + i, gl.TEXTURE_2D, textures[i]?.handle ?? null, 0);
    }
    gl.drawBuffers(textures.map((texture, i) => (texture ? gl.COLOR_ATTACHMENT0 + i : gl.NONE)));
  }

  /** Clears to transparent black. */
  clear(target: Texture | 'canvas'): void {
    if (target === 'canvas') this.gl.bindFramebuffer(this.gl.FRAMEBUFFER, null);
    else this.attach([target]);
    this.gl.clear(this.gl.COLOR_BUFFER_BIT);
  }

  draw(pass: Pass): void {
    const { uniforms, switches = {}, into, viewport, points } = pass;
    const { gl } = this;
    const program = this.program(pass);
    if (into === 'canvas') gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    else this.attach(into);
    const whole = into === 'canvas' ? gl.canvas : into.find((texture) => texture !== null)!;
    const { x, y, width, height } = viewport ?? { x: 0, y: 0, width: whole.width, height: whole.height };
    gl.viewport(x, y, width, height);
    gl.useProgram(program.program);
    setUniforms(program, switches);
    setUniforms(program, uniforms);
    if (!points) return gl.drawArrays(gl.TRIANGLES, 0, 3);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE);
    gl.drawArrays(gl.POINTS, 0, points.count);
    gl.disable(gl.BLEND);
  }

  /** Both rectangles are in GL's coordinates. */
  copyToCanvas(texture: Texture, from: Rect, to: Rect): void {
    const { gl } = this;
    if (to.width === 0 || to.height === 0) return;
    const corners = ({ x, y, width, height }: Rect) => [x, y, x + width, y + height] as const;
    this.attach([texture]);
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
    gl.blitFramebuffer(
      ...corners(from),
      ...corners(to),
      gl.COLOR_BUFFER_BIT,
      from.width === to.width ? gl.NEAREST : gl.LINEAR,
    );
  }

  /** Only some browsers can. */
  setCanvasFormat(format: number): void {
    const gl = this.gl as WebGL2RenderingContext & {
      drawingBufferStorage(format: number, width: number, height: number): void;
    };
    gl.drawingBufferStorage(format, gl.canvas.width, gl.canvas.height);
  }

  /** Frees everything at once. */
  dispose(): void {
    if (!this.gl.isContextLost()) this.gl.getExtension('WEBGL_lose_context')?.loseContext();
  }
}
