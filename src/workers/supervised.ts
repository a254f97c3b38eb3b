import { wrap, type Remote } from 'comlink';
import { InputError } from '../errors.js';
import { HEARTBEAT_MS } from './serve.js';

export class WorkerLostError extends InputError {}

/** Wraps a worker so that calls reject, instead of hanging, when it crashes, stalls or is stopped. */
export class SupervisedWorker<Api> {
  private readonly api: Remote<Api>;
  private readonly waiting = new Set<(error: Error) => void>();
  private readonly watchdog: ReturnType<typeof setInterval>;
  private stopReason: Error | null = null;

  constructor(
    private readonly worker: Worker,
    role: string,
    timeoutSeconds: number,
  ) {
    this.api = wrap<Api>(worker);
    const lose = (how: string, advice = 'Try again. If it happens again, close other tabs or try another browser.') =>
      this.stop(new WorkerLostError('worker-failed', `The ${role} ${how}. ${advice}`));
    // Counting ticks instead of time keeps a sleeping computer or a throttled tab from looking like a hang.
    let silentTicks = 0;
    worker.addEventListener('message', () => (silentTicks = 0));
    worker.addEventListener('error', (event) => {
      event.preventDefault();
      if (event.message) lose(`crashed (${event.message})`);
      else lose('did not load', 'Check the connection, and reload the page.');
    });
    this.watchdog = setInterval(() => {
      if (++silentTicks * HEARTBEAT_MS > timeoutSeconds * 1000) lose('stopped responding');
    }, HEARTBEAT_MS);
  }

  get isLost(): boolean {
    return this.stopReason !== null;
  }

  call<T>(work: (api: Remote<Api>) => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.stopReason) return reject(this.stopReason);
      this.waiting.add(reject);
      void work(this.api)
        .then(resolve, reject)
        .finally(() => this.waiting.delete(reject));
    });
  }

  stop(reason: Error = new DOMException('Cancelled.', 'AbortError')): void {
    this.stopReason ??= reason;
    clearInterval(this.watchdog);
    this.worker.terminate();
    for (const reject of this.waiting) reject(this.stopReason);
    this.waiting.clear();
  }
}
