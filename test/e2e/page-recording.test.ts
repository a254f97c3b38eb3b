// Starting and stopping a recording, and closing or reconnecting its source.
import { unzipSync } from 'fflate';
import { decode } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { FEED_RATE } from '../fixtures/streams.js';
import { withCode } from '../support/codes.js';
import {
  endless,
  expectSynced,
  filesOf,
  inTurn,
  levelsOf,
  playlistOf,
  secondsOf,
  sending,
  serveRoutes,
} from '../support/feeds.js';
import { useSite } from '../support/hooks.js';
import { enterUrl, greyCamera, live, named, openCamera, untilFrame } from '../support/live-page.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, trackWorkers } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW, allowed: /^http:\/\/127\.0\.0\.1:|Failed to load resource/ });

async function openStream(address) {
  const app = await site.visit({ before: trackWorkers });
  await enterUrl(app, address);
  await expect.poll(() => app.button('Save frame').isEnabled()).toBe(true);
  return app;
}

async function startRecording(app) {
  await app.button('Export video').click();
  await app.radio(/To an editor/).check();
  await app.inDialog('Export').click();
}

/** Progress is throttled, so only frame 0 is certain to be reported for a source that has stopped. */
const untilConverting = (app) => untilFrame(app, 0);

const workerCount = (app) => app.page.evaluate(() => globalThis.workers.size);

describe('a camera', () => {
  /** After `holdFrames`, the camera's frames wait on their way to the export, until `releaseFrames`. */
  function withHeldFrames() {
    const { postMessage } = MessagePort.prototype;
    let gate;
    window.holdFrames = () => void (gate = new Promise((resolve) => (window.releaseFrames = resolve)));
    MessagePort.prototype.postMessage = function (...sent) {
      if (gate && sent[0]?.value?.picture) void gate.then(() => postMessage.apply(this, sent));
      else postMessage.apply(this, sent);
    };
  }

  async function recordWithBacklog(options) {
    const app = await openCamera(site, [greyCamera('I420P10', 721), withHeldFrames], options);
    await startRecording(app);
    await untilFrame(app, 3);
    await app.page.evaluate(() => window.holdFrames());
    const shown = await live(app, 'shown');
    await expect.poll(() => live(app, 'shown')).toBeGreaterThan(shown + 15);
    return app;
  }
  const released = (app) => app.download(() => app.page.evaluate(() => window.releaseFrames()));
  const losses = async (app) => (await app.warningCodes('.banner.work')).filter((code) => code === 'backlog-dropped');

  async function stopRepeatedly(width) {
    const app = await recordWithBacklog({ viewport: { width, height: 600 } });
    const box = await app.button('Stop').boundingBox();
    await app.button('Stop').focus();
    for (const key of ['Tab', 'Shift+Tab', 'Enter', 'Enter', ' ']) await app.page.keyboard.press(key);
    const clickAgain = async () => {
      for (const share of [0.1, 0.9]) await app.page.mouse.dblclick(box.x + share * box.width, box.y + box.height / 2);
    };
    await clickAgain();
    expect(await app.button('Skip the rest').isVisible()).toBe(true);
    expect(levelsOf(named(await released(app))).length).toBeGreaterThan(15);
    await app.button('Dismiss').waitFor();
    for (const key of ['Enter', ' ']) await app.page.keyboard.press(key);
    await clickAgain();
    expect([await app.text('.banner.work'), await losses(app)]).toEqual([expect.stringContaining('Saved'), []]);
  }

  test('loses nothing when Stop is pressed repeatedly', () => stopRepeatedly(960));
  test('loses nothing when Stop is pressed repeatedly on a phone', NEEDS_TIME, () => stopRepeatedly(390));

  test('has its backlog discarded by "Skip the rest", which is reported as a loss', async () => {
    const app = await recordWithBacklog();
    await app.button('Stop').click();
    await app.button('Skip the rest').click();
    await expect.poll(() => losses(app)).toHaveLength(1);
    await released(app);
    expect(await app.warnings('.banner.work .losses')).toContainEqual(withCode('backlog-dropped', /last \d+\.\d s/));
  });

  test('is released when it is turned off, and its recording is saved', async () => {
    const app = await recordWithBacklog();
    await app.button('Turn off camera').click();
    await expect.poll(() => app.page.evaluate(() => window.camera.readyState)).toBe('ended');
    expect(levelsOf(named(await released(app))).length).toBeGreaterThan(15);
    expect([await app.page.locator('.welcome').isVisible(), await app.errors()]).toEqual([true, []]);
  });

  test('that has stopped is reconnected, with the same transfer', async () => {
    const app = await openCamera(site, greyCamera('I420P10', 721));
    await app.page.evaluate(() => window.unplug());
    expect(await app.error()).toEqual(withCode('camera-failed', 'Reconnect'));
    await app.button('Reconnect').click();
    await expect.poll(() => app.text('.live strong')).toBe('Live');
    expect([await app.text('.tags'), await app.errors()]).toEqual([expect.stringContaining('HLG transfer chosen'), []]);
  });
});

