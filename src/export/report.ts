// What a job tells its host as it goes.
import type { Diagnostic } from '../errors.js';
import type { Listener } from './environment.js';
import type { Progress, Total } from './progress.js';

const PROGRESS_MS = 100;

export type Warn = (...warnings: Diagnostic[]) => void;

export class JobReport {
  /** Milliseconds, by stage. */
  readonly waits: Record<string, number> = {};
  readonly said = new Map<string, Diagnostic>();
  private lastProgress = 0;

  constructor(private readonly listener: Listener) {}

  /** Says each thing once. */
  readonly warn: Warn = (...warnings) => {
    for (const warn of warnings) if (!this.said.has(warn.message)) this.listener.warn(warn);
    this.knows(...warnings);
  };

  /** The host shows these already. */
  knows(...warnings: Diagnostic[]): void {
    for (const warn of warnings) this.said.set(warn.message, warn);
  }

  progress(stage: Progress['stage'], done: number, total: Total): void {
    if (done !== 0 && done !== total?.frames && performance.now() - this.lastProgress < PROGRESS_MS) return;
    this.lastProgress = performance.now();
    this.listener.progress({
      stage,
      done,
      total: total && Math.max(total.frames, done),
      isRough: total?.isExact === false,
    });
  }

  async timed<T>(stage: 'decode' | 'convert' | 'encode', work: () => Promise<T>): Promise<T> {
    const began = performance.now();
    const result = await work();
    this.waits[stage] = (this.waits[stage] ?? 0) + performance.now() - began;
    return result;
  }
}
