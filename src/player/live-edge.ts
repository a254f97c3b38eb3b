// The clock of a live view. It runs at the stream's own speed, as near the newest frame as the stream's unevenness allows.
import type { LiveStatus } from '../media/clip/clip.js';

/** Kept in hand, for the decoder and for sound that comes a little after its picture. */
const SPARE_SECONDS = 0.5;
/** It leaps ahead when twice the spare has gone unused for this long, and for this many bursts. */
const WATCHED = { seconds: 2, bursts: 2.5 };

export class LiveEdge {
  private time: number;
  /** When `time` held, in seconds. Null while it waits for the stream. */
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

  /** Returns whether it has leapt. */
  update({ edge, burstSeconds, hasEnded }: LiveStatus, now: number): boolean {
    const time = this.timeAt(now);
    const hasGrown = edge > this.edge;
    this.edge = edge;
    if (!this.isRunning) {
      // Going on at once would leave nothing in hand for the next wait.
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
    // A playlist is polled, so its segments come up to half a length late.
    const spare = SPARE_SECONDS + burstSeconds / 2;
    if (hasEnded || min <= spare + SPARE_SECONDS) return false;
    this.set(time + min - spare, now);
    return true;
  }
}
