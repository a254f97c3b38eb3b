// Temporary files and folders, which are removed however the process exits.
import { randomBytes } from 'node:crypto';
import { existsSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { messageOf, warning } from '../errors.js';
import { warn } from './terminal.js';

const ATTEMPTS = 3;

const temporaries = new Set<string>();
const folderRemovers = new Set<() => void>();

export function temporaryIn(folder: string): string {
  const path = join(folder, `.nitshift-${randomBytes(6).toString('hex')}.part`);
  temporaries.add(path);
  return path;
}

/** Never throws: a failed clean-up must neither hide the run's own error nor fail a run that worked. */
export function remove(path: string): void {
  temporaries.delete(path);
  // Node's retries wait for locks but do not list a folder again, so they miss a file that is created late.
  for (let attempt = 1; attempt <= ATTEMPTS && existsSync(path); attempt++) {
    try {
      rmSync(path, { recursive: true, force: true, maxRetries: 1 });
    } catch (error) {
      const message = `Could not remove the temporary file or folder ${path} (${messageOf(error)}). You can delete it.`;
      if (attempt === ATTEMPTS) warn(warning('temporary-not-removed', message));
    }
  }
}

/** Call before creating `path`. Returns a function that removes the folders that were new, if they are empty. */
export function trackNewFolders(path: string): () => void {
  const missing: string[] = [];
  for (let folder = resolve(path); !existsSync(folder) && folder !== dirname(folder); folder = dirname(folder))
    missing.push(folder);
  const removeIfEmpty = () => {
    folderRemovers.delete(removeIfEmpty);
    try {
      for (const folder of missing) rmdirSync(folder);
    } catch {
      // The folder is not empty.
    }
  };
  folderRemovers.add(removeIfEmpty);
  return removeIfEmpty;
}

/** The exit listener. Child processes that write to temporaries are killed first, by prepended listeners. */
export function removeTemporaries(): void {
  for (const path of temporaries) remove(path);
  for (const removeIfEmpty of folderRemovers) removeIfEmpty();
}
