// Readback from a software renderer blocks the thread. A long job therefore delays each readback until the next frame
// is queued, so that fetching that frame overlaps with drawing. No other draw may run in between.

/** The next frame may never come, or may be late in a live stream. */
const MAX_WAIT_MS = 15;

export class DrawQueue {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private onNext = () => {};

  run<T>(work: () => Promise<T>): Promise<T> {
    this.waiting++;
    this.onNext();
    const done = this.last.then(() => {
      this.waiting--;
      return work();
    });
    this.last = done.catch(() => {});
    return done;
  }

  async waitForNext(): Promise<void> {
    if (this.waiting > 0) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.onNext = resolve), MAX_WAIT_MS)));
    clearTimeout(timer);
  }
}
