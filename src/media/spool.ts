// A shortcut for bulk data between a worker and the command line. Chromium's network stack spends longer on a frame
// than the shaders do, but a file in its private storage is a plain file that both sides can reach. So the bytes go
// through such a file, and a `Line` only says when. src/cli/spools.ts is the other end.
import { InputError } from '../errors.js';
import { Line } from './line.js';

interface SyncHandle {
  read(into: Uint8Array, options: { at: number }): number;
  write(bytes: Uint8Array, options: { at: number }): number;
  close(): void;
}

export const SPOOL_CHUNK_BYTES = 16 << 20;

export async function post(url: string, body?: BodyInit): Promise<Response> {
  const response = await fetch(url, { method: 'POST', body });
  if (!response.ok) throw new InputError(await response.text());
  return response;
}

export class Spool {
  private line: Line | undefined;

  private constructor(
    private readonly url: string,
    private readonly id: string,
    private readonly handle: SyncHandle,
    /** Kept, since Chromium never answers `createSyncAccessHandle` if this is collected while it waits. */
    readonly file: FileSystemFileHandle,
  ) {}

  /** Null if the command line cannot find the file, as when the browser is confined. HTTP must then carry the bytes. */
  static async open(url: string): Promise<Spool | null> {
    try {
      const id = crypto.randomUUID();
      const file = await (await navigator.storage.getDirectory()).getFileHandle(id, { create: true });
      const handle = await (
        file as unknown as { createSyncAccessHandle(): Promise<SyncHandle> }
      ).createSyncAccessHandle();
      handle.write(new TextEncoder().encode(id), { at: 0 });
      if (await (await post(`${url}/findSpool?spool=${id}`)).json()) return new Spool(url, id, handle, file);
      handle.close();
    } catch {
      // No private storage.
    }
    return null;
  }

  private ask(question: Record<string, string | number>): Promise<unknown> {
    return (this.line ??= new Line(this.url)).ask({ ...question, spool: this.id });
  }

  /** A live stream can use up any number. */
  private async drop(): Promise<void> {
    this.handle.close();
    await this.ask({ action: 'drop' }).catch(() => {});
    this.line!.close();
    await (await navigator.storage.getDirectory()).removeEntry(this.id).catch(() => {});
  }

  /** The served file from `start` on. Each chunk is valid until the next is asked for. */
  stream(start: number): ReadableStream<Uint8Array> {
    const buffer = new Uint8Array(SPOOL_CHUNK_BYTES);
    const request = () => {
      const length = this.ask({ action: 'fill', start }) as Promise<number>;
      length.catch(() => {});
      return length;
    };
    let filled = request();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      const chunk = buffer.subarray(0, await filled);
      if (chunk.length === 0) return this.drop().then(() => controller.close());
      if (this.handle.read(chunk, { at: 0 }) !== chunk.length) throw new Error('a temporary file was cut short');
      start += chunk.length;
      filled = request();
      controller.enqueue(chunk);
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }

  /** One at a time. */
  async send(file: string, position: number, parts: readonly Uint8Array[]): Promise<void> {
    let length = 0;
    for (const part of parts) {
      if (this.handle.write(part, { at: length }) !== part.length)
        throw new InputError('The temporary folder is full. Free some space.');
      length += part.length;
    }
    await this.ask({ file, position, length });
  }
}
