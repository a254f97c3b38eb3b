// The page when things go wrong around it.
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { patches } from '../fixtures/patches.js';
import { decodeFrames, timesOf } from '../support/ffmpeg.js';
import { meanGap, openSite } from '../support/page.js';
import { frameDifference, largestDifference } from '../support/reference.js';

let site, app;
beforeAll(async () => (site = await openSite()));
afterAll(() => site.close());
afterEach(async () => {
  await app.page.context().close();
  expect(app.problems).toEqual([]);
});

function countResources() {
  globalThis.workers = new Set();
  globalThis.Worker = class extends Worker {
    constructor(url, options) {
      super(url, options);
      globalThis.workers.add(Object.assign(this, options));
    }
    terminate() {
      globalThis.workers.delete(this);
      super.terminate();
    }
  };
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
const storedExports = () =>
  app.page.evaluate(async () =>
    Array.fromAsync((await (await navigator.storage.getDirectory()).getDirectoryHandle('nitshift-exports')).keys()),
  );

async function startExport(format) {
  await app.button('Export video').click();
  await app.radio(format).check();
  await app.page.getByRole('dialog').getByRole('button', { name: 'Export', exact: true }).click();
}

/** Holds the export at its third write, until `release()` is called in the page. */
function holdWrites() {
  const { write } = FileSystemWritableFileStream.prototype;
  let count = 0;
  globalThis.isHeld = false;

  const gate = new Promise((resolve) => (globalThis.release = resolve));
  FileSystemWritableFileStream.prototype.write = async function (data) {
    if (++count === 3) {
      globalThis.isHeld = true;
      await gate;
    }
    return write.call(this, data);
  };
}

async function startHeldExport() {
  await app.page.evaluate(holdWrites);
  await startExport(/^Y4M/);
  await app.page.waitForFunction(() => globalThis.isHeld);
}

test('a lost context comes back with the same picture', async () => {
  app = await site.visit();
  await app.open(patches());
  const before = await app.pane('Output');
  await app.page.evaluate(() =>
    (globalThis.loser = document
      .querySelector('canvas')
      .getContext('webgl2')
      .getExtension('WEBGL_lose_context')).loseContext(),
  );
  await app.page.getByText('The graphics context was lost').waitFor();
  await app.page.evaluate(() => globalThis.loser.restoreContext());
  await app.page.getByText('The graphics context was lost').waitFor({ state: 'detached' });
  expect(largestDifference((await app.pane('Output')).all.flat(), before.all.flat())).toBe(0);
  expect((await app.difference()).mean).toBeLessThan(1);
});

test('a clip opens while the context is lost and the page has not been told, and shows when it returns', async () => {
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
      (globalThis.loser = gl.getExtension('WEBGL_lose_context')).loseContext();
    });
  });
  await app.open(patches());
  await app.page.evaluate(() => document.querySelector('canvas').dispatchEvent(new Event('webglcontextlost')));
  await app.page.getByText('The graphics context was lost').waitFor();
  await app.page.evaluate(() => globalThis.loser.restoreContext());
  await app.page.getByText('The graphics context was lost').waitFor({ state: 'detached' });
  expect(largestDifference((await app.pane('Output')).all.flat(), before.all.flat())).toBe(0);
  expect(await app.page.getByRole('alert').count()).toBe(0);
});

