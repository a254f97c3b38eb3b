// The viewer shows what is exported: the adaptive curve, the brightness, a preset's peak, the crop and the fit.
import { unzipSync } from 'fflate';
import { decode } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { lutFromCube, parseCube } from '../../src/lut/cube.js';
import { lutConverter } from '../../src/lut/lut.js';
import { corpus } from '../fixtures/fixtures.js';
import { grey, patches } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { chooseFormat, fullPlan } from '../support/exports.js';
import { decodeFrames, ffmpeg } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { greyCamera, openCamera } from '../support/live-page.js';
import { NEEDS_CORPUS, NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';
import { codesAt, conversionOf, largestDifference } from '../support/reference.js';
import { panClips, sceneCurvesOf } from '../support/scenes.js';

const site = useSite({ viewport: { width: 1280, height: 600 } });
let app, clips;
const pan = () => (clips ??= panClips());

async function show(clip, settings = '', options) {
  app = await site.visit({ address: `#v=3&${settings}`, ...options });
  await app.open(clip);
}

async function goTo(frame) {
  await app.field('Position').fill(String(frame));
  await app.settled();
}

/** The viewer shows a file's gamma 2.4 with the screen's sRGB curve. */
const onScreen = (signal) => {
  const light = Math.max(signal, 0) ** 2.4;
  return 255 * (light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055);
};

const BLOCKS = 4;
/** The mean R, G and B of each block of a grid, which do not depend on the picture's size. */
function blocksOf({ width, height }, rgbAt) {
  const sums = Array.from({ length: BLOCKS ** 2 }, () => [0, 0, 0, 0]);
  for (let i = 0; i < width * height; i++) {
    const [column, row] = [((i % width) + 0.5) / width, (Math.floor(i / width) + 0.5) / height].map((x) =>
      Math.floor(BLOCKS * x),
    );
    [...rgbAt(i), 1].forEach((value, c) => (sums[row * BLOCKS + column][c] += value));
  }
  return sums.flatMap(([r, g, b, count]) => [r / count, g / count, b / count]);
}

const blocksOfPane = (pane) => blocksOf(pane, (i) => pane.all[i]);
function blocksOfPng(bytes) {
  const png = decode(bytes);
  return blocksOf(png, (i) => [0, 1, 2].map((c) => onScreen(png.data[3 * i + c] / (2 ** png.depth - 1))));
}
const frameOfVideo = (path, number) =>
  ffmpeg`-i ${path} -vf ${`select=eq(n\\,${number}),zscale=r=pc:m=gbr,format=gbrp16le`} -frames:v 1 -c:v png -f image2pipe -`;
const meanDifference = (a, b) => a.reduce((sum, value, i) => sum + Math.abs(value - b[i]), 0) / a.length;

const saveFrame = async () => (await app.download(() => app.button('Save frame').click())).bytes;
const exportNow = () => app.download(() => app.inDialog('Export').click());

/** A script for `before`. Keeps the frames that the viewer drew while it said that it was measuring. */
function watchMeasuring() {
  globalThis.whileMeasuring = new Set();
  new MutationObserver(() => {
    const canvas = document.querySelector('canvas[data-measuring=true]');
    if (canvas && document.querySelector('[data-code=measuring-light]'))
      globalThis.whileMeasuring.add(canvas.dataset.time);
  }).observe(document, { subtree: true, childList: true, attributes: true });
}

test('after a seek the picture comes first, the page says that it is measuring, and then it has the exact codes of the export', async () => {
  await show(pan().y4m, 'to=sdr', { before: watchMeasuring });
  await app.field('Brightness').fill('0.5');
  await goTo(70);
  expect(await app.page.evaluate(() => [...globalThis.whileMeasuring])).toEqual(['2.800000']);
  expect(await app.warningCodes()).not.toContain('measuring-light');
  expect(await app.text('.difference')).toMatch(/^Pixels in this frame: \S+% burnt out, 0% clipped$/);
  const pane = blocksOfPane(await app.pane('Output'));
  expect(largestDifference(pane, blocksOfPng(await saveFrame()))).toBeLessThan(2);

  await chooseFormat(app, /^Y4M/);
  expect(await fullPlan(app)).toMatch(
    /Settings\s+.*Brightness \+0.5 stops[^]*Light\s+The exposure and the highlights follow/,
  );
  const written = decodeFrames((await exportNow()).path)[70];
  await app.button('Probe').click();
  const codes = app.page.locator('.probe dl', { hasText: 'Output codes' }).locator('data');
  await expect.poll(async () => (await codes.allInnerTexts()).map(Number)).toEqual(codesAt(written, 32, 24));
});

test('a returning user keeps the old curve, and is told once of the new one', async () => {
  app = await site.visit({ viewport: SMALL_WINDOW });
  const offer = app.button('Use the adaptive curve');
  const returnWith = async (stored, { isFirstVisit }) => {
    await app.page.evaluate(
      ([text, clears]) => {
        if (clears) localStorage.clear();
        if (text) localStorage.setItem('nitshift.settings', text);
      },
      [stored, isFirstVisit],
    );
    await app.page.reload();
    await app.button('Open clip').waitFor();
    return [await offer.isVisible(), (await app.page.locator('.chip .text').allInnerTexts()).join()];
  };
  expect(await returnWith(null, { isFirstVisit: true })).toEqual([false, '']);
  expect(await returnWith('v=1&loop=false', { isFirstVisit: true })).toEqual([
    true,
    expect.stringContaining('BT.2390'),
  ]);
  expect(await returnWith(null, { isFirstVisit: false })).toEqual([false, expect.stringContaining('BT.2390')]);
  expect(await returnWith('v=2&peak=600', { isFirstVisit: true })).toEqual([
    true,
    expect.stringContaining('BT.2446 A'),
  ]);
  await offer.click();
  expect(await returnWith(null, { isFirstVisit: false })).toEqual([false, 'Peak 600 nits']);
  expect(await app.page.evaluate(() => localStorage.getItem('nitshift.settings'))).toBe('v=3&peak=600');
});

describe('slow cases', NEEDS_TIME, () => {
  test('a frame looks the same however it was reached, and after its tags were changed and restored', async () => {
    await show(pan().hevc, 'to=sdr&loop=false');
    await goTo(74);
    const sought = await app.pane('Output');
    await app.field('Matrix').selectOption('bt601');
    expect(meanGap(sought, await app.pane('Output'))).toBeGreaterThan(0.5);
    await app.button('Remove Matrix BT.601').click();
    expect(meanGap(sought, await app.pane('Output'))).toBe(0);

    await show(pan().hevc, 'to=sdr&loop=false');
    await app.button('Play').click();
    await expect.poll(app.frameNumber).toBe(74);
    await app.button('Play').waitFor();
    expect(meanGap(sought, await app.pane('Output'))).toBe(0);
  });

  test("playback through the browser's decoder follows the scene too", async () => {
    const vp9 = pan().hevc.replace('.mp4', '.webm');
    ffmpeg`-i ${pan().hevc} -c:v libvpx-vp9 -lossless 1 -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084 ${vp9}`;
    app = await site.visit({ address: '?preview=approximate#v=3&to=sdr&loop=false' });
    await app.open(vp9);
    // The curve that the Conversion panel plots is the one in use.
    await app.button('Conversion').click();
    await app.settled();
    await app.page.evaluate(() => {
      globalThis.plots = new Set();
      const plot = document.querySelector('[aria-label^="The highlight curve"]');
      const isApproximate = () => document.querySelector('[data-code=approximate-playback]');
      new MutationObserver(() => isApproximate() && globalThis.plots.add(plot.innerHTML)).observe(plot, {
        subtree: true,
        attributes: true,
      });
    });
    await goTo(45);
    await app.button('Play').click();
    await expect.poll(app.frameNumber).toBe(74);
    expect(await app.page.evaluate(() => globalThis.plots.size)).toBeGreaterThan(2);
  });

  test('choosing a preset shows its result, with its crop, fit and brightness, until the dialog closes', async () => {
    await show(pan().hevc);
    await goTo(50);
    const before = await app.pane('Output');
    await app.button('Export video').click();
    await app.radio(/^To anyone/).check();
    await app.page.getByRole('dialog').getByLabel('Brightness').fill('-1');
    await app.page.getByText('Advanced').click();
    await app.field('Crop').fill('36:48:20:0');
    await app.field('Fit within').fill('36x36');
    await expect.poll(() => app.text('.caption >> nth=1')).toMatch(/^Export SDR · BT.709 · 8-bit 4:2:0\s+28×36/);
    const pane = await app.pane('Output');
    expect(pane.width / pane.height).toBeCloseTo(28 / 36, 1);
    const [covered, dialog] = await Promise.all(['.stage', 'dialog'].map((one) => app.page.locator(one).boundingBox()));
    expect(covered.x + covered.width).toBeLessThanOrEqual(dialog.x);
    const { path } = await exportNow();
    expect(meanDifference(blocksOfPane(pane), blocksOfPng(frameOfVideo(path, 50)))).toBeLessThan(2);
    await app.button('Dismiss').click();
    expect(meanGap(before, await app.pane('Output'))).toBe(0);
    expect(await app.page.locator('.chip').count()).toBe(0);
  });

  test('a camera is shown and saved with the same curve', async () => {
    app = await openCamera(site, greyCamera('I420P10', 850), { address: '#v=3&to=sdr' });
    await app.button('Pause').click();
    await expect.poll(() => app.text('.difference')).toContain('this frame');
    const { x, y, width, height } = await app.page.getByRole('img', { name: 'Output picture' }).boundingBox();
    const clip = { x: Math.round(x + width / 2), y: Math.round(y + height / 2), width: 1, height: 1 };
    const [shown] = decode(await app.page.screenshot({ clip })).data;
    expect(Math.abs(blocksOfPng(await saveFrame())[0] - shown)).toBeLessThan(1);
    // A scene this bright is turned down further than an average one.
    const [average] = signalConverter(conversionOf({ from: 'hlg', to: 'sdr', sdrCurve: 'adaptive' }))(
      grey((850 - 64) / 876),
    );
    expect(shown).toBeLessThan(onScreen(average) - 2);
  });

  test('on a phone, the pictures stay above the dialog', async () => {
    await show(pan().y4m, 'to=sdr', { viewport: { width: 390, height: 800 } });
    await app.field('Brightness').click();
    await app.press('ArrowUp', 'ArrowUp');
    expect([await app.field('Brightness').inputValue(), await app.frameNumber()]).toEqual(['0.2', 0]);
    await app.button('Export video').click();
    await expect.poll(() => app.text('.caption >> nth=1')).toMatch(/^Export SDR/);
    const [pane, dialog] = await Promise.all(
      ['.pane >> nth=1', 'dialog'].map((one) => app.page.locator(one).boundingBox()),
    );
    expect(pane.y).toBeGreaterThan(0);
    expect(pane.height).toBeGreaterThan(100);
    expect(pane.y + pane.height).toBeLessThanOrEqual(dialog.y);
  });

  test("a LUT has the current frame's curve, and says so", async () => {
    await show(pan().y4m, 'to=sdr&lutSize=65');
    await goTo(70);
    await app.button('Export LUT').click();
    expect(await app.warnings('dialog')).toContainEqual(withCode('lut-fixed-curve', '0:00:02.800'));
    const lut = lutFromCube(parseCube((await exportNow()).bytes));
    const options = conversionOf({ from: 'pq', to: 'sdr', sdrCurve: 'adaptive' });
    const conversion = { ...options, sceneCurve: sceneCurvesOf(decodeFrames(pan().y4m), options, 25)[70] };
    const greys = [10, 100, 203, 1000].map((nits) => grey(pqInverseEotf(nits)));
    const throughLut = greys.flatMap(lutConverter(conversion, { lut, throughBt709Box: false }));
    expect(largestDifference(throughLut, greys.flatMap(signalConverter(conversion)))).toBeLessThan(0.002);
    expect(largestDifference(throughLut, greys.flatMap(signalConverter(options)))).toBeGreaterThan(0.02);

    app = await site.visit({ address: '#v=3&to=sdr' });
    await app.button('Export LUT').click();
    expect(await app.warnings('dialog')).toContainEqual(withCode('lut-fixed-curve', 'BT.2446 A'));
    expect(String((await exportNow()).bytes.subarray(0, 600))).toContain('sdr-curve: bt2446a');
  });

  test('8-bit previews are what the viewer shows', async () => {
    await show(patches());
    const panes = await app.panes();
    await app.button('Export frames').click();
    await app.radio(/^8-bit preview/).check();
    await app.page.getByLabel('Also export the source frames').check();
    const files = unzipSync((await exportNow()).bytes);
    ['source-pq', 'hlg'].forEach((side, i) => {
      const { data, width } = decode(files[`patches-000000-${side}-preview.png`]);
      for (const [x, y] of [8, 24, 40, 56].flatMap((x) => [9, 27].map((y) => [x, y])))
        expect(
          largestDifference(panes[i].at(x / 64, y / 36), data.subarray(3 * (y * width + x), 3 * (y * width + x + 1))),
        ).toBeLessThanOrEqual(1);
    });
  });

  test.each([
    ['android-hdr10plus-living-room.mp4', 40],
    ['android-hdr10plus-kitchen-to-window.mp4', 230],
    ['iphone-hlg-dv84-1080p-rot90-fate.mov', 40],
  ])('on %s the viewer, Save frame and the video agree', NEEDS_CORPUS, async (name, frame) => {
    await show(corpus(name), 'to=sdr');
    await goTo(frame - 4);
    await app.button('Mark in').click();
    await goTo(frame);
    await app.button('Mark out').click();
    const viewer = blocksOfPane(await app.pane('Output'));
    const saved = blocksOfPng(await saveFrame());
    await app.button('Export video').click();
    await app.radio(/^To anyone/).waitFor();
    const video = blocksOfPng(frameOfVideo((await exportNow()).path, 4));
    const gaps = [meanDifference(viewer, saved), meanDifference(saved, video), meanDifference(viewer, video)];
    expect(Math.max(...gaps), String(gaps)).toBeLessThan(1);
  });
});
