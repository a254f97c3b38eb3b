// One run of the system's ffmpeg or ffprobe, which never outlives ours.
import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { pipeSource, type ByteSource } from './inputs.js';

export interface FfmpegRun {
  readonly stdin: Writable;
  readonly stdout: Readable | null;
  /** Its `pipe:3`, if that was asked for. */
  readonly secondOutput: Readable | undefined;
  /** Resolves with the cause, if it failed. */
  readonly ended: Promise<string | null>;
  /** The start of what it has said. */
  log(): string;
  stop(): Promise<unknown>;
}

const MAX_LOG_LETTERS = { all: 100000, cause: 600 };

/** A name is only ever a file's: never an option, a protocol, or a playlist that leads elsewhere. */
export function inputArguments(demuxer: string, path: string): string[] {
  return ['-protocol_whitelist', 'file', '-f', demuxer, '-i', `file:${resolve(path)}`];
}

/** A log's first line, to go in brackets within a sentence. */
export function causeIn(log: string): string {
  // A line starts with the address of whatever wrote it.
  return log
    .trim()
    .split('\n')[0]
    .slice(0, MAX_LOG_LETTERS.cause)
    .replace(/^(\[.*? @ \w+\] )+/, '')
    .replace(/\.\s*$/, '');
}

export function runFfmpeg(
  program: string,
  words: readonly (string | number)[],
  stdout: 'ignore' | 'pipe' = 'ignore',
  hasSecondOutput = false,
): FfmpegRun {
  const child = spawn(program, ['-hide_banner', '-loglevel', 'error', ...words.map(String)], {
    stdio: ['pipe', stdout, 'pipe', ...(hasSecondOutput ? ['pipe' as const] : [])],
    // Ctrl-C must not reach it, since a recording is finished first.
    detached: process.platform !== 'win32',
  });
  let log = '';
  child.stderr!.on('data', (text) => (log = (log + String(text)).slice(0, MAX_LOG_LETTERS.all)));
  child.stdin!.on('error', () => {});
  const kill = () => child.kill('SIGKILL');
  process.prependOnceListener('exit', kill);
  const ended = new Promise<string | null>((done) => {
    const end = (ok: boolean) => {
      process.off('exit', kill);
      done(ok ? null : causeIn(log) || 'it was stopped');
    };
    child.once('error', () => end(false)).once('close', (code) => end(code === 0));
  });
  // Output that is left unread would keep it from closing.
  const secondOutput = child.stdio[3] as Readable | undefined;
  const stop = () => (kill(), child.stdout?.destroy(), secondOutput?.destroy(), ended);
  return { stdin: child.stdin!, stdout: child.stdout, secondOutput, ended, log: () => log, stop };
}

/** Node throws away what is left unread in a child's own pipe when it exits, so it goes through another. */
export function outputOf({ stdout }: FfmpegRun): ByteSource {
  const output = stdout!.pipe(new PassThrough());
  stdout!.once('close', () => output.end());
  return pipeSource('ffmpeg', () => output);
}
