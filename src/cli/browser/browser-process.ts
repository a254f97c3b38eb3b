// A browser process with a temporary profile. Its child processes must exit before the profile can be removed.
import { mkdirSync, readlinkSync, rmdirSync, rmSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { startChild, type Child } from '../children.js';
import { cannot } from '../file-errors.js';
import { snapOf } from '../programs.js';
import { remove, temporaryIn, trackNewFolders } from '../temporaries.js';
import { DevTools } from './devtools.js';

/** The crash reporter leaves the process group, and may hold the browser's pipes after the kill. */
const EXIT_TIMEOUT_MS = 2000;

/** Chromium keeps a socket in a folder outside the profile, and removes it only on a clean exit. */
function removeSocket(profile: string): void {
  try {
    const folder = dirname(readlinkSync(join(profile, 'SingletonSocket')));
    for (const name of ['SingletonSocket', 'SingletonCookie']) rmSync(join(folder, name), { force: true });
    rmdirSync(folder);
  } catch {
    // There is no socket.
  }
}

/** A snap has a private /tmp. There we could neither exchange frames through its profile, nor remove it. */
function folderFor(program: string): string {
  const snap = snapOf(program);
  return snap ? join(homedir(), 'snap', snap, 'common') : tmpdir();
}

const MAX_LOG_CHARS = { all: 10000, cause: 300 };

/** What a stub or the system's loader printed. Chromium's own lines start with a bracket, and are mostly noise. */
function stoppedError(log: string): Error {
  const said = log.replace(/^\[.*/gm, '').replace(/\s+/g, ' ').trim().slice(0, MAX_LOG_CHARS.cause);
  return new Error(`it stopped while starting${said && `, and printed "${said}"`}`);
}

export class BrowserProcess {
  readonly profile: string;
  readonly devTools: DevTools;
  private readonly child: Child;
  private readonly removeNewFolders: () => void;
  /** Child processes inherit the pipes, so this resolves when the last one exits. */
  private readonly closed: Promise<unknown>;

  constructor(program: string, flags: readonly string[], address: string) {
    const folder = folderFor(program);
    this.profile = temporaryIn(folder);
    this.removeNewFolders = trackNewFolders(folder);
    try {
      mkdirSync(this.profile, { mode: 0o700, recursive: folder !== tmpdir() });
    } catch (error) {
      cannot('write', `the temporary folder ${folder}`)(error);
    }
    const args = [...flags, `--user-data-dir=${this.profile}`, '--remote-debugging-pipe', address];
    this.child = startChild(program, args, ['ignore', 'pipe', 'pipe', 'pipe', 'pipe']);
    const child = this.child.process;
    process.prependListener('exit', this.kill);
    let log = '';
    for (const output of [child.stdout, child.stderr])
      output!.on('data', (text) => (log = (log + String(text)).slice(0, MAX_LOG_CHARS.all)));
    const devTools = (this.devTools = new DevTools(child.stdio[3] as Writable, child.stdio[4] as Readable));
    child.on('error', (error) => devTools.end(error));
    // Its last words may be read in the same turn of the event loop.
    child.stdio[4]!.once('close', () => setImmediate(() => devTools.end(stoppedError(log))));
    this.closed = new Promise((done) => child.once('close', done));
  }

  /** The profile is temporary, so the browser is killed without a clean shutdown. */
  async discard(): Promise<void> {
    process.off('exit', this.kill);
    this.kill();
    await Promise.race([this.closed, setTimeout(EXIT_TIMEOUT_MS, null, { ref: false })]);
    removeSocket(this.profile);
    remove(this.profile);
    this.removeNewFolders();
  }

  private readonly kill = (): void => {
    this.child.kill();
    removeSocket(this.profile);
  };
}
