// Where the page writes an export. Whatever is not committed leaves nothing behind.
import { InputError, isNamed, messageOf } from '../../errors.js';
import type { Host } from '../../export/job.js';

export interface Destination {
  readonly name: string;
  readonly write: Host['write'];
  commit(): Promise<void>;
  discard(): Promise<void>;
}

type Removable = FileSystemFileHandle & { remove?(): Promise<void> };
type Picker = (options: { suggestedName: string }) => Promise<Removable>;

const FOLDER = 'nitshift-exports';
/** A download reads from private storage in its own time, and never says when it has finished. */
const KEPT_MS = 15 * 60 * 1000;

function explain(error: unknown): never {
  if (!isNamed(error, 'QuotaExceededError'))
    throw new InputError(`The file cannot be written (${messageOf(error)}). Choose another place.`);
  throw new InputError(
    "The disk, or the browser's share of it, is full. Nothing was saved. Free some space, or export less.",
  );
}

export function download(content: Blob, name: string): void {
  const url = URL.createObjectURL(content);
  Object.assign(document.createElement('a'), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

async function streamTo(
  name: string,
  handle: FileSystemFileHandle,
  done: () => Promise<void>,
  undo: () => Promise<void> | undefined,
): Promise<Destination> {
  const stream = await handle.createWritable().catch(explain);
  return {
    name,
    async write(_file, position, parts) {
      for (const data of parts) {
        await stream.write({ type: 'write', position, data }).catch(explain);
        position += data.length;
      }
    },
    commit: () => stream.close().then(done).catch(explain),
    async discard() {
      await stream.abort().catch(() => {});
      await undo()?.catch(() => {});
    },
  };
}

/** For one frame, and for browsers without private storage. */
export function inMemory(name: string): Destination {
  let content = new Blob();
  return {
    name,
    async write(_file, position, parts) {
      const added = new Blob(parts);
      const gap = new Uint8Array(Math.max(position - content.size, 0));
      content = new Blob([content.slice(0, position), gap, added, content.slice(position + added.size)]);
    },
    commit: async () => download(content, name),
    discard: async () => {},
  };
}

const exportsFolder = async () => (await navigator.storage.getDirectory()).getDirectoryHandle(FOLDER, { create: true });

export async function sweepPrivateStorage(): Promise<void> {
  const folder = await exportsFolder().catch(() => null);
  for await (const [name, handle] of folder?.entries() ?? []) {
    // A file that another tab is still writing is locked, and stays.
    const file = await (handle as FileSystemFileHandle).getFile().catch(() => null);
    if (file && Date.now() - file.lastModified > KEPT_MS) await folder!.removeEntry(name).catch(() => {});
  }
}

/** Streams to private storage, and downloads the file from there. */
export async function viaDownload(name: string): Promise<Destination> {
  const folder = await exportsFolder().catch(() => null);
  if (!folder || !('createWritable' in FileSystemFileHandle.prototype)) return inMemory(name);
  const key = crypto.randomUUID();
  const handle = await folder.getFileHandle(key, { create: true }).catch(explain);
  const done = async () => {
    download(await handle.getFile(), name);
    setTimeout(() => void sweepPrivateStorage(), KEPT_MS + 1000);
  };
  return streamTo(name, handle, done, () => folder.removeEntry(key));
}

/** Asks where to save if the browser can, which it will only do straight after a click. */
export async function viaPicker(suggestedName: string, input: File): Promise<Destination> {
  const picker = (window as { showSaveFilePicker?: Picker }).showSaveFilePicker;
  const handle = await picker?.({ suggestedName }).catch((error) =>
    isNamed(error, 'AbortError') ? Promise.reject(error) : null,
  );
  if (!handle) return viaDownload(suggestedName);
  const existing = await handle.getFile().catch(explain);
  if (existing.name === input.name && existing.size === input.size && existing.lastModified === input.lastModified) {
    throw new InputError('That is the clip itself. Choose another name.');
  }
  return streamTo(
    handle.name,
    handle,
    async () => {},
    () => (existing.size === 0 ? handle.remove?.() : undefined),
  );
}