test('an export whose context is lost as it is made starts on another', async () => {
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

test("a picture past the GPU's limit is refused with both figures", async () => {
  app = await site.visit({
    before: () => {
      const { getParameter } = WebGL2RenderingContext.prototype;
      WebGL2RenderingContext.prototype.getParameter = function (name) {
        return name === this.MAX_TEXTURE_SIZE ? 32 : getParameter.call(this, name);
      };
    },
  });
  await app.give(fixture('hevc.mp4'));
  expect(await app.alert()).toMatch(/The picture is \d+×\d+, and this GPU's limit is 32×32/);
});

test('an export outlives a crashed GPU process and another drop, asks before leaving, and has every frame', async () => {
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
});

test('cancelling, a full disk and a crashed export worker each leave no file and no worker', async () => {
  app = await site.visit({ before: countResources });
  await app.open(fixture('hevc.mp4'));
  const isClean = async () => {
    await expect
      .poll(async () => [await storedExports(), await workerNames(), await app.button('Export video').isEnabled()])
      .toEqual([[], ['decoder'], true]);
  };
  await startHeldExport();
  await app.button('Cancel').click();
  await isClean();
  expect(await app.page.getByRole('alert').count()).toBe(0);

  await startHeldExport();
  await app.page.evaluate(() =>
    [...globalThis.workers]
      .find(({ name }) => name === 'export')
      .dispatchEvent(new ErrorEvent('error', { message: 'out of memory' })),
  );
  expect(await app.alert()).toContain('The export worker crashed');
  await isClean();

  await app.page.evaluate(
    () =>
      void (FileSystemWritableFileStream.prototype.write = () =>
        Promise.reject(new DOMException('', 'QuotaExceededError'))),
  );
  await startExport(/^ProRes 422/);
  await expect.poll(app.alert).toContain('is full. Nothing was saved');
  await isClean();
});

test('a decoder that dies without a word is replaced', async () => {
  app = await site.visit({ before: countResources });
  await app.open(fixture('hevc.mp4'));
  await app.page.evaluate(() => [...globalThis.workers][0].terminate());
  await app.page.keyboard.press('End');
  await app.drawn();
  expect([await app.shownTime(), await workerNames()]).toEqual([expect.closeTo(23 / 24, 5), ['decoder']]);
});

test('a cut-off file plays what is there, and its export says what is not', async () => {
  app = await site.visit({ address: '#v=1&loop=false' });
  await app.open(fixture('cut-off.mp4'));
  await expect.poll(() => app.text('.warnings')).toContain('cut off');
  await app.button('Play').click();
  await app.button('Play').waitFor();
  await app.drawn();
  expect(await app.shownTime()).toBeGreaterThan(0.5);
  expect(timesOf((await app.download(() => startExport(/^ProRes 422/))).path)).toHaveLength(14);
  expect(await app.text('.work')).toContain('missing 10 frames of 24');
});

test('rapid seeking and 50 clips in a row leak no workers, textures or frames', async () => {
  app = await site.visit({ before: countResources });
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

test("the browser's own decoder gives a marked preview, close to the exact frame that replaces it", async () => {
  app = await site.visit({ address: '?preview=approximate#v=1&view=signal' });
  await app.open(fixture('vp9-still.webm'));
  // A zoomed picture keeps all its pixels, however busy the machine is.
  await app.page.keyboard.press('+');
  const exact = await app.pane('Source');
  const isMarked = async () => (await app.text('.warnings')).includes('Approximate preview');
  expect(await isMarked()).toBe(false);
  await app.button('Play').click();
  await expect.poll(isMarked).toBe(true);
  const approximate = await app.pane('Source');
  const error = meanGap(approximate, exact);
  expect([error > 0, error < 2]).toEqual([true, true]);

  await app.button('Probe').click();
  await expect.poll(isMarked).toBe(false);
  await app.button('Probe').click();
  await expect.poll(isMarked).toBe(true);
  await app.page.keyboard.press('ArrowRight');
  await expect.poll(isMarked).toBe(false);
  expect(largestDifference((await app.pane('Source')).all.flat(), exact.all.flat())).toBeLessThanOrEqual(1);
});

test('without WebGL2 the page says so', async () => {
  app = await site.visit({ before: () => void (HTMLCanvasElement.prototype.getContext = () => null) });
  expect([await app.alert(), await app.button('Open clip').isEnabled()]).toEqual([
    expect.stringContaining('WebGL2 is not available'),
    false,
  ]);
});

test('without WebCodecs it says so, and HEVC still opens', async () => {
  app = await site.visit();
  await app.page.context().route(/clip\.worker/, async (route) =>
    route.fulfill({
      contentType: 'text/javascript',
      body: `delete self.VideoDecoder;${await (await route.fetch()).text()}`,
    }),
  );
  await app.give(fixture('vp9.mp4'));
  expect(await app.alert()).toContain('VP9 needs WebCodecs');
  await app.open(fixture('hevc.mp4'));
});
