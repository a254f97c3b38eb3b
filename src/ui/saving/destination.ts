// Where the page writes an export. It only ever writes to a file that it has just made, and removes no other.
// There is no save picker: Chromium's empties the chosen file before the page can learn that it is the clip itself.
import type { Environment } from '../../export/environment.js';

export interface Saved {
  /** The file's name, and its folder's if the page knows that. */
  readonly place: string;
  read(): Promise<File>;
  /** For a download, which the browser or the user can turn down without the page being told. */
  readonly download?: { again(): void; release(): void };
}

export interface Destination {
  readonly write: Environment['write'];
  commit(): Promise<Saved>;
  /** Leaves nothing behind. */
  discard(): Promise<void>;
}

export function writerFor(
  stream: FileSystemWritableFileStream,
  explain: (error: unknown) => never,
): Environment['write'] {
  return async (_file, position, parts) => {
    for (const data of parts) {
      await stream.write({ type: 'write', position, data }).catch(explain);
      position += data.length;
    }
  };
}
