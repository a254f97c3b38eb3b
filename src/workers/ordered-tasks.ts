/** Lets a bounded number of tasks run at once, and takes each result, in order, as soon as it is there. */
export class OrderedTasks<T> {
  private readonly taken: Promise<void>[] = [];
  private last: Promise<void> = Promise.resolve();

  constructor(
    private readonly max: number,
    private readonly take: (result: T) => Promise<void> | void,
  ) {}

  /** Resolves when there is room for another. */
  async add(task: Promise<T>): Promise<void> {
    this.last = this.last.then(async () => this.take(await task));
    // A failure is thrown when its turn comes.
    for (const promise of [task, this.last]) promise.catch(() => {});
    if (this.taken.push(this.last) >= this.max) await this.taken.shift();
  }

  drain(): Promise<void> {
    return this.last;
  }
}
