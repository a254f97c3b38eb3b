// A file, a pipe or an address that was named on the command line.
import { createReadStream, fstatSync, type BigIntStats } from 'node:fs';
import { access, constants, open, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { InputError, UsageError } from '../errors.js';
import type { UrlSource, Bytes } from '../media/io/source.js';
import { isUrl, nameIn, parseUrl } from '../media/streams/url.js';
import { cannot } from './file-errors.js';
import { isPattern } from './patterns.js';

export interface ByteSource {
  readonly name: string;
  /** Null for a pipe. */
  readonly size: number | null;
  /** In both, a pipe just goes on from where it was. */
  stream(start: number, end: number): Readable;
  /** Returns how much it read: 0 at the end. */
  readInto(into: Buffer, start: number): Promise<number>;
}

export interface NamedInput extends ByteSource {
  /** Null for a pipe. */
  readonly path: string | null;
  /** With big integers, since a number cannot hold all 64 bits of an NTFS inode. */
  readonly stats: BigIntStats;
}

const CHUNK_BYTES = 1 << 20;
/** A live source's frame is passed on when the pipe has been quiet for this long, not when the buffer is full. */
const LULL_MS = 5;

export function pipeSource(name: string, openPipe: () => Readable): ByteSource {
  let pipe: Readable | undefined;
  const stream = () => (pipe ??= openPipe());
  const readInto = (into: Buffer) =>
    new Promise<number>((resolve, reject) => {
      const from = stream();
      if (from.readableEnded) return resolve(0);
      let length = 0;
      const finish = () => {
        clearTimeout(lull);
        from.pause().off('data', take).off('end', finish).off('error', reject);
        resolve(length);
      };
      const lull = setTimeout(() => length > 0 && finish(), LULL_MS);
      const take = (chunk: Buffer) => {
        length += chunk.copy(into, length);
        if (into.length - length < CHUNK_BYTES) finish();
        else lull.refresh();
      };
      from.on('data', take).on('end', finish).on('error', reject).resume();
    });
  return { name, size: null, stream, readInto };
}

const pipeInput = (name: string, stats: BigIntStats, openPipe: () => Readable): NamedInput => ({
  ...pipeSource(name, openPipe),
  path: null,
  stats,
});

/** A clip, unlike a LUT, may be at an address. */
export type ClipInput = NamedInput | UrlSource;

export async function clipInput(text: string): Promise<ClipInput> {
  if (!isUrl(text)) return namedInput(text);
  return { name: nameIn(parseUrl(text)), address: text.trim() };
}

export async function namedInput(path: string): Promise<NamedInput> {
  if (isUrl(path))
    throw new UsageError('invalid-argument', 'Only clips can be read from a URL. Download this file first.');
  if (path === '-') {
    if (process.stdin.isTTY)
      throw new UsageError(
        'invalid-argument',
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
  return {
    name: basename(path),
    path,
    size,
    stats,
    stream: (start, end) =>
      start < Math.min(end, size)
        ? createReadStream(path, { start, end: Math.min(end, size) - 1, highWaterMark: CHUNK_BYTES })
        : Readable.from([]),
    async readInto(into, start) {
      const handle = await open(path).catch(failed);
      return (
        await handle
          .read(into, 0, into.length, start)
          .finally(() => handle.close())
          .catch(failed)
      ).bytesRead;
    },
  };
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
