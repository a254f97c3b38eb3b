// Exporting and measuring from the page.
import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { parseCube } from '../../src/lut/cube.js';
import { fixture } from '../fixtures/fixtures.js';
import { grey, paintedClip } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { chooseFormat, fullPlan } from '../support/exports.js';
import { decodeFrames, ffprobe, timesOf, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW } from '../support/page.js';
import { conversionOf, convertFrame, frameDifference } from '../support/reference.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

const clippingWarnings = async () =>
  (await app.warnings()).filter(({ code, message }) => /clipped/.test(code + message));

test('a frame, a set of frames and a LUT', async () => {
  app = await site.visit();
  await app.open({ name: 'é "a" <b>.mp4', mimeType: '', buffer: readFileSync(fixture('hevc.mp4')) });
  await app.press('ArrowRight', 'ArrowRight');
  const saved = await app.download(() => app.button('Save frame').click());
  expect(saved.name).toMatch(/^é _a_ _b_-[0-9a-f]{8}-hlg-000002\.png$/);
  expect(
    frameDifference(
      decodeFrames(saved.path)[0],
      convertFrame(decodeFrames(fixture('hevc.mp4'))[2], conversionOf({ from: 'pq' }, {}, 'png')),
    ),
  ).toBeLessThan(0.05 * 64);

  await app.button('Export frames').click();
  await app.field('Number of frames').fill('3');
  await app.page.getByLabel('Also export the source frames').check();
  const files = unzipSync((await app.download(() => app.inDialog('Export').click())).bytes);
  expect(JSON.parse(Buffer.from(files['manifest.json']))).toMatchObject({
    clip: 'é "a" <b>.mp4',
    frames: [{ frame: 0 }, { frame: 12 }, { frame: 23 }],
  });
  expect(Object.keys(files)).toHaveLength(7);

  await app.button('Export LUT').click();
  await app.field('LUT size').fill('17');
  await app.page.getByText(/ΔE ITP: mean \d/).waitFor();
  expect(parseCube((await app.download(() => app.inDialog('Export').click())).bytes).cube.size).toBe(17);
});

test('a marked range as VP9, and the whole clip as ProRes', async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await app.press('ArrowRight', 'ArrowRight');
  await app.press('i', ...new Array(9).fill('ArrowRight'));
  await app.press('o');
  await chooseFormat(app, /^VP9 For the web/);
  await app.field('Container').selectOption('webm');
  await expect
    .poll(() => app.text('dialog'))
    .toMatch(/For editing[^]*Audio 1 .* as Opus[^]*10 frames of HLG, about \d/);
  const { path, name } = await app.download(() => app.inDialog('Export').click());
  expect([name, timesOf(path).length, videoStream(path).pix_fmt]).toEqual(['hevc-hlg.webm', 10, 'yuv420p10le']);

  await chooseFormat(app, /^ProRes 422/);
  await app.inDialog('Use the whole clip').click();
  const whole = await app.download(() => app.inDialog('Export').click());
  await app.page.getByText('Saved hevc-hlg.mov: 24 frames,').waitFor();
  expect(ffprobe(whole.path).streams).toMatchObject([
    { profile: 'HQ', nb_frames: '24', color_transfer: 'arib-std-b67' },
    { codec_name: 'aac' },
  ]);
});

test('HEVC at a bit rate, which choosing a quality clears', NEEDS_TIME, async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await chooseFormat(app, /^HEVC/);
  await app.field('Bit rate').fill('2M');
  await fullPlan(app);
  await expect.poll(() => app.text('dialog')).toMatch(/by bit rate[^]*encoded by nitshift[^]*about 260 kB/);
  await app.field('Bit rate').blur();
  await app.field('Quality').selectOption({ label: 'small' });
  await expect.poll(() => app.field('Bit rate').inputValue()).toBe('');
  await app.field('Bit rate').fill('120k');
  const { path } = await app.download(() => app.inDialog('Export').click());
  const { profile, bit_rate } = videoStream(path);
  expect([profile, Math.abs(bit_rate / 120e3 - 1) < 0.1]).toEqual(['Main 10', true]);
});

test('the plan follows the choices of audio and location, and the file follows the plan', NEEDS_TIME, async () => {
  app = await site.visit();
  await app.open(fixture('rich.mkv'));
  await chooseFormat(app, /^VP9 For the web/);
  const plan = () => fullPlan(app);
  await expect
    .poll(plan)
    .toMatch(
      /2 subtitle tracks and 1 attachment[^]*Audio 1 .* as AAC[^]*Audio 2 .*3 chapters[^]*Subtitle 1 .*use the command line/,
    );
  await app.page.getByLabel('Audio 2:').uncheck();
  await app.page.getByRole('combobox', { name: 'Audio' }).selectOption('copy');
  await expect.poll(app.errors).toEqual([withCode('incompatible-format', /Audio 1 .* into .mp4. Use .mkv/)]);
  await app.field('Container').selectOption('mkv');
  await expect.poll(plan).toMatch(/Copied\s+Audio 1 [^]*Left out\s+Audio 2 .*not selected/);
  const { path } = await app.download(() => app.inDialog('Export').click());
  expect(ffprobe(path).streams).toMatchObject([{ codec_name: 'vp9' }, { codec_name: 'pcm_s24le', channels: 6 }]);

  await app.open(fixture('phone.mov'));
  await app.button('Export video').click();
  await expect.poll(plan).toMatch(/Left out.*\s*.*location.*tick "Keep the location"/);
  await app.page.getByLabel('Keep the location').check();
  expect((await app.download(() => app.inDialog('Export').click())).bytes.includes('+48.8577')).toBe(true);
});

test('measuring sets the source peak, ends the clipping, and draws a light plot that seeks when clicked', async () => {
  app = await site.visit();
  await app.open(
    paintedClip('flash.y4m', [32, 18, 20], (x, y, frame) => grey(x < 8 ? (frame === 15 ? 3000 : 2000) : 100)),
  );
  await app.difference();
  expect(await app.warnings()).toContainEqual(
    withCode('highlights-clipped', '25% of pixels exceed the assumed source peak of 1000 nits'),
  );
  await app.button('Measure').click();
  await app.page.getByText(/Measured flash.y4m/).waitFor();
  await app.button('Conversion').click();
  expect(Number(await app.field('Source peak').inputValue()) / 3000).toBeCloseTo(1, 1);
  await app.difference();
  expect(await clippingWarnings()).toEqual([]);
  const plot = app.page.locator('.pickable');
  await plot.click({ position: { x: 0.775 * (await plot.boundingBox()).width, y: 9 } });
  await app.drawn();
  expect(await app.frameNumber()).toBe(15);
});

test("measuring includes HLG's super-whites, which a conversion to SDR would clip", async () => {
  app = await site.visit({ address: '#v=1&to=sdr' });
  await app.open(paintedClip('bright-hlg.y4m', [32, 18, 2], () => grey(1400), 'hlg'));
  await app.settled();
  expect(await app.warnings()).toContainEqual(
    withCode('highlights-clipped', '100% of pixels exceed the assumed source peak'),
  );
  await app.button('Measure').click();
  await app.page.getByText(/Measured bright-hlg.y4m/).waitFor();
  await app.settled();
  expect(await clippingWarnings()).toEqual([]);
});
