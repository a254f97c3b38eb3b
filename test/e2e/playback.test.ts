// Where the page's frames come from as it plays.
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';
import { largestDifference } from '../support/reference.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

test('a short loop is decoded on several workers and once only, and steps back through the right frames', async () => {
  const countFrames = () => {
    const { postMessage } = Worker.prototype;
    Object.defineProperty(navigator, 'hardwareConcurrency', { value: 3 });
    globalThis.requests = [];
    Worker.prototype.postMessage = function (message, ...rest) {
      if (message.path?.[0] === 'nextFrame') globalThis.requests.push(this);
      return postMessage.call(this, message, ...rest);
    };
  };
  app = await site.visit({ before: countFrames });
  const requests = () => app.page.evaluate(() => [globalThis.requests.length, new Set(globalThis.requests).size]);
  const playOneLoop = async () => {
    await app.page.waitForFunction(() => document.querySelector('canvas').dataset.time > 1.5);
    await app.page.waitForFunction(() => document.querySelector('canvas').dataset.time < 1);
  };
  const seekTo = (number) => app.field('Position').fill(String(number)).then(app.drawn.bind(app));
  // So that the page has decoded nothing ahead when it starts to play.
  await app.give(fixture('sizable.mp4'));
  await app.page.getByLabel('Position').waitFor();
  await app.page.keyboard.press('l');
  await playOneLoop();
  const [frames, workers] = await requests();
  expect(workers).toBeGreaterThan(1);
  await playOneLoop();
  await app.press('k');
  await seekTo(26);
  await app.press('ArrowLeft', 'ArrowLeft', 'ArrowLeft');
  expect([await app.frameNumber(), (await requests())[0]]).toEqual([23, frames]);

  const kept = await app.pane('Output');
  await app.open(fixture('sizable.mp4'));
  await seekTo(23);
  expect(meanGap(await app.pane('Output'), kept)).toBe(0);
});

test("the browser's own decoder gives a preview with a warning, close to the exact frame that replaces it", async () => {
  app = await site.visit({ address: '?preview=approximate#v=1&view=signal' });
  await app.open(fixture('vp9-still.webm'));
  // A zoomed picture keeps all its pixels, however busy the machine is.
  await app.page.keyboard.press('+');
  const exact = await app.pane('Source');
  const isApproximate = async () => (await app.warningCodes()).some((code) => code.startsWith('approximate-'));
  expect(await isApproximate()).toBe(false);
  await app.button('Play').click();
  await expect.poll(isApproximate).toBe(true);
  const approximate = await app.pane('Source');
  const error = meanGap(approximate, exact);
  expect([error > 0, error < 2]).toEqual([true, true]);

  await app.button('Probe').click();
  await expect.poll(isApproximate).toBe(false);
  await app.button('Probe').click();
  await expect.poll(isApproximate).toBe(true);
  await app.page.keyboard.press('ArrowRight');
  await expect.poll(isApproximate).toBe(false);
  expect(largestDifference((await app.pane('Source')).all.flat(), exact.all.flat())).toBeLessThanOrEqual(1);
});
