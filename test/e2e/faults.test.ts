// The page under faults of the GPU, workers, storage and input.
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { patches } from '../fixtures/patches.js';
import { PLAIN_HOST } from '../support/browser.js';
import { withCode } from '../support/codes.js';
import * as exporting from '../support/exports.js';
import { decodeFrames, timesOf } from '../support/ffmpeg.js';
import { dropDraws, limitTo256Bits } from '../support/gpu-faults.js';
import { useSite } from '../support/hooks.js';
import { ALL_ENGINES, NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap, trackWorkers } from '../support/page.js';
import { frameDifference, largestDifference } from '../support/reference.js';

// One slow test crashes the browser's GPU process, so it cannot use the shared browser.
const site = useSite({ own: ALL_ENGINES ? {} : undefined, viewport: SMALL_WINDOW });
let app;

function countTextures() {
  globalThis.textures = 0;
  for (const [name, step] of [
    ['createTexture', 1],
    ['deleteTexture', -1],
  ]) {
    const real = WebGL2RenderingContext.prototype[name];
    WebGL2RenderingContext.prototype[name] = function (...args) {
      globalThis.textures += step;
      return real.apply(this, args);
    };
  }
}

const workerNames = () => app.page.evaluate(() => [...globalThis.workers].map(({ name }) => name));
const contextLostNotice = () => app.page.locator('[data-code=context-lost]');
const startExport = (format) => exporting.startExport(app, format);

async function startHeldExport() {
  await exporting.holdWrites(app);
  await startExport(/^Y4M/);
  await exporting.whenHeld(app);
}

test("a restored context shows the same picture, and the renderer's name is updated", async () => {
  app = await site.visit();
  await app.open(patches());
  const before = await app.pane('Output');
  await app.page.evaluate(() =>
    (globalThis.contextControl = document
      .querySelector('canvas')
      .getContext('webgl2')
      .getExtension('WEBGL_lose_context')).loseContext(),
  );
  await contextLostNotice().waitFor();
  await app.page.evaluate(() => {
    const { getParameter } = WebGL2RenderingContext.prototype;
    WebGL2RenderingContext.prototype.getParameter = function (name) {
      return name === this.RENDERER ? 'Another GPU' : getParameter.call(this, name);
    };
    globalThis.contextControl.restoreContext();
  });
  await contextLostNotice().waitFor({ state: 'detached' });
  expect(largestDifference((await app.pane('Output')).all.flat(), before.all.flat())).toBe(0);
  expect((await app.difference()).mean).toBeLessThan(1);
  await app.button('Display').click();
  expect(await app.text('.panel')).toContain('Renderer: Another GPU');
});

test('a clip opened before the context-lost event arrives is shown when the context is restored', async () => {
  app = await site.visit();
  await app.open(patches());
  const before = await app.pane('Output');
  await app.open(fixture('hevc.mp4'));
  await app.page.evaluate(async () => {
    const gl = document.querySelector('canvas').getContext('webgl2');
    await new Promise((resolve) => {
      const holdBack = (event) => {
        event.preventDefault();
        event.stopPropagation();
        resolve();
      };
      addEventListener('webglcontextlost', holdBack, { capture: true, once: true });
      (globalThis.contextControl = gl.getExtension('WEBGL_lose_context')).loseContext();
    });
  });
  await app.open(patches());
  await app.page.evaluate(() => document.querySelector('canvas').dispatchEvent(new Event('webglcontextlost')));
  await contextLostNotice().waitFor();
  await app.page.evaluate(() => globalThis.contextControl.restoreContext());
  await contextLostNotice().waitFor({ state: 'detached' });
  expect(largestDifference((await app.pane('Output')).all.flat(), before.all.flat())).toBe(0);
  expect(await app.page.getByRole('alert').count()).toBe(0);
});

test('an export whose context is lost on creation uses a new one', NEEDS_TIME, async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  const clean = await app.download(() => startExport(/^Y4M/));
  const loseFirstContext = () => {
    const { getContext } = OffscreenCanvas.prototype;
    OffscreenCanvas.prototype.getContext = function (...args) {
      OffscreenCanvas.prototype.getContext = getContext;
      const gl = getContext.apply(this, args);
      gl.getExtension('WEBGL_lose_context').loseContext();
      return gl;
    };
  };
  let isPatched = false;
  await app.page.context().route(/export\.worker/, async (route) => {
    isPatched = true;
    await route.fulfill({
      contentType: 'text/javascript',
      body: `(${loseFirstContext})();${await (await route.fetch()).text()}`,
    });
  });
  const { bytes } = await app.download(() => startExport(/^Y4M/));
  expect([isPatched, bytes.equals(clean.bytes)]).toEqual([true, true]);
});

