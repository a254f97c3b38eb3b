// A file or pipe that was named on the command line.
import { createReadStream, fstatSync, type Stats } from 'node:fs';
import { access, constants, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { InputError, UsageError } from '../errors.js';
import type { Bytes } from '../media/source.js';
import { cannot } from './file-errors.js';

export interface NamedInput {
  readonly name: string;
  /** Null for a pipe. */
  readonly size: number | null;
  readonly stats: Stats;
  /** A pipe ignores the range. */
  stream(start: number, end: number): Readable;
}

const CHUNK_BYTES = 1 << 20;

export async function namedInput(path: string): Promise<NamedInput> {
  if (path === '-') {
    if (process.stdin.isTTY)
      throw new UsageError('"-" reads Y4M from standard input, which is a terminal. Pipe ffmpeg into it.');
    return { name: 'stdin', size: null, stats: fstatSync(0), stream: () => process.stdin };
  }
  const stats = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch(cannot('read', path));
  if (stats.isDirectory()) throw new InputError(`${path} is a folder. Name the files in it.`);
  const size = stats.isFile() ? stats.size : null;
  const stream = (start: number, end: number) => {
    if (size === null) return createReadStream(path, { highWaterMark: CHUNK_BYTES });
    return start < Math.min(end, size)
      ? createReadStream(path, { start, end: Math.min(end, size) - 1, highWaterMark: CHUNK_BYTES })
      : Readable.from([]);
  };
  return { name: basename(path), size, stats, stream };
}

export function bytesIn(input: NamedInput): Bytes {
  return {
    size: input.size ?? Infinity,
    read: async (start, end) =>
      new Uint8Array(await buffer(input.stream(start, end)).catch(cannot('read', input.name))),
    stream: async (start, end) => Readable.toWeb(input.stream(start, end)) as ReadableStream<Uint8Array>,
  };
}
