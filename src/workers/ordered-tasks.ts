/** Runs a bounded number of tasks at once, and consumes their results in order. */
export class OrderedTasks<T> {
  private readonly pending: Promise<void>[] = [];
  private last: Promise<void> = Promise.resolve();

  constructor(
    private readonly max: number,
    private readonly consume: (result: T) => Promise<void> | void,
  ) {}

  /** Resolves when there is room for another task. */
  async add(task: Promise<T>): Promise<void> {
    this.last = this.last.then(async () => this.consume(await task));
    // Not an unhandled rejection: the error is thrown later, in order.
    for (const promise of [task, this.last]) promise.catch(() => {});
    if (this.pending.push(this.last) >= this.max) await this.pending.shift();
  }

  drain(): Promise<void> {
    return this.last;
  }
}
