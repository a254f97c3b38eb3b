// The page at 1280×720: loading, opening, playing.
import { rmSync, statSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { deltaEItp } from '../../src/color/itp.js';
import { pqEotf } from '../../src/color/pq.js';
import { codesToSignal, codingOf } from '../../src/color/ycbcr.js';
import { launch } from '../support/browser.js';
import { chooseFormat } from '../support/exports.js';
import { openSite } from '../support/page.js';
import { flushed, median, row } from './context.js';

function watch() {
  globalThis.longest = 0;
  new PerformanceObserver((list) =>
    list.getEntries().forEach(({ duration }) => (globalThis.longest = Math.max(globalThis.longest, duration))),
  ).observe({ type: 'longtask' });
  addEventListener('change', () => (globalThis.changedAt = performance.now()), true);
  // Resolves at the start of the frame after the next draw, when that draw is on screen.
  globalThis.nextPicture = () =>
    new Promise((resolve, reject) => {
      setTimeout(() => reject(new Error(document.body.innerText)), 30000);
      const canvas = document.querySelector('canvas');
      const observer = new MutationObserver(() => {
        if (canvas.dataset.time === 'undefined') return;
        observer.disconnect();
        requestAnimationFrame(() => resolve(performance.now() - globalThis.changedAt));
      });
      observer.observe(canvas, { attributeFilter: ['data-time'] });
    });
}

export async function withPage(site, work, address = '') {
  const app = await site.visit({ before: watch, address });
  // About the minimum time that a person takes to pick a file.
  await app.page.waitForTimeout(2000);
  return work(app).finally(() => app.page.context().close());
}

export async function untilPicture(app, act) {
  await app.page.evaluate(() => void (globalThis.picture = globalThis.nextPicture()));
  await act();
  return app.page.evaluate(() => globalThis.picture);
}

const longestTask = (app) =>
  app.page.evaluate(() => [globalThis.longest, (globalThis.longest = 0)][0]).then((ms) => ms || 'under 50');

export async function opening(m) {
  const site = await openSite(await launch());
  const context = await site.browser.newContext();
  const bodies = [];
  context.on('response', (response) => bodies.push(response.body()));
  const { url } = await withPage(site, async (app) => app);
  await (await context.newPage()).goto(url, { waitUntil: 'networkidle' });
  row(
    'First load, KB gzipped',
    (await Promise.all(bodies)).reduce((sum, body) => sum + gzipSync(body).length, 0) / 1000,
  );
  await context.close();

  const firstFrame = async (path) => {
    const times = [];
    for (let round = 0; round < 3; round++)
      times.push(await withPage(site, (app) => untilPicture(app, () => app.give(path))));
    return median(times);
  };
  row('From the drop to the first frame', 'ms');
  row('1080p HEVC', await firstFrame(m.coded('hevc', 4)));
  if (m.clip) row('the given clip', await firstFrame(m.clip));
  for (const ending of ['mov', 'mkv']) {
    const small = m.coded('prores', 4, ending);
    const large = m.coded('prores', Math.ceil((4 * 5e9) / statSync(small).size), ending);
    await flushed(large);
    for (const path of [small, large])
      row(`ProRes in .${ending}, ${Math.round(statSync(path).size / 1e6)} MB`, await firstFrame(path));
    rmSync(large);
  }
  await site.browser.close().then(site.close);
}

export async function playback(m) {
  const site = await openSite(await launch());
  row('Playing 10 s at 24 fps', '% dropped', 'sharpness', 'longest task');
  const large = () =>
    m.make('vp9-4k.mp4', m.y4m(24), `-frames:v 1 -vf zscale=3840:2160 -c:v libvpx-vp9 -deadline realtime ${m.tags}`);
  for (const codec of ['vp9', 'av1', 'hevc']) {
    await withPage(site, async (app) => {
      await app.open(m.coded(codec, 16));
      await app.difference();
      await app.page.waitForTimeout(1500);
      await longestTask(app);
      const drawn = app.page.evaluate(
        () =>
          new Promise((resolve, reject) => {
            setTimeout(() => reject(new Error('It did not play.')), 30000);
            const canvas = document.querySelector('canvas');
            const times = new Map();
            new MutationObserver(() => {
              times.set(canvas.dataset.time, performance.now());
              const stamps = [...times.values()];
              if (stamps.at(-1) - stamps[1] > 10000)
                resolve({ count: stamps.length - 2, ms: stamps.at(-1) - stamps[1] });
            }).observe(canvas, { attributeFilter: ['data-time'] });
            dispatchEvent(new KeyboardEvent('keydown', { key: 'l' }));
          }),
      );
      const { count, ms } = await drawn;
      // Against the wall clock, so that waiting for the decoder counts as dropping.
      row(
        codec.toUpperCase(),
        Math.max(100 * (1 - count / (ms * 0.024)), 0),
        await app.page.locator('canvas').first().getAttribute('data-sharpness'),
        await longestTask(app),
      );
    });
  }
  row('A changed setting, until it shows', 'ms');
  for (const [name, path] of [
    ['1080p', m.coded('vp9', 4)],
    ['4K', large()],
  ]) {
    await withPage(site, async (app) => {
      await app.open(path);
      const times = [];
      for (const to of ['SDR', 'PQ', 'HLG', 'SDR', 'PQ']) {
        await app.settled();
        await app.page.waitForTimeout(500);
        if (!(await app.radio(to).isChecked())) times.push(await untilPicture(app, () => app.radio(to).check()));
      }
      row(name, median(times));
    });
  }
  await withPage(site, async (app) => {
    await app.open(m.coded('hevc', 4));
    await app.difference();
    await chooseFormat(app, /^ProRes 422/);
    await longestTask(app);
    await app.download(() => app.button('Export').click());
    row('Longest task during an export, ms', await longestTask(app));
  });
  await site.browser.close().then(site.close);
}

/** How far the preview through the browser's own decoder is from the exact frame. */
export async function approximation(m, { page }) {
  await page.setInputFiles('input', m.coded('vp9', 4));
  const [exact, approximate] = await page.evaluate(async () => {
    const n = globalThis.nitshift;
    const clip = await n.RemoteClip.open(n.chosenFile());
    const gpu = new n.Gpu(new OffscreenCanvas(1, 1), 'interactive');
    const conversion = n.resolveConversion(clip.info, { to: 'pq', outChroma: '444', outDepth: 16 });
    const results = [];
    for (const approximate of [false, true]) {
      const { picture } = (await clip.frames({ from: 0, approximate }).next()).value;
      const source = approximate
        ? n.uploadOpaqueFrame(gpu, picture.video, picture, conversion.source)
        : n.uploadPicture(gpu, picture);
      const { picture: written } = n.drawConversion(gpu, source, { conversion });
      const planes = n.planesOf(n.allocatePicture(written));
      await new n.Readback(gpu).read(planes.map(({ samples }, i) => ({ texture: written.planes[i], into: samples })));
      results.push(planes.map(({ samples }) => [...samples.filter((_, i) => i % 101 === 0)]));
    }
    clip.close();
    return results;
  });
  const coding = codingOf({ matrix: 'bt2020', range: 'narrow' }, 16);
  const light = (planes, i) =>
    codesToSignal(
      planes.map((plane) => plane[i]),
      coding,
    ).map(pqEotf);
  const errors = exact[0].map((_, i) => deltaEItp(light(exact, i), light(approximate, i))).sort((a, b) => a - b);
  row('The approximate preview, ΔE ITP', 'mean', '99%');
  row('VP9, forced that way', errors.reduce((a, b) => a + b) / errors.length, errors[Math.floor(0.99 * errors.length)]);
}
