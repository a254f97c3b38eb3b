// What the page draws, in pixels and numbers.
import { describe, expect, test } from 'vitest';
import { adaptiveMapping } from '../../src/color/adaptive-curve.js';
import { pqInverseEotf } from '../../src/color/pq.js';
import { LUMINANCE_WEIGHTS } from '../../src/color/primaries.js';
import { applyRolloff, rolloffBetween } from '../../src/color/rolloff.js';
import { dot } from '../../src/color/vector.js';
import { DIFFERENCE_SCALE, NITS_SCALE, OVERLAY_COLORS, channelsOf } from '../../src/gpu/scales.js';
import { fixture } from '../fixtures/fixtures.js';
import { PATCHES, grey, paintedClip, patchAt, patches } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { decodeFrames } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';
import { codesAt, conversionOf, convertFrame, largestDifference } from '../support/reference.js';
import { curveOfPainted, forFirstFrame } from '../support/scenes.js';

const site = useSite({ viewport: SMALL_WINDOW });
/** For tests that measure areas, positions or single pixels. */
const LARGE = { viewport: { width: 1280, height: 720 } };
let app;

async function show(clip, settings = '', options = {}) {
  app = await site.visit({ address: `#v=3&${settings}`, ...options });
  await app.open(clip);
}

const srgb = (linear) => 255 * (linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055);
const linear = (code) => (code <= 10 ? code / 255 / 12.92 : ((code / 255 + 0.055) / 1.055) ** 2.4);
const monitorCurve = adaptiveMapping(curveOfPainted(patches()));
/** A grey on the SDR monitor, whichever display shows it. The default curve is that of `patches`. */
const onMonitor = (nits, curve = monitorCurve) => srgb(curve(grey(nits))[0] / 203);
const hlgLight = (nits, from, to) =>
  to * (nits / from) ** ((1.2 + 0.42 * Math.log10(to / 1000)) / (1.2 + 0.42 * Math.log10(from / 1000)));
const swatchesOf = (pane) => PATCHES.map((_, i) => pane.at(...patchAt(i)));
const swatches = async (name) => swatchesOf(await app.pane(name));
const bothSwatches = async () => (await app.panes()).map(swatchesOf);
/** One patch, in the source and in the output. */
const swatchPair = async (index) => (await bothSwatches()).map((colours) => colours[index]);
const near = (actual, expected, codes = 1.5) =>
  expect(largestDifference([actual].flat(2), [expected].flat(2))).toBeLessThanOrEqual(codes);
const bytesOf = (color) => channelsOf(color).map((value) => Math.round(255 * value));
const meanOf = ({ all }, f = (rgb) => rgb[1]) => all.reduce((sum, rgb) => sum + f(rgb), 0) / all.length;

const saturation = (rgb) => (Math.max(...rgb) - Math.min(...rgb)) / (Math.max(...rgb) || 1);

