import { build } from 'vite';
import { HARNESS } from './browser.js';

export async function buildHarness() {
  await build({
    logLevel: 'error',
    publicDir: false,
    build: { outDir: HARNESS, rolldownOptions: { input: 'test/support/harness.html' } },
  });
}

export { buildHarness as setup };
