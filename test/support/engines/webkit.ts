// WebKitGTK, the Linux port of Safari's engine, through plain WebDriver.
import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { findProgram } from '../../../src/cli/programs.js';
import { openDesktop, whenReady, xvfb } from './desktop.js';

const driver = xvfb && findProgram('NITSHIFT_WEBKIT', ['WebKitWebDriver']);
const miniBrowser =
  driver &&
  ['/usr/libexec', ...readdirSync('/usr/lib').map((name) => `/usr/lib/${name}`)]
    .flatMap((folder) => ['4.1', '4.0'].map((version) => `${folder}/webkit2gtk-${version}/MiniBrowser`))
    .find(existsSync);
export const isInstalled = Boolean(miniBrowser);

/** Safari enables these by default, and WebKitGTK does not. An automated session is private, so it still has no storage. */
const SAFARI_FEATURES = '+AllowWebGLInWorkers,+StorageAPI,+StorageAPIEstimate,+FileSystem,+FileSystemWritableStream';

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

export async function start(downloads) {
  const desktop = await openDesktop();
  try {
    const port = await freePort();
    // With no download folder set up, the browser saves to its home.
    desktop.env.HOME = downloads;
    desktop.start(driver, [`--port=${port}`]);
    const call = async (path, body) => {
      const request = body && { method: 'POST', body: JSON.stringify(body) };
      const response = await fetch(`http://127.0.0.1:${port}/${path}`, request);
      const { value } = await response.json();
      if (!response.ok) throw new Error(`${value.error}: ${value.message}`);
      return value;
    };
    await whenReady(() => call('status'));
    const options = { binary: miniBrowser, args: ['--automation', `--features=${SAFARI_FEATURES}`] };
    const { sessionId } = await call('session', {
      capabilities: { alwaysMatch: { timeouts: { script: 90000 }, 'webkitgtk:browserOptions': options } },
    });
    const send = (path, body) => call(`session/${sessionId}/${path}`, body);
    // Each download adds a bar to the window, which takes room from the page.
    await send('window/rect', { width: 1280, height: 1500 });
    const find = async (value) => `element/${Object.values(await send('element', { using: 'xpath', value }))[0]}`;
    return {
      goto: (url) => send('url', { url }),
      run: (work, ...args) => send('execute/sync', { script: `return (${work})(...arguments)`, args }),
      click: async (xpath) => send(`${await find(xpath)}/click`, {}),
      give: async (path) => send(`${await find('//input[@type="file"]')}/value`, { text: path }),
      screenshot: async () => Buffer.from(await send('screenshot'), 'base64'),
      close: desktop.close,
    };
  } catch (error) {
    desktop.close();
    throw error;
  }
}
