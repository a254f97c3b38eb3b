import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

export const CLI = resolve('dist/node/cli.js');

/** Starts the command line. `ended` resolves to its status and output, and `printed()` is its standard output so far. */
export function start(args, { cli = CLI, input, env, ...options } = {}) {
  const child = spawn(process.execPath, [cli, ...args.map(String)], { ...options, env: { ...process.env, ...env } });
  const out = [];
  const err = [];
  child.stdout.on('data', (chunk) => out.push(chunk));
  child.stderr.on('data', (chunk) => err.push(chunk));
  child.stdin.on('error', () => {});
  if (input !== undefined) child.stdin.end(input);
  const ended = new Promise((done) =>
    child.on('close', (status) => done({ status, stdout: Buffer.concat(out), stderr: String(Buffer.concat(err)) })),
  );
  return Object.assign(child, { ended, printed: () => Buffer.concat(out) });
}

export const nitshift = (args, options) => start(args, { input: '', ...options }).ended;

const diagnosticsIn = (stderr, pattern) =>
  [...stderr.matchAll(pattern)].map(([, code, message]) => ({ code, message }));

/** The warnings on standard error, as `{ code, message }`. Only the first line of a message is read. */
export const warningsIn = (stderr) => diagnosticsIn(stderr, /^\[([a-z0-9-]+)\] (.*)/gm);

/** The errors on standard error, in the same form. */
export const errorsIn = (stderr) => diagnosticsIn(stderr, /^nitshift: \[([a-z0-9-]+)\] (.*)/gm);

export async function serve(options) {
  const child = start(['serve', '--port', 0, '--no-open'], options);
  const url = await new Promise((done) => child.stdout.once('data', (text) => done(String(text).trim())));
  return { url, stop: () => child.kill() && child.ended };
}