describe('rendering', () => {
  test('a transcode looks identical, its signal does not, and settings apply at once', async () => {
    await show(patches());
    const [source, output] = await bothSwatches();
    near(
      source.slice(0, 4),
      [0, 26, 203, 900].map((nits) => grey(onMonitor(nits))),
    );
    near(output, source, 1);
    expect(await app.page.locator('.caption').allInnerTexts()).toEqual([
      expect.stringMatching(/^Source PQ · BT.2020/),
      expect.stringMatching(/^Output HLG · BT.2020/),
    ]);

    await app.choose('SDR');
    near(await swatches('Output'), source, 1);
    await app.button('Conversion').click();
    await app.choose(/^Keep the mid-tones/);
    await app.button('Conversion').click();
    const [unchanged, brighter] = await bothSwatches();
    near(unchanged, source, 0);
    near(brighter[2], grey(srgb(applyRolloff(grey(203), rolloffBetween(1000, 203))[0] / 203)));
    await app.field('Matrix').selectOption('bt709');
    const misread = await swatches('Output');
    near(misread.slice(0, 4), brighter.slice(0, 4));
    expect(largestDifference(misread[4], brighter[4])).toBeGreaterThan(3);

    await app.choose('HLG');
    await app.choose('Signal');
    near(await swatchPair(2), [grey(255 * 0.5807), grey(255 * 0.7499)]);
    await app.type('Peak', '2,000 nits');
    near((await swatches('Output'))[2], grey(255 * 0.6703));
    // A resize makes new textures.
    await app.button('Display').click();
    near((await swatches('Source'))[2], grey(255 * 0.5807));
  });

  test('the page starts on the adaptive curve, for the monitor and for SDR, and shows an SDR signal as it is', async () => {
    app = await site.visit();
    await app.open(patches());
    const [source, output] = await bothSwatches();
    near(
      source.slice(0, 3),
      [0, 26, 203].map((nits) => grey(onMonitor(nits))),
    );
    near(output, source, 1);
    await app.choose('SDR');
    near(await swatches('Output'), source, 1);
    await app.field('Brightness').fill('-2');
    near(await swatches('Source'), source, 0);
    expect((await swatches('Output'))[1][0]).toBeLessThan(0.6 * source[1][0]);
    await app.button('Clip').click();
    await app.field('Transfer').selectOption('sdr');
    near((await swatches('Source'))[2], grey(srgb(0.5807 ** 2.4)));
  });

  test.each(['adaptive', 'bt2390'])('on other displays PQ is absolute and HLG is relative, with %s', async (curve) => {
    await show(patches(), `sourceDisplayPeak=4000&sdrCurve=${curve}`);
    // PQ's mid-tones and diffuse white are as they are on the default display.
    near(await swatchPair(1), [grey(onMonitor(26)), grey(onMonitor(hlgLight(26, 1000, 4000)))]);
    near(await swatchPair(2), [grey(onMonitor(203)), grey(onMonitor(hlgLight(203, 1000, 4000)))]);
    await app.button('Display').click();
    await app.type('Display peak', '400');
    await app.type('Black level', '0.5');
    const [source, output] = await bothSwatches();
    near(
      [source[0], output[0], source[1], source[3]],
      [0.5, 0.5, 26, 400].map((nits) => grey(onMonitor(nits))),
    );

    await app.type('Black level', '0');
    await app.field('The same display for both').uncheck();
    await app.page.getByLabel('Display peak').nth(1).fill('1000');
    await app.page.getByLabel('Exposure').fill('-3');
    near(await swatchPair(3), [grey(onMonitor(400 / 8)), grey(onMonitor(900 / 8))]);
  });

  test('false colour and the probe each name their display', async () => {
    await show(patches(), 'view=nits&peak=2000&sourceDisplayPeak=4000');
    await app.button('Probe').click();
    expect([await app.text('.legend'), await app.text('.probe')]).toEqual([
      expect.stringContaining('on a 4000-nit display'),
      expect.stringContaining('on a 2000-nit display'),
    ]);
  });

  test('false colour, the clipping overlay and the heat map', async () => {
    await show(patches(), 'view=nits&peak=500&highlights=clip', LARGE);
    near(
      (await swatches('Source')).slice(0, 4),
      [0, 3, 5, 7].map((band) => bytesOf(NITS_SCALE[band].color)),
      0,
    );
    await app.choose('Difference');
    const map = await swatches('Output');
    near(
      [map[0], map[3]],
      [0, 8].map((band) => bytesOf(DIFFERENCE_SCALE[band].color)),
      0,
    );
    expect((await app.difference()).max).toBeGreaterThan(720 * (pqInverseEotf(890) - pqInverseEotf(500)) - 6);
    expect(await app.warnings()).toContainEqual(withCode('highlights-clipped', /25% of pixels exceed .*500 nits/));

    await app.choose('Picture');
    await app.button('Clipping').click();
    const share = async (color) =>
      meanOf(await app.pane('Output'), (rgb) => Number(largestDifference(rgb, bytesOf(color)) === 0));
    expect(await share(OVERLAY_COLORS.clipped)).toBeCloseTo((2 / 8) * (5 / 8), 2);
    await app.type('Peak', '910');
    expect([await share(OVERLAY_COLORS.clipped), await share(OVERLAY_COLORS.superWhite)]).toEqual([
      0,
      expect.closeTo((1 / 8) * (5 / 8), 2),
    ]);
  });

  test('scopes put levels and colours where their scales say', async () => {
    await show(
      paintedClip('white.y4m', [32, 18, 1], () => grey(203)),
      'scope=waveform',
      LARGE,
    );
    const trace = async (side) => {
      await app.page.addStyleTag({ content: '.graticule * { visibility: hidden }' });
      const { all, width, height } = await app.pixels(app.page.locator('.graticule').nth(side));
      const lit = all.flatMap((rgb, i) =>
        Math.max(...rgb) > 100 ? [[((i % width) + 0.5) / width, 1 - (Math.floor(i / width) + 0.5) / height]] : [],
      );
      return [0, 1].map((axis) => lit.reduce((sum, point) => sum + point[axis], 0) / lit.length);
    };
    const level = (signal) => (signal + 0.05) / 1.17;
    near(
      [await trace(0), await trace(1)],
      [
        [0.5, level(0.5807)],
        [0.5, level(0.7499)],
      ],
      0.01,
    );
    const [box, line] = await Promise.all(
      ['.graticule', '.graticule .reference path'].map((selector) =>
        app.page
          .locator(selector)
          .first()
          .evaluate((element) =>
            element.getBBox && element.tagName === 'path' ? element.getBBox().y : element.clientHeight,
          ),
      ),
    );
    near(1 - line / box, level(0.5807), 0.01);
    await app.field('Scopes').selectOption('parade');
    near((await trace(1))[1], level(0.7499), 0.01);
    await app.field('Scopes').selectOption('histogram');
    near((await trace(1))[0], level(0.7499), 0.01);
    await app.field('Scopes').selectOption('vectorscope');
    await app.open(paintedClip('red.y4m', [32, 18, 1], () => [203, 0, 0]));
    near(await trace(0), [0.5 - (0.5 * 0.5807 * 0.1396) / 0.56, 0.5 + (0.5 * 0.5807 * 0.5) / 0.56], 0.01);
  });
});

