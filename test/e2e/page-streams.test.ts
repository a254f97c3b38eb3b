import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'fast-png';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { HLG, pattern, x264 } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { chooseFormat } from '../support/exports.js';
import {
  endless,
  expectSynced,
  filesOf,
  levelsOf,
  playlistOf,
  read,
  rolling,
  secondsOf,
  serveRoutes,
} from '../support/feeds.js';
import { decodeFrames, scratch, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { enterUrl, greyCamera, live, named, openCamera, untilFrame } from '../support/live-page.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';
import { conversionOf, convertFrame } from '../support/reference.js';

// The streams' servers are other origins, and some of them reject requests.
const site = useSite({
  viewport: SMALL_WINDOW,
  allowed: /^http:\/\/127\.0\.0\.1:|Failed to load resource|CORS policy/,
});

/** Counts the audio buffers that are played. */
function countAudioBuffers() {
  const { start } = AudioBufferSourceNode.prototype;
  AudioBufferSourceNode.prototype.start = function (...when) {
    window.played = (window.played ?? 0) + 1;
    start.apply(this, when);
  };
}
const expectAudio = (app) => expect.poll(() => app.page.evaluate(() => window.played ?? 0)).toBeGreaterThan(20);

async function openStream(address) {
  const app = await site.visit({ before: countAudioBuffers });
  await enterUrl(app, address);
  await expect.poll(() => app.button('Save frame').isEnabled()).toBe(true);
  return app;
}
/** Starts the open dialog's export, and stops it after at least this many frames. */
async function recorded(app, frames, meanwhile = async () => {}) {
  await app.inDialog('Export').click();
  await untilFrame(app, frames);
  await meanwhile();
  return app.download(() => app.button('Stop').click());
}

test('a live playlist plays near the live edge, and its frames are probed, saved and sampled', async () => {
  const server = await serveRoutes({ ...filesOf('hls-ts.json'), 'live.m3u8': rolling() });
  const app = await openStream(`http://me:secret@${server.host}/live.m3u8?token=secret`);
  await expect.poll(() => live(app, 'shown')).toBeGreaterThan(10);
  await expectAudio(app);
  expect(await app.text('.live')).toMatch(/Delay \d\.\d s\s+Dropped \d+/);
  expect(await app.text('.tags')).toContain('HLG transfer tagged');

  await app.button('Pause').click();
  await app.page.keyboard.press('p');
  await app.page.getByRole('img', { name: 'Source picture' }).hover();
  await expect.poll(() => app.text('.probe')).toMatch(/512\D+512/);
  const { bytes } = await app.download(() => app.button('Save frame').click());
  expect(decode(bytes)).toMatchObject({ width: 96, height: 64, depth: 16 });
  // The stream has advanced during the pause, and playback resumes at the live edge.
  await expect.poll(() => live(app, 'delay')).toBeGreaterThan(4);
  await app.button('Play').click();
  await expect.poll(() => live(app, 'delay')).toBeLessThan(3);

  await app.button('Export frames').click();
  await app.field('Seconds between frames').fill('0.5');
  const manifest = new TextDecoder().decode(unzipSync((await recorded(app, 3)).bytes)['manifest.json']);
  expect(
    JSON.parse(manifest)
      .frames.slice(0, 3)
      .map(({ time }) => time),
  ).toEqual([0, 0.48, 1]);
  expect(
    manifest +
      (await app.text('body')) +
      (await app.page.evaluate(() => JSON.stringify([localStorage, location.href]))),
  ).not.toContain('secret');
});

test('a transport stream is recorded until it is stopped', NEEDS_TIME, async () => {
  const server = await serveRoutes({ 'live.ts': endless(secondsOf('feed.ts')) });
  const app = await openStream(server.at('live.ts'));
  await app.button('Export video').click();
  const path = named(await recorded(app, 45));
  expect(videoStream(path)).toMatchObject({ codec_name: 'hevc', color_transfer: 'smpte2084' });
  expect(expectSynced(path, { endToEnd: true, isEven: false }).length).toBeGreaterThanOrEqual(45);
  await expect.poll(app.warningCodes).toContain('timestamp-discontinuity');
});

test('the viewer deinterlaces a stream as its recording does, keeping still rows', NEEDS_TIME, async () => {
  const path = join(scratch(), 'rows.ts');
  // Each field is flat, so the stripes are lost unless both fields are used.
  const stripes = pattern({ format: 'yuv420p', rate: 25, frames: 25, after: ',geq=64+128*mod(Y\\,2):128:128' });
  encode(`${stripes} ${HLG} ${x264('interlaced=1:tff=1')}`, path);
  const server = await serveRoutes({ 'live.ts': endless([readFileSync(path)]) });
  const app = await openStream(server.at('live.ts'));
  await expect.poll(() => live(app, 'shown')).toBeGreaterThan(3);
  expect(decode((await app.download(() => app.button('Save frame').click())).bytes).height).toBe(64);
  await chooseFormat(app, /^ProRes 4444/);
  const woven = await app.pane('Output');
  await app.page.getByLabel('Deinterlace').check();
  await expect.poll(() => app.text('dialog')).toContain('deinterlaced to 50 fps');
  expect(meanGap(woven, await app.pane('Output'))).toBeLessThan(1);
  const contrastOf = ({ width, planes: [luma] }) => luma[9 * width] / luma[8 * width];
  const expected = convertFrame(decodeFrames(path)[3], conversionOf({ from: 'hlg', to: 'pq' }));
  expect(contrastOf(decodeFrames(named(await recorded(app, 12)))[6])).toBeCloseTo(contrastOf(expected), 1);
});

test('a view whose decoder is too slow drops frames, and stays near the live edge', NEEDS_TIME, async () => {
  const server = await serveRoutes({ 'live.ts': endless(secondsOf('feed.ts')) });
  const app = await site.visit({
    before: () => {
      // Each frame is asked for a tenth of a second late.
      const { postMessage } = Worker.prototype;
      Worker.prototype.postMessage = function (...sent) {
        setTimeout(() => postMessage.apply(this, sent), sent[0].path?.[0] === 'nextFrame' ? 100 : 0);
      };
    },
  });
  await enterUrl(app, server.at('live.ts'));
  await expect.poll(() => live(app, 'dropped')).toBeGreaterThan(80);
  await expect.poll(() => live(app, 'delay')).toBeLessThan(2);
});

test('an on-demand playlist opens at its HDR rendition, seeks, and switches rendition', async () => {
  const main =
    '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=9000\npq/list.m3u8\n#EXT-X-STREAM-INF:BANDWIDTH=1000,VIDEO-RANGE=HLG\nhlg/list.m3u8';
  const server = await serveRoutes({
    ...filesOf('hls-mp4.json', 'hlg/'),
    ...filesOf('hls-pq-mp4.json', 'pq/'),
    'main.m3u8': main,
  });
  const app = await openStream(server.at('main.m3u8'));
  expect(await app.text('.tags')).toContain('HLG transfer');
  await app.button('Play').click();
  await expectAudio(app);
  await app.button('Pause').click();
  await app.press('End');
  await expect.poll(app.shownTime).toBe(5.96);
  await app.page.locator('.tags').click();
  await app.field('Rendition').selectOption('1');
  await expect.poll(() => app.text('.tags')).toContain('PQ transfer');
});

test('a link fills in a URL without fetching it, and CORS and encryption errors are reported', async () => {
  const closed = await serveRoutes({ 'a.mp4': read('feed.mp4') }, { cors: false });
  const open = await serveRoutes({
    'a.mp4': read('feed.mp4'),
    'keyed.m3u8': playlistOf(['#EXT-X-KEY:METHOD=SAMPLE-AES,URI="k"', 'a.ts']),
  });
  const app = await site.visit({
    address: `#v=3&address=${encodeURIComponent(open.at('a.mp4?token=secret'))}`,
    permissions: ['clipboard-read', 'clipboard-write'],
  });
  expect(await app.field('URL').inputValue()).toBe(open.at('a.mp4?token=secret'));
  await app.field('URL').fill(closed.at('a.mp4?token=secret'));
  await app.inDialog('Open').click();
  await expect
    .poll(app.error)
    .toEqual(withCode('cors-blocked', /^(?!.*secret).*\(CORS\).*Access-Control-Allow-Origin.*command line/));
  expect(open.requests).toEqual([]);
  await app.field('URL').fill(open.at('keyed.m3u8'));
  await app.inDialog('Open').click();
  await expect.poll(app.error).toEqual(withCode('input-encrypted'));

  // This server does not expose Content-Range.
  await app.field('URL').fill(open.at('a.mp4?token=secret'));
  await app.inDialog('Open').click();
  await app.opened('a.mp4');
  await app.button('Conversion').click();
  await app.page.getByRole('button', { name: /Copy.* link/ }).click();
  const link = await app.page.evaluate(() => navigator.clipboard.readText());
  expect(new URLSearchParams(new URL(link).hash).get('address')).toBe(open.at('a.mp4'));
  expect(await app.page.evaluate(() => JSON.stringify(localStorage))).not.toContain('a.mp4');
});

describe('a camera', () => {
  test('with 10 bits is recorded exactly, and released when another clip opens', async () => {
    const app = await openCamera(site, greyCamera('I420P10', 721));
    // The status line shows only the first warning, and the Clip panel lists them all.
    await app.button('Clip').click();
    expect(await app.warningCodes('.panel')).toContain('camera-no-audio');
    expect(await app.warningCodes('body')).not.toContain('camera-8-bit');
    await app.button('Export video').click();
    await app.radio(/To an editor/).check();
    const frames = levelsOf(named(await recorded(app, 5)));
    expect(new Set(frames.map(({ level }) => level))).toEqual(new Set([573]));
    await app.open({ name: 'feed.mp4', mimeType: 'video/mp4', buffer: read('feed.mp4') });
    await expect.poll(() => app.page.evaluate(() => window.camera.readyState)).toBe('ended');
  });

  test('that delivers more frames than the page can read has that loss lead its result', async () => {
    const app = await openCamera(site, greyCamera('I420P10', 721));
    // The preset would fill the gaps, to keep a constant rate.
    await chooseFormat(app, /^ProRes 422/);
    const burst = () =>
      app.page.evaluate(() => {
        for (let i = 0; i < 100; i++) window.deliver();
      });
    const frames = levelsOf(named(await recorded(app, 5, burst)));
    const [loss, ...others] = await app.warnings('.banner.work .losses');
    expect([loss, ...others]).toEqual([withCode('frames-dropped', `only ${frames.length} of its`)]);
    expect(Number(/of its (\d+)/.exec(loss.message)[1])).toBeGreaterThan(100);
    expect(await app.text('.banner.work')).toMatch(/^The output is incomplete.*Saved/s);
  });

  test('with 8 bits has a warning', async () => {
    const app = await openCamera(site, greyCamera('I420', 180));
    expect(await app.warningCodes()).toContain('camera-8-bit');
  });

  test('without permission gives an error', async () => {
    const app = await site.visit({
      before: () =>
        void (navigator.mediaDevices.getUserMedia = () => Promise.reject(new DOMException('', 'NotAllowedError'))),
    });
    await app.button('Use camera').click();
    expect(await app.error()).toEqual(withCode('camera-denied'));
  });
});
