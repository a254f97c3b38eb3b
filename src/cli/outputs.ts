// Outputs are written under a temporary name, and renamed only when they are complete.
import { fstatSync, type BigIntStats } from 'node:fs';
import { mkdir, open, readFile, readdir, realpath, rename, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { InputError, UsageError } from '../errors.js';
import { hlsClaims, hlsNames, nameKey } from '../export/plan/names.js';
import { cannot, invalidArgument } from './file-errors.js';
import { remove, temporaryIn, trackNewFolders } from './temporaries.js';

export interface Output {
  /** Writes cannot be undone. */
  readonly isStream?: boolean;
  write(file: string | null, position: number, bytes: Uint8Array): Promise<void>;
  /** For a file: shifts everything from `position` onwards by `bytes`. */
  makeRoom?(position: number, bytes: number): Promise<void>;
  /** For a file: empties it. */
  startOver?(): Promise<void>;
  /** For a folder: renames the files written so far into place, in order, and then removes `expired`. */
  publish?(expired: readonly string[]): Promise<void>;
  commit(): Promise<void>;
  /** Removes the temporary files. Does nothing after `commit`. */
  discard(): Promise<void>;
}

export interface Guard {
  readonly force: boolean;
  /** Everything that this run reads. */
  readonly inputs: readonly BigIntStats[];
}

function checkNotInput(name: string, stats: BigIntStats, { inputs }: Guard): void {
  // Compare inodes, to catch links and other spellings of the path.
  if (stats.isFile() && inputs.some(({ dev, ino }) => dev === stats.dev && ino === stats.ino)) {
    throw new UsageError('output-is-input', `The output ${name} is also an input. Choose another name.`);
  }
}

export async function checkReplaceable(path: string, guard: Guard): Promise<void> {
  const stats = await stat(path, { bigint: true }).catch(() => null);
  if (!stats) return;
  checkNotInput(path, stats, guard);
  if (!stats.isFile()) {
    const message = `${path} exists and is not a regular file. Choose another name, or "-" for a pipe.`;
    throw new InputError('output-exists', message);
  }
  if (!guard.force) throw new InputError('output-exists', `${path} already exists. Use --force to replace it.`);
}

export async function writeAll(handle: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length;)
    done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
}

/** About five seconds in all. */
const RENAME_DELAYS_MS = [20, 50, 100, 200, 400, 800, 1600, 2000];

/** On Windows, a rename fails while a virus scanner or a web server has either file open. */
async function renameWithRetries(from: string, to: string): Promise<void> {
  for (const delay of RENAME_DELAYS_MS) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!['EPERM', 'EACCES', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
      await setTimeout(delay);
    }
  }
  await rename(from, to);
}

const SHIFT_CHUNK_BYTES = 8 << 20;

/** Copies from the end backwards, so that nothing is overwritten before it is read. */
async function shiftTail(handle: FileHandle, position: number, by: number): Promise<void> {
  const buffer = Buffer.allocUnsafe(SHIFT_CHUNK_BYTES);
  for (let end = (await handle.stat()).size; end > position; end -= SHIFT_CHUNK_BYTES) {
    const start = Math.max(end - SHIFT_CHUNK_BYTES, position);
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
    makeRoom: (position, bytes) => shiftTail(handle, position, bytes).catch(failed),
    startOver: () => handle.truncate().catch(failed),
    async commit() {
      await handle.close().catch(failed);
      await checkReplaceable(path, guard);
      await renameWithRetries(temporary, target).catch(failed);
    },
    async discard() {
      await handle.close().catch(() => {});
      remove(temporary);
    },
  };
}

/** `index` is the manifest or playlist that lists the other files. */
export async function folderOutput(path: string, guard: Guard, index = 'manifest.json'): Promise<Output> {
  const failed = cannot('write', path);
  const removeNewFolders = trackNewFolders(path);
  await mkdir(path, { recursive: true }).catch(failed);
  await checkReplaceable(join(path, index), guard);
  const temporary = temporaryIn(path);
  await mkdir(temporary).catch(failed);
  const names = new Set<string>();
  /** Playlists that this run has published, and may replace. */
  const playlists = new Set<string>();
  const check = (name: string) => playlists.has(name) || checkReplaceable(join(path, name), guard);
  const publish = async (expired: readonly string[]) => {
    for (const name of names) await check(name);
    for (const name of names) {
      await renameWithRetries(join(temporary, name), join(path, name)).catch(failed);
      names.delete(name);
      if (name.toLowerCase().endsWith('.m3u8')) playlists.add(name);
    }
    for (const name of expired) remove(join(path, basename(name)));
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
      removeNewFolders();
    },
  };
}

/** --force replaces this output, and must not take the files of another, as "a.m3u8" would of "a-media.m3u8". */
export async function checkOwnPlaylist(path: string): Promise<void> {
  const [folder, name] = [dirname(path), basename(path)];
  const claims = hlsClaims(name).map(nameKey);
  const own = await stat(path, { bigint: true }).catch(() => null);
  for (const other of await readdir(folder).catch(() => [])) {
    if (!/\.m3u8$/i.test(other) || !hlsClaims(other).some((claim) => claims.includes(nameKey(claim)))) continue;
    const stats = await stat(join(folder, other), { bigint: true }).catch(() => null);
    if (!stats?.isFile() || stats.ino === own?.ino) continue;
    const media = hlsNames(other).playlist;
    // It is another file, so this file system tells the two spellings apart.
    if (nameKey(other) === nameKey(name) && media !== hlsNames(name).playlist) continue;
    if (!(await readFile(join(folder, other), 'utf8').catch(() => '')).includes(encodeURIComponent(media))) continue;
    const message = `${path} would share files with the playlist ${other} beside it. Choose another name or folder.`;
    throw new InputError('output-name-clash', message);
  }
}

export function writeTo(stream: NodeJS.WritableStream, bytes: Uint8Array): Promise<void> {
  return new Promise((resolve, reject) => stream.write(bytes, (error) => (error ? reject(error) : resolve())));
}

export function standardOutput(guard: Guard): Output {
  if (process.stdout.isTTY)
    throw invalidArgument(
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