describe('comparing', () => {
  test('the wipe and the flip show each side where they say', async () => {
    await show(
      paintedClip('white.y4m', [32, 18, 1], () => grey(203)),
      'view=signal&layout=wipe',
    );
    const across = async () =>
      app.pixels(app.page.locator('.pane')).then((pane) => [0.1, 0.4, 0.6].map((u) => pane.at(u, 0.1)[0]));
    near(await across(), [148, 148, 191]);
    const pane = await app.page.locator('.pane').boundingBox();
    const handle = app.page.getByRole('slider', { name: /Wipe/ });
    await handle.hover();
    await app.page.mouse.down();
    await app.page.mouse.move(pane.x + 0.25 * pane.width, pane.y + 50);
    await app.page.mouse.up();
    near(await across(), [148, 191, 191]);
    await app.page.keyboard.press('x');
    near(await across(), [191, 191, 191]);
    await app.page.keyboard.press('x');
    near(await across(), [148, 148, 148]);
  });

  test('fine detail does not shimmer when scaled down, and zooms to single pixels in both panes', async () => {
    await show(
      paintedClip('checks.y4m', [1920, 240, 1], (x, y) => grey((x + y) % 2 ? 1000 : 0)),
      'view=signal',
      LARGE,
    );
    const levels = async (name) => [...new Set((await app.pane(name)).all.map(([red]) => red))].sort((a, b) => a - b);
    const fitted = await levels('Source');
    // Point sampling would swing by 192.
    expect(fitted.at(-1) - fitted[0]).toBeLessThan(24);
    await app.page.keyboard.press('1');
    near(await levels('Source'), [0, 192]);
    for (const key of ['+', '+', '+', 'd']) await app.page.keyboard.press(key);
    const [source, output] = await app.panes();
    expect(output.all.length).toBe(source.all.length);
    const isLit = ([red]) => red > 99;
    expect(output.all.findIndex((rgb, i) => isLit(rgb) !== isLit(source.all[i]))).toBe(-1);
    expect(
      source.all.slice(0, 160).filter(([red], i) => i > 0 && red !== source.all[i - 1][0]).length,
    ).toBeGreaterThanOrEqual(19);
    expect(await app.text('.zoom')).toBe('800%');
  });

  test('a rotated clip is upright, and the probe follows its pixel through every stage', async () => {
    await show(fixture('turn-90.mp4'), 'view=signal&outChroma=444', LARGE);
    await app.button('Probe').click();
    // Its readout takes room from the pictures.
    await app.settled();
    const box = await app.page.getByRole('img', { name: 'Output picture' }).boundingBox();
    expect(box.height / box.width).toBeCloseTo(1.5, 1);
    const x = 20;
    const y = 41;
    await app.page.mouse.move(box.x + ((x + 0.5) / 64) * box.width, box.y + ((y + 0.5) / 96) * box.height);
    await app.page.locator(`.probe[data-pixel="${x},${y}"]`).waitFor();
    const read = (stage) =>
      app.page
        .locator('.probe dl', { has: app.page.getByText(stage, { exact: true }) })
        .locator('data')
        .evaluateAll((cells) => cells.map((cell) => Number(cell.value)));

    const [frame] = decodeFrames(fixture('turn-90.mp4'));
    const stored = [y, 63 - x];
    expect(await read('Source codes')).toEqual(codesAt(frame, ...stored));
    expect(await read('Output codes')).toEqual(
      codesAt(convertFrame(frame, conversionOf({ from: 'pq' })), ...stored).map(Math.round),
    );
    near((await read('Source nits')).map(pqInverseEotf), await read('Source PQ'), 1e-4);
    near(
      await read('Scene 0–12'),
      (await read('Scene 0–1')).map((value) => 12 * value),
      1e-9,
    );
    expect((await read('ΔE ITP'))[0]).toBeLessThan(1);
    await app.page.addStyleTag({ content: '.probe-mark { display: none }' });
    near(
      (await app.pane('Output')).at((x + 0.5) / 64, (y + 0.5) / 96),
      (await read('Output HLG')).map((value) => 255 * value),
    );
  });

  test("a LUT, a BT.709 box, its compensation and the user's own LUT each show their error", async () => {
    await show(patches(), 'lutRange=extended&lutSize=65');
    await app.button('Conversion').click();
    const errors = [];
    for (const way of ['With the built-in conversion', 'Through a LUT', /^Through a LUT box/, /compensated/]) {
      await app.choose(way);
      errors.push((await app.difference()).mean);
    }
    expect(errors.map((mean) => mean > 1)).toEqual([false, false, true, false]);
    await app.choose('With the built-in conversion');
    await app.choose('Signal');
    await app.give({ name: 'inverse.CUBE', mimeType: '', buffer: Buffer.from('LUT_1D_SIZE 2\r\n1 1 1\r\n0 0 0\r\n') });
    await app.button('Remove the LUT').waitFor();
    near((await swatches('Output'))[2], grey((255 * (1023 - 573 - 64)) / 876));
    await app.give({ name: 'bad.cube', mimeType: '', buffer: Buffer.from('LUT_3D_SIZE 2\n0 0\n') });
    expect(await app.error()).toEqual(withCode('invalid-lut', /bad.cube.*Line 2/));
    expect(await app.text('.stage')).toContain('through inverse.CUBE');
  });
});

