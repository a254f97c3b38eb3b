// A short HEVC clip in the page: played in a loop, and stepped backwards.
import { launch } from '../support/browser.js';
import { timesOf } from '../support/ffmpeg.js';
import { openSite } from '../support/page.js';
import { median, row } from './context.js';
import { withPage } from './page.js';

const PASSES = 3;
const STEPS = 40;
/** A key that is pressed again and again. */
const STEP_MS = 150;

/** For each pass: the frames that were drawn, how long it took, and how it looked half way. */
function play(count) {
  return new Promise((resolve, reject) => {
    setTimeout(() => reject(new Error('It did not play.')), 120000);
    const canvas = document.querySelector('canvas');
    const passes = [];
    let last = Infinity;
    new MutationObserver(() => {
      const time = Number(canvas.dataset.time);
      if (time < last) passes.push({ began: performance.now(), frames: 0, sharpness: [], isSilent: [] });
      if (passes.length > count) return resolve(passes);
      const pass = passes.at(-1);
      if (time === last) return;
      pass.frames++;
      pass.sharpness.push(Number(canvas.dataset.sharpness));
      pass.isSilent.push(document.querySelector('[data-code=slow-decoding]') !== null);
      last = time;
    }).observe(canvas, { attributeFilter: ['data-time'] });
    dispatchEvent(new KeyboardEvent('keydown', { key: 'l' }));
  });
}

async function stepBack([count, pause]) {
  const canvas = document.querySelector('canvas');
  const times = [];
  while (times.length < count) {
    const began = performance.now();
    const before = canvas.dataset.time;
    dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowLeft' }));
    while (canvas.dataset.time === before) await new Promise(requestAnimationFrame);
    times.push(performance.now() - began);
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
  return times;
}

export async function loop(m) {
  const site = await openSite(await launch());
  const path = m.clip ?? m.coded('hevc', 4);
  const times = timesOf(path);
  const rate = (times.length - 1) / (times.at(-1) - times[0]);
  const steps = async (name, app) => {
    const took = await app.page.evaluate(stepBack, [STEPS, STEP_MS]);
    row(name, median(took), Math.max(...took));
  };
  const toEnd = (app) =>
    app
      .field('Position')
      .fill(String(times.length - 10))
      .then(() => app.field('Position').blur())
      .then(() => app.difference());
  await withPage(site, async (app) => {
    await app.open(path);
    await app.difference();
    await app.page.waitForTimeout(1500);
    const passes = await app.page.evaluate(play, PASSES);
    row(`${times.length} frames at ${rate.toFixed(2)} fps`, 'fps drawn', 'speed ×', 'sharpness', '% silent');
    passes.slice(0, PASSES).forEach(({ began, frames, sharpness, isSilent }, i) => {
      const seconds = (passes[i + 1].began - began) / 1000;
      const silent = (100 * isSilent.filter(Boolean).length) / frames;
      row(`Pass ${i + 1}`, frames / seconds, times.length / rate / seconds, median(sharpness), silent);
    });
    await app.press('k');
    await toEnd(app);
    row(`${STEPS} steps back, ms`, 'median', 'longest');
    await steps('After playing', app);
  });
  await withPage(site, async (app) => {
    await app.open(path);
    await toEnd(app);
    await app.page.waitForTimeout(2000);
    await steps('Two seconds after a seek, never played', app);
  });
  await site.browser.close().then(site.close);
}
