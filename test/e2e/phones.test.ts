// The page on a phone: a GPU, no 32-bit float blending, and a photo picker.
import { expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { fixture } from '../fixtures/fixtures.js';
import { grey, paintedClip } from '../fixtures/patches.js';
import { AS_HARDWARE } from '../support/browser.js';
import { withoutFloatBlend } from '../support/gpu-faults.js';
import { useSite } from '../support/hooks.js';
import { ALL_ENGINES } from '../support/needs.js';
import { SMALL_WINDOW } from '../support/page.js';

const site = useSite({ own: ALL_ENGINES ? { variables: AS_HARDWARE } : undefined });
let app;

test.each([
  ['with', () => {}],
  ['without', withoutFloatBlend],
])("%s EXT_float_blend, the histogram's bars have the heights of their counts", async (_, before) => {
  app = await site.visit({ address: '#v=1&scope=histogram', before });
  const bars = [
    [10, 1 / 64],
    [100, 3 / 64],
    [600, 60 / 64],
  ];
  await app.open(paintedClip('steps.y4m', [64, 36, 1], (x) => grey(bars[x < 1 ? 0 : x < 4 ? 1 : 2][0])));
  await app.page.addStyleTag({ content: '.graticule * { visibility: hidden }' });
  const { all, width, height } = await app.pixels(app.page.locator('.graticule').first());
  const heightAt = (x) => all.filter((rgb, i) => i % width === x && rgb[1] > 100).length / height;
  for (const [nits, share] of bars) {
    const middle = Math.round((width * (pqInverseEotf(nits) + 0.05)) / 1.17);
    const tallest = Math.max(...[-3, -2, -1, 0, 1, 2, 3].map((offset) => heightAt(middle + offset)));
    expect(Math.abs(tallest - (1 - Math.exp(-Math.sqrt(64 * share))))).toBeLessThan(0.02);
  }
  await app.button('Display').click();
  expect((await app.text('.panel')).includes('Renderer: Test GPU')).toBe(ALL_ENGINES);
});

const SAFARI = 'AppleWebKit/605.1.15 (KHTML, like Gecko) Version/26.0 Safari/605.1.15';

test.each([
  ['an iPhone', 'iPhone; CPU iPhone OS 18_6 like Mac OS X', 5, true],
  ['an iPad', 'Macintosh; Intel Mac OS X 10_15_7', 5, true],
  ['a Mac', 'Macintosh; Intel Mac OS X 10_15_7', 0, false],
])('the advice to pick from Files appears only on iOS and iPadOS: %s', async (_, system, touchPoints, hasAdvice) => {
  app = await site.visit({
    viewport: SMALL_WINDOW,
    userAgent: `Mozilla/5.0 (${system}) ${SAFARI}`,
    before: `Object.defineProperty(navigator, 'maxTouchPoints', { value: ${touchPoints} })`,
  });
  expect((await app.text('.welcome')).includes('Pick the clip from Files')).toBe(hasAdvice);
  await app.open(fixture('h264-sdr.mp4'));
  expect((await app.warningCodes()).includes('maybe-converted-copy')).toBe(hasAdvice);
});
