// `serve` and `doctor`.
import { spawn } from 'node:child_process';
import type { Command } from 'commander';
import { InputError, messageOf } from '../../errors.js';
import { findFfmpeg } from '../programs.js';
import { LoopbackServer } from '../server.js';
import { standardOutputFailure } from '../standard-output.js';
import { print, say } from '../terminal.js';
import { wholeNumber, withEngine, type Flags } from './shared.js';

/** The page's settings are stored by origin, so use the same port whenever possible. */
const DEFAULT_PORT = 2100;

function openInBrowser(url: string): void {
  const opener = process.platform === 'darwin' ? 'open' : process.platform === 'win32' ? 'explorer' : 'xdg-open';
  if (opener === 'xdg-open' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) return;
  spawn(opener, [url], { stdio: 'ignore', detached: true })
    .on('error', () => {})
    .unref();
}

async function serve(flags: Flags): Promise<void> {
  const port = flags.port === undefined ? null : wholeNumber('--port', flags.port, 0, 65535);
  const server = await LoopbackServer.listen(port ?? DEFAULT_PORT).catch((error: NodeJS.ErrnoException) => {
    if (!error.code) throw error;
    if (port === null) return LoopbackServer.listen(0);
    const problem = error.code === 'EADDRINUSE' ? 'is in use' : `cannot be used (${messageOf(error)})`;
    const advice = 'Choose another, or use --port 0 for any free port.';
    throw new InputError('port-unavailable', `Port ${port} ${problem}. ${advice}`);
  });
  console.log(server.url);
  say('nitshift is running at the URL above. Press Ctrl-C to stop.');
  if (flags.open) openInBrowser(server.url);
  await standardOutputFailure();
}

async function doctor(flags: Flags): Promise<void> {
  const ffmpeg = findFfmpeg() ?? 'not found (optional: with it, HEVC decodes faster and more formats open)';
  print([`ffmpeg    ${ffmpeg}`]);
  await withEngine(flags, async (engine) => {
    const { path, version, renderer } = await engine.withRendererFallback(async () => {
      const browser = await engine.browser();
      await browser.selfCheck();
      return browser;
    });
    print([`Browser   ${path} ${version}`, `Renderer  ${renderer}`]);
  });
}

export function addServe(program: Command): void {
  program
    .command('serve')
    .description('serve the web page locally (the default command)')
    .option('--port <n>', `port to listen on (default: ${DEFAULT_PORT}, or any free port)`)
    .option('--no-open', 'do not open a browser')
    .action(serve);
}

export function addDoctor(program: Command): void {
  program.command('doctor').description('check the browser, the GL renderer and ffmpeg').action(doctor);
}
