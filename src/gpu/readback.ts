import type { Gpu, Texture } from './gpu.js';

export interface Read {
  /** RGBA32UI or RGBA32F. */
  readonly texture: Texture;
  readonly into: ArrayBufferView;
}

const TEXEL_BYTES = 16;
const POLL_MS = 1;

/** Reads textures through pixel buffers and a fence, so that the thread goes on while the GPU works. */
export class Readback {
  private readonly idle: { buffer: WebGLBuffer; bytes: number }[] = [];

  /** @param blocking Wait in the call. A software renderer has no bus to overlap with, and this saves it two copies. */
  constructor(
    private readonly gpu: Gpu,
    private readonly blocking = false,
  ) {}

  private readPixels({ texture, into }: Read, offset?: number): void {
    const { gl } = this.gpu;
    const isFloat = texture.format === gl.RGBA32F;
    const area = [
      0,
      0,
      texture.width,
      texture.height,
      isFloat ? gl.RGBA : gl.RGBA_INTEGER,
      isFloat ? gl.FLOAT : gl.UNSIGNED_INT,
    ] as const;
    this.gpu.attach([texture]);
    if (offset !== undefined) return gl.readPixels(...area, offset);
    gl.readPixels(
      ...area,
      new (isFloat ? Float32Array : Uint32Array)(into.buffer as ArrayBuffer, into.byteOffset, into.byteLength / 4),
    );
  }

  /** The textures may be drawn to again as soon as this returns. Rejects if the context was lost at any point. */
  async read(reads: readonly Read[]): Promise<void> {
    const { gl } = this.gpu;
    if (this.blocking) {
      for (const read of reads) this.readPixels(read);
      return this.gpu.checkAlive();
    }
    let bytes = 0;
    const offsets = reads.map(({ texture }) => {
      const offset = bytes;
      bytes += texture.width * texture.height * TEXEL_BYTES;
      return offset;
    });
    const slot = this.idle.pop() ?? { buffer: gl.createBuffer(), bytes: 0 };
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, slot.buffer);
    if (slot.bytes !== bytes) gl.bufferData(gl.PIXEL_PACK_BUFFER, (slot.bytes = bytes), gl.STREAM_READ);
    reads.forEach((read, i) => this.readPixels(read, offsets[i]));
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);

    await finished(this.gpu);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, slot.buffer);
    reads.forEach(({ into }, i) => gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, offsets[i], into));
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
    this.idle.push(slot);
    this.gpu.checkAlive();
  }
}

/** Resolves when the GPU has done all that it was asked so far. */
export async function finished(gpu: Gpu): Promise<void> {
  const { gl } = gpu;
  const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  gl.flush();
  do {
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    gpu.checkAlive();
  } while (gl.getSyncParameter(fence!, gl.SYNC_STATUS) === gl.UNSIGNALED);
  gl.deleteSync(fence);
}
