// Schedules slices on workers by priority. A slice is packed only when a worker has room, which bounds the buffers.
import type { SliceResult, SliceTask } from './slice-coder.js';

/** Runs `codeSlice`, on another thread or on this one. */
export type SliceWorker = (task: SliceTask) => Promise<SliceResult>;

/** Must return the buffer, for reuse. */
type Work<T> = (worker: SliceWorker, buffer: ArrayBuffer) => Promise<{ value: T; buffer: ArrayBuffer }>;

/** While a worker codes one slice, its next is already waiting there. */
const SLICES_PER_WORKER = 2;

export class SlicePool {
  private readonly slots: { worker: SliceWorker; load: number }[];
  private readonly waiting: { priority: number; start(slot: SlicePool['slots'][number]): void }[] = [];
  private readonly buffers: ArrayBuffer[] = [];

  constructor(
    workers: readonly SliceWorker[],
    private readonly bufferBytes: number,
  ) {
    this.slots = workers.map((worker) => ({ worker, load: 0 }));
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const slot = this.slots.reduce((min, one) => (one.load < min.load ? one : min));
      if (slot.load >= SLICES_PER_WORKER) return;
      slot.load++;
      this.waiting.shift()!.start(slot);
    }
  }

  async run<T>(priority: number, work: Work<T>): Promise<T> {
    const slot = await new Promise<SlicePool['slots'][number]>((start) => {
      const at = this.waiting.findLastIndex((other) => other.priority <= priority) + 1;
      this.waiting.splice(at, 0, { priority, start });
      this.dispatch();
    });
    try {
      const { value, buffer } = await work(slot.worker, this.buffers.pop() ?? new ArrayBuffer(this.bufferBytes));
      this.buffers.push(buffer);
      return value;
    } finally {
      slot.load--;
      this.dispatch();
    }
  }
}
