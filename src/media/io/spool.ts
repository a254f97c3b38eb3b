// A fast path for bulk data between a worker and the command line. Chromium's network stack takes longer per frame
// than the shaders do, but both sides can open a file in the origin private file system (OPFS). So the data goes
// through such a file, and a `Channel` only synchronises. src/cli/spools.ts is the other end.
import type { ErrorCode } from '../../codes.js';
import { InputError, inputError, type Diagnostic } from '../../errors.js';
import { Channel } from './channel.js';

interface SyncHandle {
  read(into: Uint8Array, options: { at: number }): number;
  write(bytes: Uint8Array, options: { at: number }): number;
  close(): void;
}

export const SPOOL_CHUNK_BYTES = 8 << 20;
/** A chunk is read in pieces small enough to stay in the CPU cache until they are copied. */
const PIECE_BYTES = 1 << 18;

/** The command line answers a failed request with the error as JSON. */
export const errorIn = async (response: Response): Promise<InputError> =>
  inputError((await response.json()) as Diagnostic<ErrorCode>);

export async function post(url: string, body?: BodyInit): Promise<Response> {
  const response = await fetch(url, { method: 'POST', body });
  if (!response.ok) throw await errorIn(response);
  return response;
}

export class Spool {
  private channel: Channel | undefined;

  private constructor(
    private readonly url: string,
    private readonly id: string,
    private readonly handle: SyncHandle,
    /** Holds a reference: in Chromium, `createSyncAccessHandle` hangs if this is garbage collected meanwhile. */
    readonly file: FileSystemFileHandle,
  ) {}

  /** Null if the command line cannot find the file, as with a sandboxed browser. The caller then uses HTTP. */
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
      // OPFS is not available.
    }
    return null;
  }

  private ask(question: Record<string, string | number>): Promise<unknown> {
    return (this.channel ??= new Channel(this.url)).ask({ ...question, spool: this.id });
  }

  /** Deletes the file, since a live stream can open any number of spools. */
  private async drop(): Promise<void> {
    this.handle.close();
    await this.ask({ action: 'drop' }).catch(() => {});
    this.channel!.close();
    await (await navigator.storage.getDirectory()).removeEntry(this.id).catch(() => {});
  }

  /** Streams the served file from `start`. A chunk is valid only until the next is read. */
  stream(start: number): ReadableStream<Uint8Array> {
    const buffer = new Uint8Array(PIECE_BYTES);
    const request = (at: number) => {
      const filled = this.ask({ action: 'fill', start, at }).then((length) => ({ at, end: at + Number(length) }));
      filled.catch(() => {});
      return filled;
    };
    // The file has room for two chunks, so that one is filled while the other is read.
    let unread = { at: 0, end: 0 };
    let next = request(0);
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
      if (unread.at === unread.end) {
        unread = await next;
        if (unread.at === unread.end) return this.drop().then(() => controller.close());
        start += unread.end - unread.at;
        next = request(unread.at === 0 ? SPOOL_CHUNK_BYTES : 0);
      }
      const piece = buffer.subarray(0, unread.end - unread.at);
      if (this.handle.read(piece, { at: unread.at }) !== piece.length)
        throw new Error('a temporary file was truncated');
      unread.at += piece.length;
      controller.enqueue(piece);
    };
    return new ReadableStream({ pull }, { highWaterMark: 0 });
  }

  /** Calls must not overlap. */
  async send(file: string, position: number, parts: readonly Uint8Array[]): Promise<void> {
    let length = 0;
    for (const part of parts) {
      if (this.handle.write(part, { at: length }) !== part.length)
        throw new InputError('disk-full', 'The temporary folder is full. Free some space.');
      length += part.length;
    }
    await this.ask({ file, position, length });
  }
}
