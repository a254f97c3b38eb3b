import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Condition } from '../../src/workers/condition.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

test('notify wakes every waiter, and clears their timeouts', async () => {
  const condition = new Condition();
  const waiting = [condition.wait(), condition.wait(1000)];
  condition.notify();
  expect(await Promise.all(waiting)).toEqual([true, true]);
  expect(vi.getTimerCount()).toBe(0);
});

test('a wait times out, and an earlier notify does not count', async () => {
  const condition = new Condition();
  condition.notify();
  const waiting = condition.wait(1000);
  await vi.advanceTimersByTimeAsync(1000);
  expect(await waiting).toBe(false);
});

test('until waits through notifications that leave its predicate false', async () => {
  const condition = new Condition();
  const onReady = vi.fn();
  let count = 0;
  condition.until(() => count === 3).then(onReady);
  while (count < 3) {
    expect(onReady).not.toHaveBeenCalled();
    count++;
    condition.notify();
    await vi.advanceTimersByTimeAsync(0);
  }
  expect(onReady).toHaveBeenCalledOnce();
});