test("without WebGL in workers, exports use the page's GPU, and come out the same", NEEDS_TIME, async () => {
  app = await site.visit({ address: '#v=1&route=lut&lutSize=5' });
  await app.open(fixture('hevc.mp4'));
  const byDefault = await app.download(() => startExport(/^Y4M/));
  expect(await app.warnings('.work')).toContainEqual(withCode('lut-applied', 'through a 5-point LUT'));
  await app.patchWorkers(() => (OffscreenCanvas.prototype.getContext = () => null));
  expect((await app.download(() => startExport(/^Y4M/))).bytes.equals(byDefault.bytes)).toBe(true);
  await app.button('Conversion').click();
  await app.page
    .locator('.panel')
    .getByRole('button', { name: /^Measure/ })
    .click();
  await app.page.getByText(/Measured hevc.mp4: MaxCLL \d/).waitFor();
});

test('a GPU that skips draw calls is reported in the viewer, and nothing is saved from it', async () => {
  app = await site.visit({ before: dropDraws });
  await app.open(fixture('hevc.mp4'));
  expect(await app.error()).toEqual(withCode('gpu-failed', /^The GPU .* skipped a draw call/));
  await app.patchWorkers(dropDraws);
  app.page.on('download', () => app.problems.push('A file was saved.'));
  await app.button('Save frame').click();
  await expect
    .poll(app.error)
    .toEqual(withCode('gpu-failed', /^Saving the frame failed: The GPU .* skipped a draw call/));
});

test('a GPU limited to 256 bits per pixel shows 4:4:4 pictures, their figures and the approximate preview', async () => {
  app = await site.visit({ address: '?preview=approximate', before: limitTo256Bits });
  await app.open(patches());
  expect((await app.difference()).mean).toBeLessThan(1);
  await app.open(fixture('flat-narrow.mp4'));
  const exact = await app.pane('Source');
  await app.button('Play').click();
  await expect.poll(app.warningCodes).toContain('approximate-playback');
  expect(meanGap(await app.pane('Source'), exact)).toBeLessThan(12);
  expect(await app.page.getByRole('alert').count()).toBe(0);
});

