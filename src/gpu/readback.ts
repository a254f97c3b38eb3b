import { endsInMark } from './draw-marks.js';
import { ContextLostError } from './faults.js';
import type { Gpu } from './gpu.js';
import type { Texture } from './pass.js';

export interface Read {
  /** RGBA32UI or RGBA32F. */
  readonly texture: Texture;
  readonly into: ArrayBufferView;
  readonly lastTexelOnly?: boolean;
}

const WITNESS = 2100;
const POLL_MS = 1;

/** Reads textures through pixel buffers and a fence, so that the thread goes on while the GPU works. */
export class Readback {
  /** @param blocking Wait in the call. A software renderer has no bus to overlap with, and this saves it two copies. */
  constructor(
    private readonly gpu: Gpu,
    private readonly blocking = false,
  ) {}

  private readPixels({ texture, into, lastTexelOnly }: Read, offset?: number): void {
    const { gl } = this.gpu;
    const isFloat = texture.format === gl.RGBA32F;
    const [x, y] = lastTexelOnly ? [texture.width - 1, texture.height - 1] : [0, 0];
    const area = [
      x,
      y,
      texture.width - x,
      texture.height - y,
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

  /**
   * The textures may be drawn to again as soon as this returns. Rejects if the context was lost at any point, or if a draw
   * since the last read did not happen.
   */
  async read(wanted: readonly Read[]): Promise<void> {
    const { gl } = this.gpu;
    // Reads from a dead GPU process do nothing, and the context can take a while to admit it. So a known value goes last.
    const witness = { texture: this.gpu.texture('witness', gl.RGBA32UI, 1, 1), into: new Uint32Array(4) };
    this.gpu.attach([witness.texture]);
    gl.clearBufferuiv(gl.COLOR, 0, [WITNESS, 0, 0, 0]);
    const drawn = [...this.gpu.marked].map(
      (texture) =>
        wanted.find((read) => read.texture === texture) ?? { texture, into: new Uint32Array(4), lastTexelOnly: true },
    );
    this.gpu.marked.clear();
    await this.transfer([...new Set([...wanted, ...drawn]), witness]);
    if (witness.into[0] !== WITNESS) throw new ContextLostError();
    if (drawn.some(({ into }) => endsInMark(into))) throw this.gpu.fault('skipped a draw call');
  }

  private async transfer(reads: readonly Read[]): Promise<void> {
    const { gl } = this.gpu;
    if (this.blocking) {
      for (const read of reads) this.readPixels(read);
      return this.gpu.checkAlive();
    }
    // A buffer each, since Chromium's quick path serves only one read of a buffer.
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

/** Resolves when the GPU has done all that it was asked so far. */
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
