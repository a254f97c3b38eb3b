// Writes exports directly to a folder that the user picks, under an unused name.
import { InputError, causeOf, isNamed } from '../../errors.js';
import { writerFor, type Destination } from './destination.js';

declare const showDirectoryPicker: (options: object) => Promise<FileSystemDirectoryHandle>;

export const canChooseFolder = 'showDirectoryPicker' in globalThis;

const MAX_NAMES = 1000;

function fail(error: unknown): never {
  if (error instanceof InputError) throw error;
  if (isNamed(error, 'QuotaExceededError'))
    throw new InputError('disk-full', 'The disk is full. Nothing was saved. Free some space, or use another disk.');
  const message = `The folder cannot be written to (${causeOf(error)}). Nothing was saved. Choose another.`;
  throw new InputError('output-unwritable', message);
}

/** Asks the file system, because only it knows which names are equivalent (case, Unicode normalisation). */
async function isFree(folder: FileSystemDirectoryHandle, name: string): Promise<boolean> {
  try {
    await folder.getFileHandle(name);
    return false;
  } catch (error) {
    // A TypeMismatchError means that a folder has this name.
    if (!isNamed(error, 'NotFoundError', 'TypeMismatchError')) throw error;
    return error.name === 'NotFoundError';
  }
}

const isEmpty = async (handle: FileSystemFileHandle) => (await handle.getFile()).size === 0;

async function newFileIn(folder: FileSystemDirectoryHandle, wanted: string): Promise<FileSystemFileHandle> {
  for (let count = 1; count <= MAX_NAMES; count++) {
    const name = count === 1 ? wanted : wanted.replace(/\.\w+$/, ` (${count})$&`);
    if (!(await isFree(folder, name))) continue;
    // There is no exclusive create, so this may open a file that another program has just created.
    const handle = await folder.getFileHandle(name, { create: true });
    if (await isEmpty(handle)) return handle;
  }
  const message = `The folder already has ${MAX_NAMES} files named like ${wanted}. Choose another folder.`;
  throw new InputError('output-exists', message);
}

/** Must be called directly after a click. Closing the picker rejects with an `AbortError`. */
export function chooseFolder(): Promise<FileSystemDirectoryHandle> {
  return showDirectoryPicker({ id: 'exports', mode: 'readwrite' }).catch((error) =>
    isNamed(error, 'AbortError') ? Promise.reject(error) : fail(error),
  );
}

export async function intoFolder(folder: FileSystemDirectoryHandle, wanted: string): Promise<Destination> {
  // The lock stops two tabs from taking the same name.
  const handle = await navigator.locks.request('naming', () => newFileIn(folder, wanted)).catch(fail);
  // The browser writes to a swap file until the stream closes. So if our file is not empty, another program wrote it.
  const remove = async () => void ((await isEmpty(handle)) && (await folder.removeEntry(handle.name)));
  const stream = await handle.createWritable().catch(async (error) => {
    await remove().catch(() => {});
    return fail(error);
  });
  return {
    ...writerFor(stream, fail),
    async commit() {
      if (!(await isEmpty(handle).catch(() => true)))
        throw new InputError(
          'output-exists',
          `Another program created ${handle.name} during the export, and that file was not replaced. Export again.`,
        );
      await stream.close().catch(fail);
      return { place: `${handle.name} in ${folder.name}`, read: () => handle.getFile() };
    },
    async discard() {
      await stream.abort().catch(() => {});
      await remove().catch(() => {});
    },
  };
}
