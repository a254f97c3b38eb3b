// A file, pipe or URL that was named on the command line.
import { createReadStream, fstatSync, type BigIntStats } from 'node:fs';
import { access, constants, open, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { InputError } from '../errors.js';
import { fileChanged, type UrlSource, type Bytes } from '../media/io/source.js';
import { isUrl, nameIn, parseUrl } from '../media/streams/url.js';
import { cannot, invalidArgument } from './file-errors.js';
import { watchFile } from './file-watch.js';
import { isPattern } from './patterns.js';

export interface ByteSource {
  readonly name: string;
  /** Null for a pipe. */
  readonly size: number | null;
  /** For a pipe, both methods ignore `start` and continue from the current position. */
  stream(start: number, end: number): Readable;
  /** Returns the number of bytes read: 0 at the end. */
  readInto(into: Buffer, start: number): Promise<number>;
}

export interface NamedInput extends ByteSource {
  /** Null for a pipe. */
  readonly path: string | null;
  /** BigInt, because a number cannot hold a 64-bit NTFS inode. */
  readonly stats: BigIntStats;
  /** Rejects if the file has changed. Reads check this themselves, but ffmpeg's do not. */
  checkUnchanged(): Promise<void>;
}

const CHUNK_BYTES = 1 << 20;
/** A read from a pipe returns after this long without data, so that live frames do not wait for a full buffer. */
const IDLE_MS = 5;

export function pipeSource(name: string, openPipe: () => Readable): ByteSource {
  let pipe: Readable | undefined;
  const stream = () => (pipe ??= openPipe());
  const readInto = (into: Buffer) =>
    new Promise<number>((resolve, reject) => {
      const from = stream();
      if (from.readableEnded) return resolve(0);
      let length = 0;
      const finish = () => {
        clearTimeout(idleTimer);
        from.pause().off('data', onData).off('end', finish).off('error', reject);
        resolve(length);
      };
      const idleTimer = setTimeout(() => length > 0 && finish(), IDLE_MS);
      const onData = (chunk: Buffer) => {
        length += chunk.copy(into, length);
        if (into.length - length < CHUNK_BYTES) finish();
        else idleTimer.refresh();
      };
      from.on('data', onData).on('end', finish).on('error', reject).resume();
    });
  return { name, size: null, stream, readInto };
}

const pipeInput = (name: string, stats: BigIntStats, openPipe: () => Readable): NamedInput => ({
  ...pipeSource(name, openPipe),
  path: null,
  stats,
  async checkUnchanged() {},
});

export type ClipInput = NamedInput | UrlSource;

export async function clipInput(text: string): Promise<ClipInput> {
  if (!isUrl(text)) return namedInput(text);
  return { name: nameIn(parseUrl(text)), address: text.trim() };
}

export async function namedInput(path: string): Promise<NamedInput> {
  if (isUrl(path)) throw invalidArgument('Only clips can be read from a URL. Download this file first.');
  if (path === '-') {
    if (process.stdin.isTTY)
      throw invalidArgument(
        '"-" reads from standard input, but that is a terminal. Pipe a stream into nitshift, or name a file.',
      );
    return pipeInput('stdin', fstatSync(0, { bigint: true }), () => process.stdin);
  }
  const failed = cannot('read', path);
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path, { bigint: true }))
    .catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT' || !isPattern(path)) return failed(error);
      throw new InputError('input-not-found', `No file matches ${path}. Check the name.`);
    });
  if (stats.isDirectory()) throw new InputError('input-unreadable', `${path} is a folder. Name the files in it.`);
  if (!stats.isFile()) return pipeInput(basename(path), stats, () => createReadStream(path));
  const size = Number(stats.size);
  const checkUnchanged = await watchFile(path, stats).catch(failed);
  async function readInto(into: Buffer, start: number): Promise<number> {
    const length = Math.min(into.length, size - start);
    if (length <= 0) return 0;
    const reading = open(path).then((handle) => handle.read(into, 0, length, start).finally(() => handle.close()));
    const { bytesRead } = await reading.catch(failed).finally(checkUnchanged);
    if (bytesRead === 0) throw fileChanged(path);
    return bytesRead;
  }
  async function* chunks(start: number, end: number): AsyncGenerator<Buffer> {
    while (start < end) {
      const chunk = Buffer.allocUnsafe(Math.min(end - start, CHUNK_BYTES));
      const length = await readInto(chunk, start);
      start += length;
      yield chunk.subarray(0, length);
    }
  }
  const stream = (start: number, end: number) =>
    Readable.from(chunks(start, Math.min(end, size)), { objectMode: false, highWaterMark: CHUNK_BYTES });
  return { name: basename(path), path, size, stats, checkUnchanged, stream, readInto };
}

/** Rejects if any of the inputs that are files has changed. */
export async function checkInputs(...inputs: (ClipInput | undefined)[]): Promise<void> {
  for (const input of inputs) if (input && 'path' in input) await input.checkUnchanged();
}

export function bytesIn(input: ByteSource): Bytes {
  return {
    size: input.size ?? Infinity,
    async read(start, end) {
      const bytes = Buffer.allocUnsafeSlow(Math.max(Math.min(end, input.size ?? end) - start, 0));
      let length = 0;
      for (let more = 1; more > 0 && length < bytes.length; length += more)
        more = await input.readInto(bytes.subarray(length), start + length);
      return new Uint8Array(bytes.buffer, 0, length);
    },
    stream: async (start, end) => Readable.toWeb(input.stream(start, end)) as ReadableStream<Uint8Array>,
  };
}