test('each scenario shows what its caption says, and leaving it restores the clip', NEEDS_TIME, async () => {
  await show(patches(), 'peak=2000', LARGE);
  await app.button('Learn').click();
  const scenario = async (name) => {
    await app.button(name).click();
    await app.page.getByText(`${name}.`).waitFor();
    return app.panes();
  };
  expect(meanGap(...(await scenario('The same peak')))).toBeLessThan(0.2);

  const [transcode, formatConversion] = await scenario('A 4000-nit master');
  // The sky at the top left is about 10 nits, far below the knee.
  const skyOf = (pane) => srgb(dot(pane.at(0.05, 0.05).map(linear), LUMINANCE_WEIGHTS.bt709));
  const [lake] = decodeFrames('public/samples/lake-pq-4000.mp4', { count: 1 });
  const lakeCurve = adaptiveMapping(forFirstFrame(conversionOf({ from: 'pq' }), lake).sceneCurve);
  let skyNits = 0;
  while (onMonitor(skyNits, lakeCurve) < skyOf(formatConversion)) skyNits += 0.01;
  near(skyOf(transcode), onMonitor(hlgLight(skyNits, 4000, 1000), lakeCurve));
  expect(hlgLight(skyNits, 4000, 1000) / skyNits).toBeLessThan(0.75);

  const [pq, hlg] = await scenario('A brighter display');
  near(pq.at(0.05, 0.05), formatConversion.at(0.05, 0.05), 4);
  expect(meanOf(hlg) / meanOf(pq)).toBeGreaterThan(1.15);

  const [right, uhd] = await scenario('HLG on a BT.2020 SDR TV');
  const [, hd] = await scenario('HLG on a BT.709 TV');
  const colourfulness = [right, uhd, hd].map((pane) => meanOf(pane, saturation));
  // The monitor's tone curve and the television differ in brightness, so only the colours are compared.
  const coloursOf = ({ all }) => ({ all: all.map((rgb) => rgb.map((value) => value / (Math.max(...rgb) || 1))) });
  const [uhdGap, hdGap] = [uhd, hd].map((pane) => meanGap(coloursOf(right), coloursOf(pane)));
  expect(uhdGap).toBeLessThan(hdGap);
  expect([colourfulness[1] / colourfulness[0] > 0.9, colourfulness[2] / colourfulness[1] < 0.85]).toEqual([true, true]);

  const [, map] = await scenario('The wrong matrix');
  const band = (rgb) => DIFFERENCE_SCALE.find(({ color }) => largestDifference(bytesOf(color), rgb) === 0).from;
  expect([band(map.at(1.5 / 9, 0.4)) < 1, band(map.at(3.5 / 9, 0.4)) >= 5]).toEqual([true, true]);

  await app.button('Leave').click();
  await app.opened('patches.y4m');
  expect(await app.field('Peak').inputValue()).toBe('2000');
});

