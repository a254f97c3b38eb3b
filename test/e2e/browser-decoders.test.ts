// Browser decoders that alter frames or fail, and modules that do not load. The file is valid, so no error may blame it.
import { expect, test } from 'vitest';
import { codesToSignal, codingOf } from '../../src/color/ycbcr.js';
import { FLAT_CODES, fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { startExport } from '../support/exports.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW } from '../support/page.js';
import { largestDifference } from '../support/reference.js';

const site = useSite({ allowed: /Failed to load/, viewport: SMALL_WINDOW });
let app;

/** Imitates Safari, going by WebKit's source: real NV12 frames, stretched to full range and tagged BT.709. */
function decodeAsSafari() {
  globalThis.VideoDecoder = class extends VideoDecoder {
    constructor({ output, error }) {
      const queue = { last: Promise.resolve() };
      const alter = async (frame) => {
        const planes = new Uint8Array(frame.allocationSize());
        await frame.copyTo(planes);
        const { width, height } = frame.visibleRect;
        const count = width * height;
        const nv12 = Uint8ClampedArray.from(planes, (_, i) =>
          i < count
            ? ((planes[i] - 16) * 255) / 219
            : 128 + ((planes[count + ((i - count) >> 1) + ((i % 2) * count) / 4] - 128) * 255) / 224,
        );
        const colorSpace = { fullRange: true, matrix: 'bt709', primaries: 'bt709', transfer: 'bt709' };
        const { timestamp } = frame;
        frame.close();
        output(new VideoFrame(nv12, { format: 'NV12', codedWidth: width, codedHeight: height, timestamp, colorSpace }));
      };
      super({ error, output: (frame) => (queue.last = queue.last.then(() => alter(frame))) });
      this.queue = queue;
    }
    flush() {
      return super.flush().then(() => this.queue.last);
    }
  };
}

test("full-range BT.709 frames of a narrow BT.2020 stream show in the stream's colours, and are not exported", async () => {
  app = await site.visit({ address: '#v=1&view=signal' });
  await app.patchWorkers(decodeAsSafari);
  await app.open(fixture('flat-narrow.mp4'));
  const expected = codesToSignal(FLAT_CODES, codingOf({ matrix: 'bt2020', range: 'narrow' }, 8));
  const shown = (await app.pane('Source')).at(0.5, 0.5);
  // Three roundings to 8 bits.
  expect(
    largestDifference(
      shown,
      expected.map((value) => 255 * value),
    ),
  ).toBeLessThan(2.5);
  expect((await app.warnings())[0]).toEqual(withCode('approximate-preview', 'full-range samples'));

  await app.button('Play').click();
  await app.drawn();
  // That warning promises an exact frame on pausing.
  expect(await app.warningCodes()).not.toContain('approximate-playback');
  await app.button('Save frame').click();
  expect(await app.error()).toEqual(withCode('inexact-decoder', 'H.264 only to full-range samples'));
});

/** The decoder closes with this error at its `at`th chunk. */
function failDecoding(name, at) {
  globalThis.VideoDecoder = class extends VideoDecoder {
    count = 0;
    constructor(callbacks) {
      super(callbacks);
      this.report = callbacks.error;
    }
    decode(chunk) {
      if (++this.count < at) return super.decode(chunk);
      this.close();
      this.report(new DOMException('It gave up.', name));
    }
  };
}

const BLAMES_THE_FILE = /damaged|incomplete|another copy/i;

test("a failure of the browser's decoder is reported as such", async () => {
  app = await site.visit();
  for (const [patch, args, cause] of [
    [failDecoding, ['EncodingError', 1], /This browser's H.264 decoder returned no frame/],
    [failDecoding, ['OperationError', 1], /This browser's H.264 decoder stopped \(It gave up\)/],
    [() => (VideoFrame.prototype.copyTo = () => Promise.reject(new TypeError('No.'))), [], /decoder stopped \(No\)/],
  ]) {
    await app.patchWorkers(patch, ...args);
    await app.give(fixture('h264.mp4'));
    await expect.poll(app.error).toEqual(withCode('decoder-failed', cause));
    expect((await app.error()).message).not.toMatch(BLAMES_THE_FILE);
  }
});

test('an export fails, rather than losing frames, when the browser reclaims its decoder', async () => {
  app = await site.visit();
  await app.open(fixture('h264.mp4'));
  await app.patchWorkers(failDecoding, 'QuotaExceededError', 12);
  await startExport(app, /^Y4M/);
  expect(await app.error()).toEqual(
    withCode('decoder-failed', /^Exporting video failed: This browser's H.264 decoder stopped/),
  );
});

test('a module that does not load, or a bug in nitshift, is not blamed on the file', async () => {
  app = await site.visit();
  for (const [part, clip, code = 'load-failed'] of [
    [/clip\.worker-/, 'hevc.mp4', 'worker-failed'],
    [/demuxed-clip-/, 'hevc.mp4'],
    [/assets\/hevc-/, 'hevc.mp4'],
    [/libde265.*\.wasm/, 'hevc.mp4'],
    [/assets\/prores-/, 'prores.mov'],
    [/assets\/png-/, 'still.png'],
  ]) {
    await app.page.context().route(part, (route) => route.fulfill({ status: 404 }));
    await app.give(fixture(clip));
    await expect.poll(app.error).toEqual(withCode(code, /(did not|failed to) load.*reload the page/));
    expect((await app.error()).message).not.toMatch(BLAMES_THE_FILE);
    await app.button('Dismiss the error').click();
    await app.page.context().unroute(part);
  }
  await app.patchWorkers(() => delete Uint16Array.prototype.__proto__.set);
  await app.give(fixture('hevc.mp4'));
  expect(await app.error()).toEqual(withCode('internal-error', 'in nitshift or in the browser'));
  expect((await app.error()).message).not.toMatch(BLAMES_THE_FILE);
});
