// The clock of a live view. It runs in real time, as close to the live edge as the stream's jitter allows.
import type { LiveStatus } from '../media/clip/clip.js';

/** Buffer for decoding, and for audio that arrives slightly after its video. */
const SPARE_SECONDS = 0.5;
/** The clock skips ahead when twice the spare has gone unused for this many seconds and bursts. */
const WATCHED = { seconds: 2, bursts: 2.5 };

export class LiveEdge {
  private time: number;
  /** The wall-clock time of `time`, in seconds. Null while buffering. */
  private since: number | null;
  private resumesAt = Infinity;
  private watch: { from: number; min: number };
  private edge: number;

  constructor({ edge, burstSeconds, hasEnded }: LiveStatus, now: number, shown = 0) {
    this.time = hasEnded ? shown : Math.max(edge - SPARE_SECONDS - 1.5 * burstSeconds, shown);
    this.since = now;
    this.edge = edge;
    this.watch = { from: now, min: Infinity };
  }

  get isRunning(): boolean {
    return this.since !== null;
  }

  timeAt(now: number): number {
    return this.time + now - (this.since ?? now);
  }

  set(time: number, now: number): void {
    this.time = time;
    this.since = now;
  }

  /** Returns whether the clock skipped ahead. */
  update({ edge, burstSeconds, hasEnded }: LiveStatus, now: number): boolean {
    const time = this.timeAt(now);
    const hasGrown = edge > this.edge;
    this.edge = edge;
    if (!this.isRunning) {
      // Resuming immediately would leave no buffer for the next stall.
      if (hasGrown) this.resumesAt = Math.min(this.resumesAt, now + SPARE_SECONDS);
      if (now >= this.resumesAt || hasEnded) this.set(time, now);
    } else if (time > edge && !hasEnded) {
      this.time = edge;
      this.since = null;
      this.resumesAt = Infinity;
    }

    const min = (this.watch.min = Math.min(this.watch.min, edge - time));
    if (now - this.watch.from < Math.max(WATCHED.seconds, WATCHED.bursts * burstSeconds)) return false;
    this.watch = { from: now, min: Infinity };
    // A playlist is polled, so a segment arrives up to half its duration late.
    const spare = SPARE_SECONDS + burstSeconds / 2;
    if (hasEnded || min <= spare + SPARE_SECONDS) return false;
    this.set(time + min - spare, now);
    return true;
  }
}
