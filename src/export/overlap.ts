/** Lets a bounded number of tasks run at once, and takes their results in order. */
export class Overlap<T> {
  private readonly tasks: Promise<T>[] = [];

  constructor(
    private readonly most: number,
    private readonly take: (result: T) => Promise<void> | void = () => {},
  ) {}

  /** Resolves when there is room for another. */
  async add(task: Promise<T>): Promise<void> {
    // Its failure is thrown when its turn comes.
    task.catch(() => {});
    if (this.tasks.push(task) >= this.most) await this.take(await this.tasks.shift()!);
  }

  async drain(): Promise<void> {
    while (this.tasks.length > 0) await this.take(await this.tasks.shift()!);
  }
}
