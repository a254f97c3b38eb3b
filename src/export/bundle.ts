// Where several files go: a ZIP that is written as it grows, or a folder.
import { Zip, ZipPassThrough } from 'fflate';
import { InputError } from '../errors.js';
import { Appender } from './appender.js';
import { joinBytes } from './bytes.js';
import type { FramesTask, Host } from './job.js';

export interface Bundle {
  add(name: string, bytes: Uint8Array<ArrayBuffer>): Promise<void>;
  finish(): Promise<void>;
}

/** The limits of a ZIP without its 64-bit extension, with room left for its directory. */
const MOST_ZIP_BYTES = 4.2e9;
export const MOST_ZIP_FILES = 65535;

export function zipTooLarge(): InputError {
  return new InputError(
    `A ZIP is limited to 4.2 GB and ${MOST_ZIP_FILES} files. Export fewer frames, or export to a folder from the command line.`,
  );
}

export function createBundle(kind: FramesTask['bundle'], host: Host): Bundle {
  if (kind !== 'zip')
    return { add: (name, bytes) => host.write(kind === 'folder' ? name : null, 0, [bytes]), finish: async () => {} };
  const out = new Appender(host, null);
  const parts: Uint8Array[] = [];
  const zip = new Zip((error, part) => {
    if (error) throw error;
    parts.push(part);
  });
  return {
    add(name, bytes) {
      if (out.position + bytes.length > MOST_ZIP_BYTES) throw zipTooLarge();
      // PNGs are compressed already.
      const entry = new ZipPassThrough(name);
      zip.add(entry);
      entry.push(bytes, true);
      return out.write(joinBytes(...parts.splice(0)));
    },
    async finish() {
      zip.end();
      await out.write(joinBytes(...parts.splice(0)));
      await out.flush();
    },
  };
}