describe('a stream', NEEDS_TIME, () => {
  test('that is lost is reconnected, with its corrections', async () => {
    const pieces = secondsOf('feed.ts');
    const routes = { 'live.ts': inTurn(sending(pieces.slice(0, 2), 'break'), 401) };
    const server = await serveRoutes(routes);
    const app = await openStream(server.at('live.ts'));
    await app.field('Matrix').selectOption('bt709');
    await app.error();
    routes['live.ts'] = endless(pieces);
    await app.button('Reconnect').click();
    await expect.poll(() => app.text('.live strong')).toBe('Live');
    expect([await app.text('.tags'), await app.errors()]).toEqual([
      expect.stringContaining('BT.709 matrix chosen'),
      [],
    ]);
  });

  test('that is closed has its recording saved, and its connections ended', async () => {
    const server = await serveRoutes({ 'live.ts': endless(secondsOf('feed.ts')) });
    const app = await openStream(server.at('live.ts'));
    await startRecording(app);
    await untilFrame(app, 15);
    const path = named(await app.download(() => app.button('Close stream').click()));
    expect(levelsOf(path).length).toBeGreaterThanOrEqual(15);
    await expect.poll(() => server.requests.filter(({ socket }) => !socket.destroyed)).toEqual([]);
    expect([await workerCount(app), await app.errors()]).toEqual([0, []]);
  });

  test('on demand can be closed too', async () => {
    const server = await serveRoutes(filesOf('hls-ts.json'));
    const app = await openStream(server.at('list.m3u8'));
    await app.button('Close stream').click();
    await app.page.locator('.welcome').waitFor();
    expect(await workerCount(app)).toBe(0);
  });

  test('that sends no more frames has the time of its recording go on', async () => {
    const server = await serveRoutes({ 'live.ts': sending(secondsOf('feed.ts').slice(0, 2), 'silence') });
    const app = await openStream(server.at('live.ts'));
    await startRecording(app);
    await untilConverting(app);
    const seconds = async () => Number((await app.page.getByRole('timer').innerText()).split(':').at(-1));
    const before = await seconds();
    await expect.poll(seconds).toBeGreaterThanOrEqual(before + 2);
    await app.download(() => app.button('Stop').click());
  });
});

