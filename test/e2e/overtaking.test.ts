// The most recent request to open a file wins, however late an earlier one finishes.
import { beforeEach, expect, test } from 'vitest';
import { fade, patches } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW, trackWorkers } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

/** Runs in the page. It counts the downloads and file reads that are in progress. */
function trackReads() {
  globalThis.reads = 0;
  for (const [owner, name] of [
    [globalThis, 'fetch'],
    [Response.prototype, 'blob'],
    [Blob.prototype, 'text'],
  ]) {
    const real = owner[name];
    owner[name] = function (...args) {
      globalThis.reads++;
      return real.apply(this, args).finally(() => globalThis.reads--);
    };
  }
}

beforeEach(async () => {
  app = await site.visit({ before: [trackWorkers, trackReads] });
  await app.open(fade());
  await app.button('Learn').click();
});

/** Pauses the download that `start` causes, and returns a function that resumes it. */
async function holdDownload(address, start) {
  let held;
  await app.page.context().route(address, (route) => void (held = route), { times: 1 });
  await start();
  await expect.poll(() => Boolean(held)).toBe(true);
  return () => held.continue();
}

async function textAfter(release, selector) {
  await release();
  // Until it ends, a request to open a file is always waiting for a read or for a worker of its own.
  // So once only the open clip's decoder is left, no earlier request can replace anything.
  await app.page.waitForFunction(() => globalThis.reads === 0 && globalThis.workers.size === 1);
  await app.drawn();
  expect(await app.page.getByRole('alert').allInnerTexts()).toEqual([]);
  return app.text(selector);
}

test.each([
  ['a sample', 'Colour bars, PQ'],
  ['a scenario', 'The same peak'],
])('a clip supersedes %s that is still downloading', async (_, button) => {
  const release = await holdDownload(/samples\//, () => app.button(button).click());
  await app.open(patches());
  expect(await textAfter(release, '.clip-name')).toBe('patches.y4m');
});

test('a clip supersedes one on a slow disk', async () => {
  await app.page.evaluate(() => {
    const { text } = Blob.prototype;
    Blob.prototype.text = function () {
      Blob.prototype.text = text;
      return new Promise((resolve) => (globalThis.release = () => resolve(this.text())));
    };
  });
  await app.give(fade());
  await app.open(patches());
  expect(await textAfter(() => app.page.evaluate(() => globalThis.release()), '.clip-name')).toBe('patches.y4m');
});

const lut = (name) => ({ name, mimeType: '', buffer: Buffer.from('LUT_1D_SIZE 2\n0 0 0\n1 1 1\n') });

test('a LUT supersedes one that is still being read', async () => {
  const release = await holdDownload(/export\.worker/, () => app.give(lut('first.cube')));
  await app.give(lut('second.cube'));
  await expect.poll(() => app.text('.stage')).toContain('second.cube');
  expect(await textAfter(release, '.stage')).toContain('second.cube');
});

test('a LUT supersedes all of an earlier drop', async () => {
  const release = await holdDownload(/export\.worker/, () => app.give([lut('first.cube'), lut('second.cube')]));
  await app.give(lut('third.cube'));
  await expect.poll(() => app.text('.stage')).toMatch(/through \w+\.cube/);
  expect(await textAfter(release, '.stage')).toContain('third.cube');
});

test("a LUT does not cancel a sample's download", async () => {
  const release = await holdDownload(/samples\//, () => app.button('Colour bars, PQ').click());
  await app.give(lut('mine.cube'));
  await expect.poll(() => app.text('.stage')).toContain('through mine.cube');
  expect(await app.text('.clip-name')).toBe('Opening bars-pq.mp4…');
  await release();
  await app.opened('bars-pq.mp4');
  expect(await app.text('.stage')).toContain('through mine.cube');
});

test('a sample that cannot be downloaded gives an error, and the clip stays open', async () => {
  await app.page.context().route(/samples\//, (route) => route.abort());
  await app.button('Colour bars, PQ').click();
  expect([await app.error(), await app.text('.clip-name')]).toEqual([
    withCode('load-failed', 'bars-pq.mp4: The sample'),
    'fade.y4m',
  ]);
  await expect.poll(() => app.problems).toEqual([expect.stringContaining('Failed to load resource')]);
  app.problems.pop();
});
