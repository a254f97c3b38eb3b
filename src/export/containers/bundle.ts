// Output for several files: a streamed ZIP, or a folder.
import { Zip, ZipPassThrough } from 'fflate';
import type { Write } from '../environment.js';
import type { FramesTask } from '../job.js';
import { MAX_ZIP_BYTES, MAX_ZIP_FILES, zipTooLarge } from '../plan/frames.js';
import { Appender } from './appender.js';
import { joinBytes } from '../../bytes/bytes.js';

interface Bundle {
  /** `bytes` is the size to add, and `files` is the total count. */
  hasRoom(bytes: number, files: number): boolean;
  add(name: string, bytes: Uint8Array<ArrayBuffer>): Promise<void>;
  finish(): Promise<void>;
}

export function createBundle(kind: FramesTask['bundle'], write: Write): Bundle {
  if (kind !== 'zip')
    return {
      hasRoom: () => true,
      add: (name, bytes) => write(kind === 'folder' ? name : null, 0, [bytes]),
      finish: async () => {},
    };
  const out = new Appender(write);
  const parts: Uint8Array[] = [];
  const zip = new Zip((error, part) => {
    if (error) throw error;
    parts.push(part);
  });
  return {
    hasRoom: (bytes, files) => out.position + bytes < MAX_ZIP_BYTES && files < MAX_ZIP_FILES,
    add(name, bytes) {
      if (out.position + bytes.length > MAX_ZIP_BYTES) throw zipTooLarge();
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
