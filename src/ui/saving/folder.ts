// Exports that go straight to a folder of the user's, under a name that nothing there has.
import { InputError, causeOf, isNamed } from '../../errors.js';
import { writerFor, type Destination } from './destination.js';

declare const showDirectoryPicker: (options: object) => Promise<FileSystemDirectoryHandle>;

export const canChooseFolder = 'showDirectoryPicker' in globalThis;

const MAX_NAMES = 1000;

function explain(error: unknown): never {
  if (error instanceof InputError) throw error;
  if (isNamed(error, 'QuotaExceededError'))
    throw new InputError('disk-full', 'The disk is full. Nothing was saved. Free some space, or use another disk.');
  const message = `The folder cannot be written to (${causeOf(error)}). Nothing was saved. Choose another.`;
  throw new InputError('output-unwritable', message);
}

/** The file system is asked, since only it knows which names it takes to be the same. */
async function isFree(folder: FileSystemDirectoryHandle, name: string): Promise<boolean> {
  try {
    await folder.getFileHandle(name);
    return false;
  } catch (error) {
    // The second is a folder of that name.
    if (!isNamed(error, 'NotFoundError', 'TypeMismatchError')) throw error;
    return error.name === 'NotFoundError';
  }
}

const isEmpty = async (handle: FileSystemFileHandle) => (await handle.getFile()).size === 0;

async function newFileIn(folder: FileSystemDirectoryHandle, wanted: string): Promise<FileSystemFileHandle> {
  for (let count = 1; count <= MAX_NAMES; count++) {
    const name = count === 1 ? wanted : wanted.replace(/\.\w+$/, ` (${count})$&`);
    if (!(await isFree(folder, name))) continue;
    // This opens a file that has appeared meanwhile, for there is no call that only creates.
    const handle = await folder.getFileHandle(name, { create: true });
    if (await isEmpty(handle)) return handle;
  }
  throw new InputError(
    'output-exists',
    `The folder already has ${MAX_NAMES} files named like ${wanted}. Choose another folder.`,
  );
}

/** The browser shows its picker only straight after a click. Closing the picker rejects with an `AbortError`. */
export function chooseFolder(): Promise<FileSystemDirectoryHandle> {
  return showDirectoryPicker({ id: 'exports', mode: 'readwrite' }).catch((error) =>
    isNamed(error, 'AbortError') ? Promise.reject(error) : explain(error),
  );
}

export async function intoFolder(folder: FileSystemDirectoryHandle, wanted: string): Promise<Destination> {
  // Other tabs wait, so that two cannot take one name.
  const handle = await navigator.locks.request('naming', () => newFileIn(folder, wanted)).catch(explain);
  // The browser writes beside our file, and replaces it on closing. Till then it is empty, or no longer ours.
  const remove = async () => void ((await isEmpty(handle)) && (await folder.removeEntry(handle.name)));
  const stream = await handle.createWritable().catch(async (error) => {
    await remove().catch(() => {});
    return explain(error);
  });
  return {
    write: writerFor(stream, explain),
    async commit() {
      if (!(await isEmpty(handle).catch(() => true)))
        throw new InputError(
          'output-exists',
          `Another program created ${handle.name} during the export, and that file was not replaced. Export again.`,
        );
      await stream.close().catch(explain);
      return { place: `${handle.name} in ${folder.name}`, read: () => handle.getFile() };
    },
    discard: () =>
      stream
        .abort()
        .catch(() => {})
        .then(remove)
        .catch(() => {}),
  };
}