describe('an export of a live playlist starts', NEEDS_TIME, () => {
  /** Segments of two seconds, each with two key frames. */
  function routesOf(name, folder = '') {
    const files = filesOf(name);
    const routes = {};
    for (const i of [0, 1, 2])
      routes[`${folder}${i}.ts`] = Buffer.concat([files[`list${2 * i}.ts`], files[`list${2 * i + 1}.ts`]]);
    const playlist = playlistOf(['0.ts', '1.ts', '2.ts'], folder ? 70 : 0);
    routes[`${folder}live.m3u8`] = playlist.replace('DURATION:1', 'DURATION:2').replaceAll('1.000', '2.000');
    return routes;
  }
  const MAIN =
    '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",NAME="a",URI="audio/live.m3u8"\n#EXT-X-STREAM-INF:BANDWIDTH=1,AUDIO="a"\nlive.m3u8';
  const STREAMS = {
    'in the same segments': () => ({ ...routesOf('hls-ts.json'), first: 'live.m3u8' }),
    'in a playlist of its own': () => ({
      ...routesOf('hls-picture.json'),
      ...routesOf('hls-audio.json', 'audio/'),
      'main.m3u8': MAIN,
      first: 'main.m3u8',
    }),
  };

  /** The frame of the feed that has this HLG code. */
  const frameWith = (code) => Math.round((code - 200) / 2);

  test.each(Object.keys(STREAMS))('at the key frame before the frame on screen, with audio %s', async (name) => {
    const routes = STREAMS[name]();
    const server = await serveRoutes(routes);
    const app = await openStream(server.at(routes.first));
    await app.radio('HLG').check();
    await app.page.waitForFunction(() => document.querySelector('canvas').dataset.time > 3.2);
    await app.page.keyboard.press('k');
    await app.button('Play').waitFor();
    await app.page.evaluate(() => new Promise(requestAnimationFrame));
    const keyFrame = Math.floor(await app.shownTime()) * FEED_RATE;
    await startRecording(app);
    await untilConverting(app);
    const frames = expectSynced(named(await app.download(() => app.button('Stop').click())));
    expect([frameWith(frames[0].level), frames.length]).toEqual([keyFrame, 6 * FEED_RATE - keyFrame]);
    expect(await app.page.locator('.losses').count()).toBe(0);
  });

  test('at the first segment that is still listed, with a warning, if the one on screen has expired', async () => {
    const routes = { ...filesOf('hls-ts.json'), 'live.m3u8': playlistOf(['list0.ts']) };
    const server = await serveRoutes(routes);
    const app = await openStream(server.at('live.m3u8'));
    await app.button('Pause').click();
    // Only the request that opens a stream has a range, so the view does not learn that the playlist has moved on.
    const moved = playlistOf(['list1.ts', 'list2.ts', 'list3.ts', 'list4.ts'], 1);
    routes['live.m3u8'] = (request, response) => response.end(request.headers.range ? moved : playlistOf(['list0.ts']));
    await app.radio('HLG').check();
    await startRecording(app);
    await untilConverting(app);
    const frames = levelsOf(named(await app.download(() => app.button('Stop').click())));
    expect(frameWith(frames[0].level)).toBe(FEED_RATE);
    expect(await app.warnings('.losses')).toEqual([withCode('segment-missing', 'Segment 0 expired')]);
  });

  test('at the live edge if the view is paused far behind, for frames too', async () => {
    const names = ['list0.ts', 'list1.ts', 'list2.ts', 'list3.ts', 'list4.ts', 'list5.ts'];
    const routes = { ...filesOf('hls-ts.json'), 'live.m3u8': playlistOf(names.slice(0, 1)) };
    const server = await serveRoutes(routes);
    const app = await openStream(server.at('live.m3u8'));
    await app.radio('HLG').check();
    await app.button('Pause').click();
    routes['live.m3u8'] = playlistOf(names);
    await expect.poll(async () => (await live(app, 'delay')) + (await app.shownTime())).toBeGreaterThan(5.9);
    await app.button('Export frames').click();
    await app.inDialog('Export').click();
    await untilConverting(app);
    const files = unzipSync((await app.download(() => app.button('Stop').click())).bytes);
    expect(frameWith(64 + (876 * decode(files['live-000000-hlg.png']).data[0]) / 65535)).toBe(5 * FEED_RATE);
  });
});
