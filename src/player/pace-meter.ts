const WINDOW_MS = 2000;

/** Counts shown and dropped frames, and tells whether decoding or drawing is too slow. */
export class PaceMeter {
  shown = 0;
  dropped = 0;
  private recent: { at: number; dropped: number }[] = [];
  private stalledAt = -Infinity;

  showed(droppedBefore: number): void {
    this.shown++;
    this.dropped += droppedBefore;
    const at = performance.now();
    this.recent = [...this.recent.filter((entry) => at - entry.at < WINDOW_MS), { at, dropped: droppedBefore }];
  }

  stalled(): void {
    this.stalledAt = performance.now();
  }

  caughtUp(): void {
    this.stalledAt = -Infinity;
  }

  reset(): void {
    this.recent = [];
    this.stalledAt = -Infinity;
  }

  get trouble(): 'decoding' | 'drawing' | null {
    if (performance.now() - this.stalledAt < WINDOW_MS) return 'decoding';
    const dropped = this.recent.reduce((sum, entry) => sum + entry.dropped, 0);
    return dropped > 5 && dropped > this.recent.length / 5 ? 'drawing' : null;
  }
}
