// One run of the system's ffmpeg, which never outlives ours.
import { spawn } from 'node:child_process';
import type { Writable } from 'node:stream';

export interface FfmpegRun {
  readonly stdin: Writable;
  /** Resolves with the cause, if it failed. */
  readonly ended: Promise<string | null>;
  /** The start of what it has said. */
  log(): string;
  stop(): Promise<unknown>;
}

const MOST_LOG_LETTERS = { all: 100000, cause: 600 };

export function runFfmpeg(program: string, words: readonly (string | number)[]): FfmpegRun {
  const child = spawn(program, ['-hide_banner', '-loglevel', 'error', ...words.map(String)], {
    stdio: ['pipe', 'ignore', 'pipe'],
  });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + String(text)).slice(0, MOST_LOG_LETTERS.all)));
  child.stdin.on('error', () => {});
  const kill = () => child.kill('SIGKILL');
  process.prependOnceListener('exit', kill);
  const ended = new Promise<string | null>((done) => {
    const end = (ok: boolean) => {
      process.off('exit', kill);
      // A line starts with the address of whatever wrote it.
      const cause = log
        .trim()
        .split('\n')[0]
        .slice(0, MOST_LOG_LETTERS.cause)
        .replace(/^\[.*? @ \w+\] /, '')
        .replace(/\.\s*$/, '');
      done(ok ? null : cause || 'it was stopped');
    };
    child.once('error', () => end(false)).once('close', (code) => end(code === 0));
  });
  return { stdin: child.stdin, ended, log: () => log, stop: () => (kill(), ended) };
}
