// Stock Firefox, which Playwright cannot drive, through Marionette: WebDriver's commands as JSON on a socket.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { findProgram } from '../../../src/cli/programs.js';
import { openDesktop, whenReady, xvfb } from './desktop.js';

const firefox = xvfb && findProgram('NITSHIFT_FIREFOX', ['firefox-esr', 'firefox']);
export const isInstalled = Boolean(firefox);

const preferences = (downloads) => ({
  'marionette.port': 0,
  'webgl.force-enabled': true,
  'browser.aboutwelcome.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'termsofuse.bypassNotification': true,
  'browser.download.folderList': 2,
  'browser.download.dir': downloads,
  'browser.download.alwaysOpenPanel': false,
  // Block everything but the test server.
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
});

/** Each message is its length, a colon, and [kind, id, name or error, content]. */
async function marionette(port) {
  const socket = connect(port, '127.0.0.1');
  const waiting = new Map();
  let received = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    received = Buffer.concat([received, chunk]);
    for (let colon; (colon = received.indexOf(':')) > 0;) {
      const end = colon + 1 + Number(received.toString('latin1', 0, colon));
      if (received.length < end) return;
      const { 1: id, 2: error, 3: result } = JSON.parse(received.subarray(colon + 1, end));
      received = received.subarray(end);
      waiting.get(id)?.(error, result);
    }
  });
  socket
    .on('error', () => {})
    .on('close', () => waiting.forEach((answer) => answer({ message: 'Firefox closed the connection.' })));
  await once(socket, 'data');
  return (name, content = {}) =>
    new Promise((resolve, reject) => {
      const id = waiting.size + 1;
      waiting.set(id, (error, result) => (error ? reject(new Error(error.message)) : resolve(result?.value)));
      const message = JSON.stringify([0, id, `WebDriver:${name}`, content]);
      socket.write(`${Buffer.byteLength(message)}:${message}`);
    });
}

export async function start(downloads) {
  const desktop = await openDesktop();
  try {
    const lines = Object.entries(preferences(downloads)).map(
      (pair) => `user_pref(${JSON.stringify(pair).slice(1, -1)});\n`,
    );
    writeFileSync(join(desktop.home, 'user.js'), lines.join(''));
    desktop.start(firefox, ['--marionette', '--no-remote', '--profile', desktop.home]);
    const readPort = () => Number(readFileSync(join(desktop.home, 'MarionetteActivePort')));
    const send = await whenReady(() => marionette(readPort()));
    await send('NewSession', { timeouts: { script: 90000 } });
    await send('SetWindowRect', { width: 1280, height: 900 });
    const find = async (value) => Object.values(await send('FindElement', { using: 'xpath', value }))[0];
    return {
      goto: (url) => send('Navigate', { url }),
      run: (work, ...args) => send('ExecuteScript', { script: `return (${work})(...arguments)`, args, sandbox: null }),
      click: async (xpath) => send('ElementClick', { id: await find(xpath) }),
      give: async (path) => send('ElementSendKeys', { id: await find('//input[@type="file"]'), text: path }),
      screenshot: async () => Buffer.from(await send('TakeScreenshot', { full: false }), 'base64'),
      close: desktop.close,
    };
  } catch (error) {
    desktop.close();
    throw error;
  }
}
