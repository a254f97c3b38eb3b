import { build } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { launch, openHarness } from '../support/browser.js';

async function openWhileCollecting() {
  const { prototype } = globalThis.FileSystemFileHandle;
  const real = prototype.createSyncAccessHandle;
  prototype.createSyncAccessHandle = function () {
    // Only once the caller is waiting, as under the pressure of large frames.
    queueMicrotask(() => globalThis.gc());
    return real.call(this);
  };
  const spool = await globalThis.spool.Spool.open(`${globalThis.origin}/job`);
  globalThis.postMessage(spool !== null);
}

test('a spool opens even if garbage is collected while it waits', async () => {
  const lib = { entry: 'src/media/io/spool.ts', formats: ['iife'], name: 'spool' };
  const [{ output }] = await build({ configFile: false, logLevel: 'error', build: { lib, write: false } });
  const browser = await launch({ flags: ['--js-flags=--expose-gc'] });
  const { page, close } = await openHarness(browser);
  onTestFinished(() => close().then(() => browser.close()));
  await page.context().route(/findSpool/, (route) => route.fulfill({ json: true }));

  const opened = page.evaluate(
    (source) =>
      new Promise(
        (resolve) => (new Worker(URL.createObjectURL(new Blob([source]))).onmessage = ({ data }) => resolve(data)),
      ),
    `${output[0].code}; (${openWhileCollecting})()`,
  );
  expect(await opened).toBe(true);
});
