// What a job tells its host as it goes.
import type { Diagnostic } from '../errors.js';
import type { Listener } from './host.js';
import type { Progress, Total } from './progress.js';

const PROGRESS_MS = 100;

export type Note = (...notes: Diagnostic[]) => void;

export class JobReport {
  /** Milliseconds, by stage. */
  readonly waits: Record<string, number> = {};
  readonly said = new Map<string, Diagnostic>();
  private lastProgress = 0;

  constructor(private readonly listener: Listener) {}

  /** Says each thing once. */
  readonly note: Note = (...notes) => {
    for (const note of notes) if (!this.said.has(note.message)) this.listener.note(note);
    this.knows(...notes);
  };

  /** The host shows these already. */
  knows(...notes: Diagnostic[]): void {
    for (const note of notes) this.said.set(note.message, note);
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
