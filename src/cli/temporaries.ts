// Files and folders that must not outlast the run, however it ends.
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
  // Node's own retries wait for locks, but do not list a folder again, so they miss a late write.
  for (let attempt = 1; attempt <= ATTEMPTS && existsSync(path); attempt++) {
    try {
      rmSync(path, { recursive: true, force: true, maxRetries: 1 });
    } catch (error) {
      if (attempt === ATTEMPTS)
        warn(
          warning(
            'temporary-not-removed',
            `Could not remove the temporary file or folder ${path} (${messageOf(error)}). You can delete it.`,
          ),
        );
    }
  }
}

/** Call it before making this folder. What is made goes again only if it is empty: others may have put files in it. */
export function madeFolders(path: string): { removeIfEmpty: () => void } {
  const missing: string[] = [];
  for (let folder = resolve(path); !existsSync(folder) && folder !== dirname(folder); folder = dirname(folder))
    missing.push(folder);
  const removeIfEmpty = () => {
    folderRemovers.delete(removeIfEmpty);
    try {
      for (const folder of missing) rmdirSync(folder);
    } catch {
      // It is in use.
    }
  };
  folderRemovers.add(removeIfEmpty);
  return { removeIfEmpty };
}

/** For the process's last moment. Whatever writes to a temporary is killed first, by a prepended exit listener. */
export function removeTemporaries(): void {
  for (const path of temporaries) remove(path);
  for (const removeIfEmpty of folderRemovers) removeIfEmpty();
}
