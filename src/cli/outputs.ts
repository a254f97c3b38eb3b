// Outputs are written under a temporary name and take their own only when they are whole.
import { fstatSync, type BigIntStats } from 'node:fs';
import { mkdir, open, realpath, rename, rm, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError, UsageError } from '../errors.js';
import { cannot } from './file-errors.js';
import { madeFolders, remove, temporaryIn } from './temporaries.js';

export interface Output {
  /** What is written to it cannot be taken back. */
  readonly isStream?: boolean;
  write(file: string | null, position: number, bytes: Uint8Array): Promise<void>;
  /** For a file: moves all from a position on, by so many bytes. */
  makeRoom?(position: number, bytes: number): Promise<void>;
  /** For a folder: gives what has been written so far its names, in order, and then removes these. */
  publish?(expired: readonly string[]): Promise<void>;
  commit(): Promise<void>;
  /** Leaves nothing behind. Does nothing after `commit`. */
  discard(): Promise<void>;
}

export interface Guard {
  readonly force: boolean;
  /** Everything that this run reads. */
  readonly inputs: readonly BigIntStats[];
}

function checkNotInput(name: string, stats: BigIntStats, { inputs }: Guard): void {
  // By identity, so that links and other spellings of the path are caught too.
  if (stats.isFile() && inputs.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino)) {
    throw new UsageError('output-is-input', `The output ${name} is also an input. Choose another name.`);
  }
}

export async function checkReplaceable(path: string, guard: Guard): Promise<void> {
  const stats = await stat(path, { bigint: true }).catch(() => null);
  if (!stats) return;
  checkNotInput(path, stats, guard);
  if (!stats.isFile())
    throw new InputError(
      'output-exists',
      `${path} exists and is not a regular file. Choose another name, or "-" for a pipe.`,
    );
  if (!guard.force) throw new InputError('output-exists', `${path} already exists. Use --force to replace it.`);
}

export async function writeAll(handle: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}

const MOVED_BYTES = 8 << 20;

/** From the end backwards, so that nothing is written over before it has been read. */
async function moveOn(handle: FileHandle, position: number, by: number): Promise<void> {
  const buffer = Buffer.allocUnsafe(MOVED_BYTES);
  for (let end = (await handle.stat()).size; end > position; end -= MOVED_BYTES) {
    const start = Math.max(end - MOVED_BYTES, position);
    const { bytesRead } = await handle.read(buffer, 0, end - start, start);
    if (bytesRead < end - start) throw new Error('it changed while it was being written');
    await writeAll(handle, buffer.subarray(0, bytesRead), start + by);
  }
}

export async function fileOutput(path: string, guard: Guard): Promise<Output> {
  await checkReplaceable(path, guard);
  const target = await realpath(path).catch(() => path);
  const temporary = temporaryIn(dirname(target));
  const failed = cannot('write', path);
  const handle = await open(temporary, 'wx+').catch(failed);
  return {
    write: (_, position, bytes) => writeAll(handle, bytes, position).catch(failed),
    makeRoom: (position, bytes) => moveOn(handle, position, bytes).catch(failed),
    async commit() {
      await handle.close().catch(failed);
      await checkReplaceable(path, guard);
      await rename(temporary, target).catch(failed);
    },
    async discard() {
      await handle.close().catch(() => {});
      remove(temporary);
    },
  };
}

/** `index` is the file in it that lists the others. */
export async function folderOutput(path: string, guard: Guard, index = 'manifest.json'): Promise<Output> {
  const failed = cannot('write', path);
  const made = madeFolders(path);
  await mkdir(path, { recursive: true }).catch(failed);
  await checkReplaceable(join(path, index), guard);
  const temporary = temporaryIn(path);
  await mkdir(temporary).catch(failed);
  const names = new Set<string>();
  /** Playlists, which we replace as we go. */
  const ours = new Set<string>();
  const check = (name: string) => ours.has(name) || checkReplaceable(join(path, name), guard);
  const publish = async (expired: readonly string[]) => {
    for (const name of names) await check(name);
    for (const name of names) {
      await rename(join(temporary, name), join(path, name)).catch(failed);
      names.delete(name);
      if (name.toLowerCase().endsWith('.m3u8')) ours.add(name);
    }
    for (const name of expired) await rm(join(path, basename(name)), { force: true }).catch(failed);
  };
  return {
    async write(file, position, bytes) {
      const name = basename(file!);
      await check(name);
      const handle = await open(join(temporary, name), names.has(name) ? 'r+' : 'wx').catch(failed);
      names.add(name);
      await writeAll(handle, bytes, position)
        .finally(() => handle.close())
        .catch(failed);
    },
    publish,
    commit: () => publish([]),
    async discard() {
      remove(temporary);
      made.removeIfEmpty();
    },
  };
}

export function writeTo(stream: NodeJS.WritableStream, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve())));
}

export function standardOutput(guard: Guard): Output {
  if (process.stdout.isTTY)
    throw new UsageError(
      'invalid-argument',
      '"-" writes to standard output, but that is a terminal. Pipe it to another program, or name a file.',
    );
  checkNotInput('standard output', fstatSync(1, { bigint: true }), guard);
  return {
    isStream: true,
    write: (_file, _position, bytes) => writeTo(process.stdout, bytes).catch(cannot('write', 'standard output')),
    commit: async () => {},
    discard: async () => {},
  };
}
