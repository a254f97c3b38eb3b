// Streams exports to the origin private file system (OPFS), and downloads them from there.
import { signal } from '@preact/signals';
import { InputError, causeOf, isNamed } from '../../errors.js';
import { writerFor, type Destination } from './destination.js';
import { DOWNLOAD_MS, download, inMemory } from './download.js';
import { canChooseFolder } from './folder.js';

const FOLDER = 'nitshift-exports';
/** An estimate of what a tab can hold in memory. Browsers do not report it. */
const MEMORY_BYTES = 1e9;

/** Browsers overstate their quota to hide the disk's size, so remember when storage has been full. */
export const wasStorageFull = signal(false);

function fail(error: unknown): never {
  const advice = canChooseFolder
    ? 'Export again, straight to a folder'
    : 'Export a shorter range, or use the command line';
  if (!isNamed(error, 'QuotaExceededError')) {
    const message = `The browser's storage failed (${causeOf(error)}). Nothing was saved. ${advice}.`;
    throw new InputError('output-unwritable', message);
  }
  wasStorageFull.value = true;
  const message = `The disk or the browser's storage quota is full. Nothing was saved. ${advice}, or free some space.`;
  throw new InputError('disk-full', message);
}

/** Null if OPFS has no writable streams, as in Safari's private windows. */
async function exportsFolder(): Promise<FileSystemDirectoryHandle | null> {
  try {
    if (!('createWritable' in FileSystemFileHandle.prototype)) return null;
    return await (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });
  } catch {
    return null;
  }
}

export async function spaceForDownload(): Promise<{ bytes: number; isMemory: boolean }> {
  if (!(await exportsFolder())) return { bytes: MEMORY_BYTES, isMemory: true };
  const { quota = Infinity, usage = 0 } = await navigator.storage.estimate().catch((): StorageEstimate => ({}));
  return { bytes: quota - usage, isMemory: false };
}

/** Protects a file from every tab's sweep, until the returned function is called or this tab closes. */
function lockFile(key: string): Promise<() => void> {
  return new Promise((locked, reject) => navigator.locks.request(key, () => new Promise<void>(locked)).catch(reject));
}

/** Removes the files that closed tabs left behind. */
export async function sweepPrivateStorage(): Promise<void> {
  const folder = await exportsFolder();
  if (!folder) return;
  for await (const [key, handle] of folder.entries()) {
    const removeIfOld = async (lock: Lock | null) => {
      const file = lock && (await (handle as FileSystemFileHandle).getFile());
      // A download can continue after its tab has closed.
      if (file && Date.now() - file.lastModified > DOWNLOAD_MS) await folder.removeEntry(key);
    };
    await navigator.locks.request(key, { ifAvailable: true }, removeIfOld).catch(() => {});
  }
}

export async function viaDownload(name: string): Promise<Destination> {
  const folder = await exportsFolder();
  if (!folder) return inMemory(name);
  const key = crypto.randomUUID();
  const unlock = await lockFile(key).catch(fail);
  const remove = () => folder.removeEntry(key).then(unlock, unlock);
  try {
    const handle = await folder.getFileHandle(key, { create: true });
    const stream = await handle.createWritable();
    return {
      ...writerFor(stream, fail),
      async commit() {
        await stream.close().catch(fail);
        return download(await handle.getFile().catch(fail), name, () => void remove());
      },
      discard: () => stream.abort().then(remove, remove),
    };
  } catch (error) {
    await remove();
    return fail(error);
  }
}
