import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import sirv from 'sirv';
import { withFeatureListsJoined } from './browser-features.js';
import { GL_FLAGS, QUIET_FLAGS } from '../../src/cli/browser/flags.js';
import { findBrowser } from '../../src/cli/programs.js';
import { slowMo } from './skew.js';

/** A plain static server with no special headers. The folder appears under a sub-path, as on a shared host. */
export async function serveFolder(folder) {
  const files = sirv(folder, { dev: true });
  const server = createServer((request, response) => {
    if (!request.url.startsWith('/some/path/')) return response.writeHead(404).end();
    request.url = request.url.slice('/some/path'.length);
    files(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${server.address().port}/some/path/`,
    close: () => server.close().closeAllConnections(),
  };
}

/** ANGLE reports this renderer name, so the page and its workers take the code path for hardware. */
export const AS_HARDWARE = { ANGLE_GL_RENDERER: 'Test GPU' };

/** llvmpipe skips LLVM's optimiser. For tests that compile many shaders and draw few pixels; the exactness tests keep it. */
export const QUICK_COMPILE = { GALLIVM_PERF: 'nopt' };

/** A name for our own server that browsers do not count as secure. */
export const PLAIN_HOST = 'nitshift.test';
const TEST_FLAGS = [...QUIET_FLAGS, `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`];

export const NO_GPU_COMPOSITING = '--disable-gpu-compositing';

/**
 * These skip work that no test checks. Without a GPU, a quarter of a page test goes to compositing through
 * a software renderer, and half of a decoding test to optimising WebAssembly for a clip that ends before that pays.
 */
export const FAST_TEST_FLAGS = [NO_GPU_COMPOSITING, '--js-flags=--wasm-tiering-budget=2000000000'];

/** On the renderer that the command line would use, unless `gl` has the flags of another. */
export async function launch({ gl, flags = [], variables = {} } = {}) {
  const byDefault = process.env.NITSHIFT_GL ?? (process.platform === 'linux' ? 'egl' : 'native');
  const options = { executablePath: findBrowser(), slowMo, env: { ...process.env, ...variables } };
  const start = (args) =>
    withFeatureListsJoined(() => chromium.launch({ ...options, args: [...args, ...flags, ...TEST_FLAGS] }));
  const browser = await start(gl ?? GL_FLAGS[byDefault]);
  if (gl) return browser;
  const page = await browser.newPage();
  const works = await page.evaluate(() => Boolean(new OffscreenCanvas(1, 1).getContext('webgl2')));
  await (works ? page : browser).close();
  return works ? browser : start(GL_FLAGS.swiftshader);
}

export const HARNESS = '.cache/harness';

/** The page that exposes the product's modules to tests. */
export async function openHarness(browser) {
  const [server, page] = await Promise.all([serveFolder(HARNESS), browser.newPage()]);
  await page.goto(`${server.url}test/support/harness.html`);
  return { page, close: () => page.close().then(server.close) };
}