test("a picture over the GPU's size limit gives an error with both sizes", async () => {
  app = await site.visit({
    before: () => {
      const { getParameter } = WebGL2RenderingContext.prototype;
      WebGL2RenderingContext.prototype.getParameter = function (name) {
        return name === this.MAX_TEXTURE_SIZE ? 32 : getParameter.call(this, name);
      };
    },
  });
  await app.give(fixture('hevc.mp4'));
  expect(await app.error()).toEqual(withCode('limit-exceeded', /\d+×\d+, and this GPU's limit is 32×32/));
});

test(
  'an export survives a GPU process crash and the opening of another clip, warns before unload, and has every frame',
  NEEDS_TIME,
  async () => {
    app = await site.visit();
    await app.open(fixture('hevc.mp4'));
    const clean = decodeFrames((await app.download(() => startExport(/^Y4M/))).path);
    const wouldAsk = () => app.page.evaluate(() => !dispatchEvent(new Event('beforeunload', { cancelable: true })));
    await expect.poll(wouldAsk).toBe(false);

    const { path } = await app.download(async () => {
      await startHeldExport();
      expect(await wouldAsk()).toBe(true);
      await app.open(fixture('vp9.webm'));
      await (await site.browser.newBrowserCDPSession()).send('Browser.crashGpuProcess');
      await app.page.evaluate(() => globalThis.release());
    });
    expect(decodeFrames(path).map((frame, i) => frameDifference(frame, clean[i]))).toEqual(clean.map(() => 0));
  },
);

test('cancelling, a full disk and a crashed export worker each leave no file and no worker', NEEDS_TIME, async () => {
  app = await site.visit({ before: trackWorkers });
  await app.open(fixture('hevc.mp4'));
  const isClean = async () => {
    await expect
      .poll(async () => [
        await exporting.storedExports(app),
        await workerNames(),
        await app.button('Export video').isEnabled(),
      ])
      .toEqual([[], ['decoder'], true]);
  };
  await startHeldExport();
  await app.button('Cancel').click();
  await isClean();
  expect(await app.text('.banner.work')).toBe('Exporting video was cancelled. Nothing was saved.');
  expect(await app.page.getByRole('alert').count()).toBe(0);

  await startHeldExport();
  const [worker] = app.page
    .workers()
    .filter((one) => one.url().includes('export.worker'))
    .slice(-1);
  await worker.evaluate(() => void setTimeout(() => new ArrayBuffer(2 ** 53)));
  expect(await app.error()).toEqual(withCode('worker-failed', /The export worker crashed(?!.*damaged)/));
  await isClean();

  await exporting.limitStorage(app, 20000);
  await startExport(/^ProRes 422/);
  await expect.poll(app.error).toEqual(withCode('disk-full', 'Nothing was saved'));
  await isClean();
});

test('a decoder worker that dies silently is replaced', async () => {
  app = await site.visit({ before: trackWorkers });
  await app.page.clock.install();
  await app.open(fixture('long-audio.mp4'));
  await app.page.evaluate(() => [...globalThis.workers][0].terminate());
  await app.page.keyboard.press('End');
  // Longer than the decoder's timeout.
  await app.page.clock.runFor(13000);
  await app.drawn();
  expect([await app.shownTime(), await workerNames()]).toEqual([expect.closeTo(119 / 24, 5), ['decoder']]);
});

test('a truncated file plays its readable part, and its export warns of the missing frames', async () => {
  app = await site.visit({ address: '#v=1&loop=false' });
  await app.open(fixture('cut-off.mp4'));
  await expect.poll(app.warningCodes).toContain('input-truncated');
  await app.button('Play').click();
  await app.button('Play').waitFor();
  await app.drawn();
  expect(await app.shownTime()).toBeGreaterThan(0.5);
  expect(timesOf((await app.download(() => startExport(/^ProRes 422/))).path)).toHaveLength(14);
  expect(await app.warnings('.work')).toContainEqual(withCode('frames-missing', '10 frames of 24'));
});

test('rapid seeking and 50 clips in a row leak no workers, textures or frames', NEEDS_TIME, async () => {
  app = await site.visit({ before: [trackWorkers, countTextures] });
  const names = ['hevc.mp4', 'vp9-odd.webm', 'prores.mov', 'h264.mp4', 'av1.mp4'];
  await app.open(fixture('hevc.mp4'));
  await app.difference();
  await app.page.evaluate(async () => {
    const scrubber = document.querySelector('.scrubber input');
    for (let i = 0; i <= 200; i++) {
      scrubber.value = (i * 7) % 24;
      scrubber.dispatchEvent(new Event('input', { bubbles: true }));
      if (i % 3 === 0) await new Promise((resolve) => setTimeout(resolve));
    }
  });
  await app.difference();
  expect(await app.shownTime()).toBeCloseTo(8 / 24, 5);
  const textures = await app.page.evaluate(() => globalThis.textures);

  for (let i = 1; i <= 50; i++) {
    // Most are replaced while they are still opening, and some while they play.
    await (i % 3 === 2 ? app.open(fixture(names[i % 5])) : app.give(fixture(names[i % 5])));
    if (i % 6 === 5) await app.button('Play').click();
  }
  await app.difference();
  expect([
    await workerNames(),
    await app.page.evaluate(() => globalThis.textures),
    await app.page.getByRole('alert').count(),
  ]).toEqual([['decoder'], textures, 0]);
  const session = await app.page.context().newCDPSession(app.page);
  await session.send('HeapProfiler.collectGarbage');
  const { result } = await session.send('Runtime.evaluate', { expression: 'Uint16Array.prototype' });
  const { objects } = await session.send('Runtime.queryObjects', { prototypeObjectId: result.objectId });
  const count = await session.send('Runtime.callFunctionOn', {
    objectId: objects.objectId,
    functionDeclaration: 'function () { return this.length }',
  });
  expect(count.result.value).toBeLessThan(12);
});

test('without WebGL2 the page shows an error, and cannot open a clip', async () => {
  app = await site.visit({ before: () => void (HTMLCanvasElement.prototype.getContext = () => null) });
  expect([await app.error(), await app.button('Open clip').isEnabled()]).toEqual([withCode('no-webgl2'), false]);
});

test('over plain HTTP, with no WebCodecs or storage, VP9 gives an error, and HEVC opens and exports', async () => {
  app = await site.visit({ host: PLAIN_HOST });
  await app.give(fixture('vp9.mp4'));
  expect(await app.error()).toEqual(withCode('no-webcodecs', 'VP9'));
  await app.open(fixture('hevc.mp4'));
  expect(timesOf((await app.download(() => startExport(/^ProRes 422/))).path)).toHaveLength(24);
});
