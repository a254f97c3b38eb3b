// A browser process with a temporary profile. Its child processes must exit before the profile can be removed.
import { spawn, spawnSync, type ChildProcess } from 'node:child_process';
import { mkdirSync, readlinkSync, rmdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import { setTimeout } from 'node:timers/promises';
import { cannot } from '../file-errors.js';
import { remove, temporaryIn } from '../temporaries.js';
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

export class BrowserProcess {
  readonly profile = temporaryIn(tmpdir());
  readonly devTools: DevTools;
  private readonly child: ChildProcess;
  /** Child processes inherit the pipes, so this resolves when the last one exits. */
  private readonly closed: Promise<unknown>;

  constructor(program: string, flags: readonly string[], address: string) {
    try {
      mkdirSync(this.profile, { mode: 0o700 });
    } catch (error) {
      cannot('write', `the temporary folder ${tmpdir()}`)(error);
    }
    const args = [...flags, `--user-data-dir=${this.profile}`, '--remote-debugging-pipe', address];
    const child = (this.child = spawn(program, args, {
      stdio: ['ignore', 'pipe', 'pipe', 'pipe', 'pipe'],
      // Its own process group keeps Ctrl-C from reaching it, and lets us kill its children with it.
      detached: process.platform !== 'win32',
    }));
    process.prependListener('exit', this.kill);
    for (const log of [child.stdout, child.stderr]) log!.resume();
    const devTools = (this.devTools = new DevTools(child.stdio[3] as Writable, child.stdio[4] as Readable));
    child.on('error', (error) => devTools.end(error));
    child.stdio[4]!.once('close', () => devTools.end(new Error('it stopped while starting')));
    this.closed = new Promise((done) => child.once('close', done));
  }

  /** The profile is temporary, so the browser is killed without a clean shutdown. */
  async discard(): Promise<void> {
    process.off('exit', this.kill);
    this.kill();
    await Promise.race([this.closed, setTimeout(EXIT_TIMEOUT_MS, null, { ref: false })]);
    removeSocket(this.profile);
    remove(this.profile);
  }

  private readonly kill = (): void => {
    const { pid, exitCode } = this.child;
    if (pid === undefined) return;
    try {
      if (process.platform !== 'win32') process.kill(-pid, 'SIGKILL');
      else if (exitCode === null) spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore' });
    } catch {
      // Already exited.
    }
    removeSocket(this.profile);
  };
}
