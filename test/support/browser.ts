import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import sirv from 'sirv';
import { build } from 'vite';
import { GL_FLAGS, QUIET_FLAGS } from '../../src/cli/browser.js';
import { withFeatureListsJoined } from '../../src/cli/browser-features.js';
import { findBrowser } from '../../src/cli/programs.js';
import { slowMo } from './skew.js';

const HARNESS = '.cache/harness';

export async function buildHarness() {
  await build({
    logLevel: 'error',
    publicDir: false,
    build: { outDir: HARNESS, rolldownOptions: { input: 'test/support/harness.html' } },
  });
}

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

/** ANGLE then gives this name to the page and its workers, which take the path that they take with a GPU. */
export const AS_HARDWARE = { ANGLE_GL_RENDERER: 'Test GPU' };

/** As in .ci/run. It adds the tests of a GPU's general shaders, which a software renderer is slow to compile. */
export const ALL_ENGINES = process.env.NITSHIFT_ENGINES === 'all';

/** A name for our own server that browsers do not count as secure. */
export const PLAIN_HOST = 'nitshift.test';
const TEST_FLAGS = [...QUIET_FLAGS, `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1`];

/** On the renderer that the command line would use, unless flags are given. */
export async function launch(flags, variables = {}) {
  const usual = process.env.NITSHIFT_GL ?? (process.platform === 'linux' ? 'egl' : 'native');
  const options = { executablePath: findBrowser(), slowMo, env: { ...process.env, ...variables } };
  const start = (args) => withFeatureListsJoined(() => chromium.launch({ ...options, args: [...args, ...TEST_FLAGS] }));
  const browser = await start(flags ?? GL_FLAGS[usual]);
  if (flags) return browser;
  const page = await browser.newPage();
  const works = await page.evaluate(() => Boolean(new OffscreenCanvas(1, 1).getContext('webgl2')));
  await (works ? page : browser).close();
  return works ? browser : start(GL_FLAGS.swiftshader);
}

export async function openHarness(flags, variables) {
  const [server, browser] = await Promise.all([serveFolder(HARNESS), launch(flags, variables)]);
  const page = await browser.newPage();
  await page.goto(`${server.url}test/support/harness.html`);
  return { page, close: () => browser.close().then(server.close) };
}
