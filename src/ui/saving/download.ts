import type { Destination, Saved } from './destination.js';

/** How long to keep a download's data. The browser may prompt the user first, and never reports completion. */
export const DOWNLOAD_MS = 15 * 60 * 1000;

/** The browser picks an unused name. `released` is called `DOWNLOAD_MS` after `release`. */
export function download(content: Blob, name: string, released = () => {}): Required<Saved> {
  const url = URL.createObjectURL(content);
  const again = () => Object.assign(document.createElement('a'), { href: url, download: name }).click();
  const revoke = () => {
    URL.revokeObjectURL(url);
    released();
  };
  again();
  return {
    place: name,
    read: async () => new File([content], name),
    download: { again, release: () => void setTimeout(revoke, DOWNLOAD_MS) },
  };
}

/** For one frame, and for browsers without private storage. */
export function inMemory(name: string): Destination {
  let pieces = [] as BlobPart[];
  let size = 0;
  return {
    async write(_file, position, parts) {
      const added = new Blob(parts);
      if (position >= size) pieces.push(new Uint8Array(position - size), added);
      else {
        const before = new Blob(pieces);
        pieces = [before.slice(0, position), added, before.slice(position + added.size)];
      }
      size = Math.max(size, position + added.size);
    },
    startOver: async () => void ([pieces, size] = [[], 0]),
    commit: async () => download(new Blob(pieces), name),
    discard: async () => {},
  };
}
