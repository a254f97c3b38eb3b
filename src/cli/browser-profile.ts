// A browser's temporary profile, and the processes that must end before it can be removed.
// When a browser dies, Playwright calls it closed while its helpers still write there.
import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { tmpdir } from 'node:os';
import { basename } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { remove, temporaryIn } from './temporaries.js';

/** A browser may hang as it closes. */
const CLOSING_MS = 10000;
/** The crash reporter leaves the process group, and may hold the browser's pipes after the kill. */
const DYING_MS = 2000;
/** Playwright speaks the DevTools protocol on descriptors 3 and 4, and hears this event but does not stop waiting. */
const PAGE_CRASH = '"Inspector.targetCrashed"';

/** Made before the launch: Playwright does not hand out the process, but Node announces each one that is spawned. */
export class BrowserProfile {
  readonly path = temporaryIn(tmpdir());

  /** Those whose pipes are still open. Helpers inherit the pipes, so these close when the last helper ends. */
  private readonly running = new Map<ChildProcess, Promise<void>>();

  private onSpawn: (child: ChildProcess, closed: Promise<void>) => void = () => {};

  constructor() {
    subscribe('child_process', this.watch);
    process.prependListener('exit', this.kill);
  }

  /** Playwright waits out its whole timeout for a first page that was loading when it, or the browser, died. */
  whileAlive<T>(launch: () => Promise<T>): Promise<T> {
    let isStarting = true;
    return new Promise<T>((resolve, reject) => {
      this.onSpawn = (child, closed) => {
        let [heard, cause] = ['', 'it stopped while starting'];
        const listen = (chunk: Buffer) => {
          if (!isStarting) return void child.stdio[4]?.off('data', listen);
          heard = heard.slice(-PAGE_CRASH.length) + chunk.toString('latin1');
          if (!heard.includes(PAGE_CRASH)) return;
          cause = 'its page crashed while starting';
          this.kill();
        };
        child.stdio[4]?.on('data', listen);
        void closed.then(() => reject(new Error(cause)));
      };
      launch().then(resolve, reject);
    }).finally(() => (isStarting = false));
  }

  /** @param closing Playwright's own close, which never settles for a browser that died as it started. */
  async discard(closing: Promise<void> | undefined): Promise<void> {
    unsubscribe('child_process', this.watch);
    const ended = Promise.all(this.running.values());
    await Promise.race([closing?.catch(() => {}), ended, setTimeout(CLOSING_MS, null, { ref: false })]);
    process.off('exit', this.kill);
    this.kill();
    await Promise.race([ended, setTimeout(DYING_MS, null, { ref: false })]);
    remove(this.path);
  }

  private readonly watch = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    child.once('spawn', () => {
      if (!child.spawnargs.some((word) => word.endsWith(basename(this.path)))) return;
      const closed = new Promise((done) => child.once('close', done)).then(() => void this.running.delete(child));
      this.running.set(child, closed);
      this.onSpawn(child, closed);
    });
  };

  private readonly kill = (): void => {
    for (const { pid } of this.running.keys()) {
      try {
        // Playwright gives the browser a process group. Windows has none.
        process.kill(process.platform === 'win32' ? pid! : -pid!, 'SIGKILL');
      } catch {
        // They have all ended already.
      }
    }
  };
}
