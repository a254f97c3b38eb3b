import { spawn } from 'node:child_process';
import { resolve } from 'node:path';

export const CLI = resolve('dist/node/cli.js');

/** The running process, with `ended` for its status and output. */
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

export async function serve(options) {
  const child = start(['serve', '--port', 0, '--no-open'], options);
  const url = await new Promise((done) => child.stdout.once('data', (text) => done(String(text).trim())));
  return { url, stop: () => child.kill() && child.ended };
}
