// Notices failed writes to standard output, which `console.log` and Commander ignore.
import { fstatSync, writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { cannot } from './file-errors.js';

let failure: Promise<never> = new Promise(() => {});

/** Node drops the rest of a write that only partly fits on the disk. `writeFileSync` goes on, and gets the error. */
function writeWhole(chunk: Uint8Array, _encoding: string, done: (error?: Error) => void): void {
  try {
    if (chunk.length > 0) writeFileSync(1, chunk);
  } catch (error) {
    return done(error as Error);
  }
  done();
}

export function watchStandardOutput(): void {
  if (fstatSync(1).isFile()) process.stdout._write = writeWhole;
  failure = new Promise<never>((_, reject) =>
    // A reader such as `head` may stop early. That is an error only for video, whose own write reports it.
    process.stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || reject(error)),
  ).catch(cannot('write', 'standard output'));
  failure.catch(() => {});
}

/** Rejects when a write fails, and otherwise never settles. */
export const standardOutputFailure = (): Promise<never> => failure;

/** Rejects if anything printed so far could not be written. */
export async function flushStandardOutput(): Promise<void> {
  // Even an empty write fails on a full device, so a command that printed nothing must not make one.
  if (process.stdout.writableLength > 0) await new Promise((done) => process.stdout.write('', done));
  await Promise.race([failure, setImmediate()]);
}
