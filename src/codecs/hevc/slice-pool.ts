// Gives the workers slices in turn. A slice is packed only when a place is free, so the buffers are as few as the places.
import type { SliceResult, SliceTask } from './slice-coder.js';

/** Runs `codeSlice`, on another thread or on this one. */
export type SliceWorker = (task: SliceTask) => Promise<SliceResult>;

/** It hands the buffer back. */
type Work<T> = (worker: SliceWorker, buffer: ArrayBuffer) => Promise<{ value: T; buffer: ArrayBuffer }>;

/** While a worker codes one slice, its next is already waiting there. */
const SLICES_PER_WORKER = 2;

export class SlicePool {
  private readonly places: { worker: SliceWorker; load: number }[];
  private readonly waiting: { turn: number; start(place: SlicePool['places'][number]): void }[] = [];
  private readonly buffers: ArrayBuffer[] = [];

  constructor(
    workers: readonly SliceWorker[],
    private readonly bufferBytes: number,
  ) {
    this.places = workers.map((worker) => ({ worker, load: 0 }));
  }

  private dispatch(): void {
    while (this.waiting.length > 0) {
      const place = this.places.reduce((min, one) => (one.load < min.load ? one : min));
      if (place.load >= SLICES_PER_WORKER) return;
      place.load++;
      this.waiting.shift()!.start(place);
    }
  }

  async run<T>(turn: number, work: Work<T>): Promise<T> {
    const place = await new Promise<SlicePool['places'][number]>((start) => {
      this.waiting.splice(this.waiting.findLastIndex((other) => other.turn <= turn) + 1, 0, { turn, start });
      this.dispatch();
    });
    try {
      const { value, buffer } = await work(place.worker, this.buffers.pop() ?? new ArrayBuffer(this.bufferBytes));
      this.buffers.push(buffer);
      return value;
    } finally {
      place.load--;
      this.dispatch();
    }
  }
}
