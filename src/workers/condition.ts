/** A condition variable: tasks wait until another task signals a change of their shared state. */
export class Condition {
  private readonly waiters = new Set<() => void>();

  readonly notify = (): void => this.waiters.forEach((wake) => wake());

  /** Resolves to true at the next `notify`, or to false if the timeout comes first. */
  wait(timeoutMs?: number): Promise<boolean> {
    return new Promise((resolve) => {
      const wake = (wasNotified = true) => {
        clearTimeout(timer);
        this.waiters.delete(wake);
        resolve(wasNotified);
      };
      const timer = timeoutMs === undefined ? undefined : setTimeout(wake, timeoutMs, false);
      this.waiters.add(wake);
    });
  }

  async until(isReady: () => unknown): Promise<void> {
    while (!isReady()) await this.wait();
  }
}
