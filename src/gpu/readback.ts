import { endsInMark } from './draw-marks.js';
import { ContextLostError } from './errors.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';

interface Read {
  /** RGBA32UI or RGBA32F. */
  readonly texture: Texture;
  readonly into: ArrayBufferView;
  readonly lastTexelOnly?: boolean;
}

const SENTINEL = 2100;
const POLL_MS = 1;

/** Reads textures through pixel buffers and a fence, so that the thread does not block on the GPU. */
export class Readback {
  /** @param blocking Read synchronously. A software renderer has no transfer to overlap, and this saves two copies. */
  constructor(
    private readonly gpu: Gpu,
    private readonly blocking = false,
  ) {}

  private readPixels({ texture, into, lastTexelOnly }: Read, offset?: number): void {
    const { gl } = this.gpu;
    const isFloat = texture.format === gl.RGBA32F;
    const [x, y] = lastTexelOnly ? [texture.width - 1, texture.height - 1] : [0, 0];
    const format = isFloat ? gl.RGBA : gl.RGBA_INTEGER;
    const type = isFloat ? gl.FLOAT : gl.UNSIGNED_INT;
    const area = [x, y, texture.width - x, texture.height - y, format, type] as const;
    this.gpu.attach([texture]);
    if (offset !== undefined) return gl.readPixels(...area, offset);
    const View = isFloat ? Float32Array : Uint32Array;
    gl.readPixels(...area, new View(into.buffer as ArrayBuffer, into.byteOffset, into.byteLength / 4));
  }

  /** The textures may be redrawn as soon as this returns. Rejects if the context was lost or a draw was dropped. */
  async read(wanted: readonly Read[]): Promise<void> {
    const { gl } = this.gpu;
    // Reads from a crashed GPU process do nothing, and the loss is reported late. A sentinel, read last, detects it.
    const sentinel = { texture: this.gpu.texture('sentinel', gl.RGBA32UI, 1, 1), into: new Uint32Array(4) };
    this.gpu.attach([sentinel.texture]);
    gl.clearBufferuiv(gl.COLOR, 0, [SENTINEL, 0, 0, 0]);
    const drawn = [...this.gpu.marked].map(
      (texture) =>
        wanted.find((read) => read.texture === texture) ?? { texture, into: new Uint32Array(4), lastTexelOnly: true },
    );
    this.gpu.marked.clear();
    await this.transfer([...new Set([...wanted, ...drawn]), sentinel]);
    if (sentinel.into[0] !== SENTINEL) throw new ContextLostError();
    if (drawn.some(({ into }) => endsInMark(into))) throw this.gpu.fault('skipped a draw call');
  }

  private async transfer(reads: readonly Read[]): Promise<void> {
    const { gl } = this.gpu;
    if (this.blocking) {
      for (const read of reads) this.readPixels(read);
      return this.gpu.checkAlive();
    }
    // One buffer per read, since Chromium's fast path serves only one read of a buffer.
    const buffers = reads.map((read) => {
      const buffer = gl.createBuffer();
      gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
      gl.bufferData(gl.PIXEL_PACK_BUFFER, read.into.byteLength, gl.STREAM_READ);
      this.readPixels(read, 0);
      return buffer;
    });
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);

    await finished(this.gpu);
    reads.forEach(({ into }, i) => {
      gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffers[i]);
      gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, 0, into);
      gl.deleteBuffer(buffers[i]);
    });
    this.gpu.checkAlive();
  }
}

/** Resolves when the GPU has finished all commands issued so far. */
export async function finished(gpu: Gpu): Promise<void> {
  const { gl } = gpu;
  const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  if (!fence) throw gpu.fault('stopped responding');
  gl.flush();
  do {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    gpu.checkAlive();
  } while (gl.getSyncParameter(fence, gl.SYNC_STATUS) === gl.UNSIGNALED);
  gl.deleteSync(fence);
}
