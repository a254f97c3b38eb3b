// Where the page writes an export. It only ever writes to or removes a file that it has just created.
// There is no save picker: Chromium's truncates the chosen file before the page can check that it is not the input.
import type { Environment } from '../../export/environment.js';

export interface Saved {
  /** The file's name, with its folder if that is known. */
  readonly place: string;
  read(): Promise<File>;
  /** Set for a download, which the browser or the user can cancel without the page knowing. */
  readonly download?: { again(): void; release(): void };
}

type Writer = Pick<Environment, 'write' | 'startOver'>;

export interface Destination extends Writer {
  commit(): Promise<Saved>;
  discard(): Promise<void>;
}

export const writerFor = (stream: FileSystemWritableFileStream, fail: (error: unknown) => never): Writer => ({
  async write(_file, position, parts) {
    for (const data of parts) {
      await stream.write({ type: 'write', position, data }).catch(fail);
      position += data.length;
    }
  },
  startOver: () => stream.truncate(0).catch(fail),
});
