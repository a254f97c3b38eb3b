import type { Destination, Saved } from './destination.js';

/** A browser may ask the user first, and it never says when it has finished reading. */
export const DOWNLOAD_MS = 15 * 60 * 1000;

/** The browser picks a free name. `released` is called once nothing can be reading the content any more. */
export function download(content: Blob, name: string, released = () => {}): Required<Saved> {
  const url = URL.createObjectURL(content);
  const again = () => Object.assign(document.createElement('a'), { href: url, download: name }).click();
  const forget = () => {
    URL.revokeObjectURL(url);
    released();
  };
  again();
  return {
    place: name,
    read: async () => new File([content], name),
    download: { again, release: () => void setTimeout(forget, DOWNLOAD_MS) },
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
    commit: async () => download(new Blob(pieces), name),
    discard: async () => {},
  };
}
