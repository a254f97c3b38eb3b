// The Node side of src/media/io/spool.ts.
import { readSync } from 'node:fs';
import { open, readdir, type FileHandle } from 'node:fs/promises';
import { join } from 'node:path';
import { SPOOL_CHUNK_BYTES } from '../media/io/spool.js';
import { cannot } from './file-errors.js';
import type { ByteSource } from './inputs.js';
import { writeAll } from './outputs.js';

/** Small enough to stay in the CPU cache between the read and the write. */
const DRAIN_CHUNK_BYTES = 1 << 20;

export class Spools {
  private readonly found = new Map<string, { handle: FileHandle; buffer: Buffer }>();

  constructor(private readonly browserProfile: string) {}

  /** The browser chooses its own file names, so a spool is identified by the ID at the start of its content. */
  async find(id: string): Promise<boolean> {
    if (process.env.NITSHIFT_SPOOL === 'off') return false;
    const storage = join(this.browserProfile, 'Default', 'File System');
    const names = await readdir(storage, { recursive: true }).catch(() => []);
    for (const name of names.filter((path) => /\d{8}$/.test(path))) {
      const handle = await open(join(storage, name), 'r+').catch(() => null);
      const head = await handle?.read(Buffer.alloc(id.length), 0, id.length, 0).catch(() => null);
      if (handle && head?.buffer.toString() === id) {
        this.found.set(id, { handle, buffer: Buffer.allocUnsafe(SPOOL_CHUNK_BYTES) });
        return true;
      }
      await handle?.close();
    }
    return false;
  }

  /** Returns the number of bytes written: 0 at the end of the input. */
  async fill(id: string, input: ByteSource, start: number, at: number): Promise<number> {
    const { handle, buffer } = this.found.get(id)!;
    const length = await input.readInto(buffer, start);
    await writeAll(handle, buffer.subarray(0, length), at).catch(cannot('write', 'a temporary file'));
    return length;
  }

  /** Yields the spool's content. Each chunk is valid only until the next. */
  async *drain(id: string, length: number): AsyncGenerator<Uint8Array> {
    const { handle, buffer } = this.found.get(id)!;
    for (let at = 0; at < length;) {
      // The data was just written and is cached, so a synchronous read does not wait for the disk.
      const bytesRead = readSync(handle.fd, buffer, 0, Math.min(DRAIN_CHUNK_BYTES, length - at), at);
      if (bytesRead === 0) throw new Error('A temporary file was cut short.');
      at += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  async drop(id: string): Promise<void> {
    const spool = this.found.get(id);
    this.found.delete(id);
    await spool?.handle.close();
  }

  async close(): Promise<void> {
    for (const { handle } of this.found.values()) await handle.close();
  }
}
