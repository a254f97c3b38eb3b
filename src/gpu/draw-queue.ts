// Reading from a software renderer blocks the thread. So a long job lets the thread fetch its next frame while one is
// drawn, and reads that only when the next has come. Meanwhile nothing else may draw.

/** There may be no next, and a live one may be long in coming. */
const MAX_WAIT_MS = 15;

export class DrawQueue {
  private last: Promise<unknown> = Promise.resolve();
  private waiting = 0;
  private onNext = () => {};

  take<T>(work: () => Promise<T>): Promise<T> {
    this.waiting++;
    this.onNext();
    const done = this.last.then(() => (this.waiting--, work()));
    this.last = done.catch(() => {});
    return done;
  }

  async untilNextComes(): Promise<void> {
    if (this.waiting > 0) return;
    let timer: ReturnType<typeof setTimeout> | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.onNext = resolve), MAX_WAIT_MS)));
    clearTimeout(timer);
  }
}
