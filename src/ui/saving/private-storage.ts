// Exports stream to the browser's private storage, and are downloaded from there.
import { signal } from '@preact/signals';
import { InputError, causeOf, isNamed } from '../../errors.js';
import { writerFor, type Destination } from './destination.js';
import { DOWNLOAD_MS, download, inMemory } from './download.js';
import { canChooseFolder } from './folder.js';

const FOLDER = 'nitshift-exports';
/** A guess at what a tab can hold: browsers do not say. */
const MEMORY_BYTES = 1e9;

/** Browsers overstate their room, to hide the size of the disk, so a failure is remembered. */
export const hasRunOut = signal(false);

function explain(error: unknown): never {
  const elsewhere = canChooseFolder
    ? 'Export again, straight to a folder'
    : 'Export a shorter range, or use the command line';
  if (!isNamed(error, 'QuotaExceededError'))
    throw new InputError(
      'output-unwritable',
      `The browser's storage failed (${causeOf(error)}). Nothing was saved. ${elsewhere}.`,
    );
  hasRunOut.value = true;
  throw new InputError(
    'disk-full',
    `The disk or the browser's storage quota is full. Nothing was saved. ${elsewhere}, or free some space.`,
  );
}

/** Null where it cannot be streamed to, as in Safari's private windows. */
async function exportsFolder(): Promise<FileSystemDirectoryHandle | null> {
  try {
    if (!('createWritable' in FileSystemFileHandle.prototype)) return null;
    return await (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });
  } catch {
    return null;
  }
}

/** How large a download can be, as far as the browser tells. */
export async function roomForDownload(): Promise<{ bytes: number; isMemory: boolean }> {
  if (!(await exportsFolder())) return { bytes: MEMORY_BYTES, isMemory: true };
  const { quota = Infinity, usage = 0 } = await navigator.storage.estimate().catch((): StorageEstimate => ({}));
  return { bytes: quota - usage, isMemory: false };
}

/** Keeps every tab's sweep away from a file, until the returned function is called or this tab closes. */
function hold(key: string): Promise<() => void> {
  return new Promise((held, failed) => void navigator.locks.request(key, () => new Promise<void>(held)).catch(failed));
}

/** Removes what closed tabs have left. */
export async function sweepPrivateStorage(): Promise<void> {
  const folder = await exportsFolder();
  if (!folder) return;
  for await (const [key, handle] of folder.entries()) {
    const removeIfOld = async (lock: Lock | null) => {
      const file = lock && (await (handle as FileSystemFileHandle).getFile());
      // A download outlives its tab.
      if (file && Date.now() - file.lastModified > DOWNLOAD_MS) await folder.removeEntry(key);
    };
    await navigator.locks.request(key, { ifAvailable: true }, removeIfOld).catch(() => {});
  }
}

export async function viaDownload(name: string): Promise<Destination> {
  const folder = await exportsFolder();
  if (!folder) return inMemory(name);
  const key = crypto.randomUUID();
  const letGo = await hold(key).catch(explain);
  const remove = () =>
    folder
      .removeEntry(key)
      .catch(() => {})
      .then(letGo);
  try {
    const handle = await folder.getFileHandle(key, { create: true });
    const stream = await handle.createWritable();
    return {
      write: writerFor(stream, explain),
      async commit() {
        const file = await stream
          .close()
          .then(() => handle.getFile())
          .catch(explain);
        return download(file, name, () => void remove());
      },
      discard: () =>
        stream
          .abort()
          .catch(() => {})
          .then(remove),
    };
  } catch (error) {
    await remove();
    return explain(error);
  }
}
