// HDR output, as far as it can be tested without an HDR monitor.
import { expect, test } from 'vitest';
import { GL_FLAGS } from '../../src/cli/browser/flags.js';
import { patchAt, patches } from '../fixtures/patches.js';
import { launch } from '../support/browser.js';
import { NEEDS_LINUX, NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, openSite } from '../support/page.js';

const HDR_MONITOR = ['--force-color-profile=scrgb-linear', '--enable-unsafe-webgpu'];
const VULKAN = [
  '--enable-features=Vulkan',
  '--use-vulkan=swiftshader',
  '--use-angle=swiftshader',
  '--use-webgpu-adapter=swiftshader',
  '--enable-unsafe-swiftshader',
];

/** Keeps a copy of what is sent to the WebGPU canvas, and lets the test move the window to an SDR monitor. */
function watch() {
  const { getCurrentTexture } = GPUCanvasContext.prototype;
  GPUCanvasContext.prototype.getCurrentTexture = function () {
    const texture = getCurrentTexture.call(this);
    const { device, toneMapping } = this.getConfiguration();
    queueMicrotask(() => {
      const bytesPerRow = 256 * Math.ceil(texture.width / 32);
      const buffer = device.createBuffer({ size: bytesPerRow * texture.height, usage: 9 });
      const commands = device.createCommandEncoder();
      commands.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [texture.width, texture.height]);
      device.queue.submit([commands.finish()]);
      globalThis.sent = { buffer, bytesPerRow, mode: toneMapping.mode };
    });
    return texture;
  };
  const real = matchMedia;
  globalThis.matchMedia = (query) => (query.includes('dynamic-range') ? (globalThis.range = real(query)) : real(query));
}

test(
  'light above SDR white reaches an extended-range canvas, and the badge follows the monitor',
  { ...NEEDS_TIME, ...NEEDS_LINUX },
  async () => {
    const site = await openSite(await launch({ gl: [...HDR_MONITOR, ...VULKAN] }));
    try {
      const app = await site.visit({ before: watch, viewport: SMALL_WINDOW });
      await app.open(patches());
      await app.button('HDR preview').waitFor();
      await app.settled();
      const [pane, stage] = await Promise.all(
        [app.page.getByRole('img', { name: 'Output picture' }), app.page.locator('.stage')].map((element) =>
          element.boundingBox(),
        ),
      );
      const points = [2, 3, 7]
        .map(patchAt)
        .map(([u, v]) => [
          Math.floor(pane.x - stage.x + u * pane.width),
          Math.floor(pane.y - stage.y + v * pane.height),
        ]);
      const [white, bright, red] = await app.page.evaluate(async (list) => {
        const { buffer, bytesPerRow } = globalThis.sent;
        await buffer.mapAsync(1);
        const values = new Float16Array(buffer.getMappedRange());
        return list.map(([x, y]) => [...values.subarray((y * bytesPerRow) / 2 + 4 * x).subarray(0, 3)]);
      }, points);
      expect([white[1], bright[1]]).toEqual(
        [1, 1.055 * (900 / 203) ** (1 / 2.4) - 0.055].map((value) => expect.closeTo(value, 1.7)),
      );
      // BT.2020's red lies outside sRGB.
      expect([red[0] > 2, red[1] < -0.5, await app.page.evaluate(() => globalThis.sent.mode)]).toEqual([
        true,
        true,
        'extended',
      ]);

      await app.page.evaluate(() =>
        Object.defineProperty(globalThis.range, 'matches', { value: false }).dispatchEvent(new Event('change')),
      );
      await app.button('SDR preview').waitFor();
      expect(app.problems).toEqual([]);
    } finally {
      await site.browser.close().then(site.close);
    }
  },
);

test(
  'where the copy to WebGPU does not work, the view stays SDR and says why',
  { ...NEEDS_TIME, ...NEEDS_LINUX },
  async () => {
    const site = await openSite(await launch({ gl: [...HDR_MONITOR, ...GL_FLAGS.swiftshader] }));
    try {
      const app = await site.visit({ viewport: SMALL_WINDOW });
      await app.open(patches());
      await expect
        .poll(() => app.button('SDR preview').getAttribute('title'))
        .toContain('this browser cannot output it');
      await expect.poll(async () => (await app.pane('Output')).at(...patchAt(3))[0]).toBeGreaterThan(200);
    } finally {
      await site.browser.close().then(site.close);
    }
  },
);
