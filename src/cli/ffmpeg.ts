// Spawns the system's ffmpeg or ffprobe. The child never outlives this process.
import { spawn } from 'node:child_process';
import { resolve } from 'node:path';
import { PassThrough, type Readable, type Writable } from 'node:stream';
import { pipeSource, type ByteSource } from './inputs.js';

export type FfmpegArguments = readonly (string | number)[];

export interface FfmpegRun {
  readonly stdin: Writable;
  readonly stdout: Readable;
  /** `pipe:3`, if it was requested. */
  readonly secondOutput: Readable | undefined;
  /** Resolves with null on success, and with the cause on failure. */
  readonly ended: Promise<string | null>;
  /** The start of its standard error. */
  log(): string;
  stop(): Promise<unknown>;
}

const MAX_LOG_CHARS = { all: 100000, cause: 600 };

/** Forces `path` to be read as one local file, never as an option, a protocol or a playlist. */
export function inputArguments(demuxer: string, path: string): string[] {
  // Like our own demuxer, ffmpeg then follows a stream to a new PID.
  const options = demuxer === 'mpegts' ? ['-merge_pmt_versions', '1'] : [];
  return ['-protocol_whitelist', 'file', '-f', demuxer, ...options, '-i', `file:${resolve(path)}`];
}

/** Seeks to the key frame at or before a timestamp in the file. */
export const seekArguments = (from: number | null): FfmpegArguments =>
  from === null ? [] : ['-seek_timestamp', 1, '-noaccurate_seek', '-ss', from.toFixed(6)];

/** A log's first line, for use in brackets within a sentence. */
export function causeIn(log: string): string {
  // Drop prefixes such as "[hevc @ 0x55d0]".
  return log
    .trim()
    .split('\n')[0]
    .slice(0, MAX_LOG_CHARS.cause)
    .replace(/^(\[.*? @ \w+\] )+/, '')
    .replace(/\.\s*$/, '');
}

export function runFfmpeg(program: string, args: FfmpegArguments, hasSecondOutput = false): FfmpegRun {
  const child = spawn(program, ['-hide_banner', '-loglevel', 'error', ...args.map(String)], {
    stdio: new Array<'pipe'>(hasSecondOutput ? 4 : 3).fill('pipe'),
    // Ctrl-C must not reach ffmpeg, so that a recording can be finished first.
    detached: process.platform !== 'win32',
  });
  let log = '';
  child.stderr.on('data', (text) => (log = (log + String(text)).slice(0, MAX_LOG_CHARS.all)));
  child.stdin.on('error', () => {});
  const kill = () => child.kill('SIGKILL');
  process.prependOnceListener('exit', kill);
  const ended = new Promise<string | null>((done) => {
    const end = (ok: boolean) => {
      process.off('exit', kill);
      done(ok ? null : causeIn(log) || 'it was stopped');
    };
    child.once('error', () => end(false)).once('close', (code) => end(code === 0));
  });
  const secondOutput = child.stdio[3] as Readable | undefined;
  const stop = () => {
    kill();
    // Unread output would prevent the close event.
    for (const output of [child.stdout, secondOutput]) output?.destroy();
    return ended;
  };
  return { stdin: child.stdin, stdout: child.stdout, secondOutput, ended, log: () => log, stop };
}

/** Node discards a child's unread output when the child exits, so the output is piped through a PassThrough. */
export function outputOf({ stdout }: FfmpegRun): ByteSource {
  const output = stdout.pipe(new PassThrough());
  stdout.once('close', () => output.end());
  return pipeSource('ffmpeg', () => output);
}
