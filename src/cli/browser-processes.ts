// When a browser dies, Playwright calls it closed while its helper processes still write to its profile.
import type { ChildProcess } from 'node:child_process';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { basename } from 'node:path';

/** The crash reporter leaves the process group, and may hold the browser's pipes for longer. */
const LONGEST_WAIT_MS = 2000;

/** Made before the launch: Playwright does not hand out the process, but Node announces each one that is spawned. */
export class BrowserProcesses {
  /** Those whose pipes are still open. Helpers inherit the pipes, so these close when the last helper ends. */
  private readonly running = new Map<ChildProcess, Promise<void>>();

  constructor(private readonly profile: string) {
    subscribe('child_process', this.watch);
    process.prependListener('exit', this.kill);
  }

  async end(): Promise<void> {
    unsubscribe('child_process', this.watch);
    process.off('exit', this.kill);
    this.kill();
    const tooLong = new Promise((done) => setTimeout(done, LONGEST_WAIT_MS).unref());
    await Promise.race([Promise.all(this.running.values()), tooLong]);
  }

  private readonly watch = (message: unknown): void => {
    const child = (message as { process: ChildProcess }).process;
    child.once('spawn', () => {
      if (!child.spawnargs.some((word) => word.endsWith(basename(this.profile)))) return;
      const closed = new Promise((done) => child.once('close', done)).then(() => void this.running.delete(child));
      this.running.set(child, closed);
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
