// A virtual X display with a home folder of its own, for browsers that need a window.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { findProgram } from '../../../src/cli/programs.js';
import { QUICK_COMPILE } from '../browser.js';
import { scratch } from '../ffmpeg.js';

export const xvfb = process.platform === 'linux' ? findProgram('NITSHIFT_XVFB', ['Xvfb']) : null;

export async function openDesktop() {
  const home = scratch();
  const children = [];
  const start = (program, args, options) => {
    const child = spawn(program, args, { cwd: home, stdio: 'ignore', detached: true, ...options });
    children.push(child);
    return child;
  };
  // The server takes a free display, and writes its number to this descriptor.
  const server = start(xvfb, ['-displayfd', '3', '-nolisten', 'tcp', '-screen', '0', '1400x1600x24'], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  });
  const [display] = await once(server.stdio[3], 'data', { signal: AbortSignal.timeout(60000) });
  const own = Object.entries(process.env).filter(([name]) => !/^(XDG_|WAYLAND_|DBUS_)/.test(name));
  const env = {
    ...Object.fromEntries(own),
    ...QUICK_COMPILE,
    HOME: home,
    DISPLAY: `:${parseInt(display)}`,
    GSETTINGS_BACKEND: 'memory',
  };
  return {
    home,
    env,
    start: (program, args) => start(program, args, { env }),
    close() {
      for (const child of children.reverse()) {
        try {
          process.kill(-child.pid, child === server ? 'SIGTERM' : 'SIGKILL');
        } catch {
          // It has ended already.
        }
      }
    },
  };
}

/** Retries until a program has started and responds. */
export async function whenReady(attempt) {
  for (const end = Date.now() + 60000; ; await setTimeout(200)) {
    try {
      return await attempt();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}
