import { describe, expect, test } from 'vitest';
import { LiveEdge } from '../../src/player/live-edge.js';

describe("a live view's clock", () => {
  /** Samples the clock ten times a second. `edgeAt` gives the stream's live edge at each time. */
  function delays(edgeAt, burstSeconds = 0) {
    const status = (now) => ({ edge: edgeAt(now), burstSeconds, hasEnded: false });
    const clock = new LiveEdge(status(0), 0);
    return Array.from({ length: 400 }, (_, i) => {
      const now = i / 10;
      clock.update(status(now), now);
      return { now, delay: edgeAt(now) - clock.timeAt(now), isRunning: clock.isRunning };
    });
  }

  test('waits through a stall, and is near the edge again soon after', () => {
    const seen = delays((now) => 100 + (now > 5 && now < 15 ? 5 : now));
    expect(Math.min(...seen.map(({ delay }) => delay))).toBeGreaterThan(-0.11);
    for (const { delay } of seen.filter(({ now }) => now > 20)) expect(delay).toBeCloseTo(0.5, 1);
  });

  test.for([2, 0])('runs evenly behind bursts of two seconds, declared as %d s', (burstSeconds) => {
    const seen = delays((now) => 100 + 2 * Math.floor(now / 2), burstSeconds).filter(({ now }) => now > 10);
    expect(seen.filter(({ isRunning, delay }) => !isRunning || delay > 4)).toEqual([]);
  });
});
