import type { Diagnostic } from '../errors.js';
import type { Listener } from './environment.js';
import type { Progress, Total } from './progress.js';

const PROGRESS_MS = 100;

export type Warn = (...warnings: Diagnostic[]) => void;

export class JobReport {
  readonly waits: Record<string, number> = {};
  readonly reported = new Map<string, Diagnostic>();
  private lastProgress = 0;

  constructor(private readonly listener: Listener) {}

  /** Reports each message only once. */
  readonly warn: Warn = (...warnings) => {
    for (const one of warnings) if (!this.reported.has(one.message)) this.listener.warn(one);
    this.markReported(...warnings);
  };

  /** Records warnings that the listener already displays. */
  markReported(...warnings: Diagnostic[]): void {
    for (const one of warnings) this.reported.set(one.message, one);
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

  readonly timed = async <T>(stage: 'decode' | 'convert' | 'encode', work: () => Promise<T>): Promise<T> => {
    const began = performance.now();
    const result = await work();
    this.waits[stage] = (this.waits[stage] ?? 0) + performance.now() - began;
    return result;
  };
}