test.each([
  // In a wider window these warnings fit, and "Show all" does not appear.
  [1120, 720],
  [800, 720],
  [390, 1100],
])('at %i×%i the pictures keep their size when the largest figures and long warnings arrive', async (width, height) => {
  const watchStage = () => {
    globalThis.heights = new Set();
    new MutationObserver(() => {
      if (document.querySelector('.status')) globalThis.heights.add(document.querySelector('.stage').clientHeight);
    }).observe(document, { subtree: true, childList: true, characterData: true });
  };
  await show(
    paintedClip('glare.y4m', [32, 18, 2], (x) => (x < 16 ? grey(10000) : [0, 9000, 0])),
    'to=sdr&sdrCurve=bt2446a',
    { before: watchStage, viewport: { width, height } },
  );
  await app.settled();
  expect(await app.text('.difference')).toContain('100% burnt out, 100% clipped');
  expect(await app.warningCodes()).toContain('highlights-clipped');
  await app.button('Show all').waitFor();
  expect(await app.page.evaluate(() => [...globalThis.heights])).toHaveLength(1);
  await app.button('Show all').click();
  expect(await app.warnings('.panel')).toEqual([
    withCode('highlights-clipped', 'press Measure'),
    withCode('out-of-gamut', 'desaturated'),
  ]);
});
