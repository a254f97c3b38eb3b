// The headless browser, on the best renderer that works.
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { BrowserContext, Page } from 'playwright-core';
import { InputError, UsageError, messageOf } from '../errors.js';
import type { Outcome } from '../export/job.js';
import { BrowserProfile } from './browser-profile.js';
import type { Headless, HeadlessJob } from './headless-page.js';
import { findBrowser } from './programs.js';

declare const headless: Headless;

/** A start takes a few seconds, but one whose page crashes never ends. */
const LAUNCH_MS = 30000;

const ON_GPU = ['--enable-gpu', '--ignore-gpu-blocklist'];

/** EGL reaches a real GPU's driver where there is one, and Mesa's llvmpipe where there is not. */
export const GL_FLAGS = {
  native: ON_GPU,
  vulkan: [...ON_GPU, '--use-gl=angle', '--use-angle=vulkan'],
  egl: [...ON_GPU, '--use-gl=angle', '--use-angle=gl-egl'],
  swiftshader: ['--enable-unsafe-swiftshader', '--use-gl=angle', '--use-angle=swiftshader'],
};

export const QUIET_FLAGS = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-quic',
  '--no-proxy-server',
  // A headless browser need not load its address bar's web pages.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,SpareRendererForSitePerProcess,NetworkTimeServiceQuerying,OptimizationHints,MediaRouter,AimEnabled,PreconnectToSearch,Translate',
];

type GlRoute = keyof typeof GL_FLAGS;

/** Each is tried in turn. Those marked `hardware` are passed over if they turn out to be software. */
function routes(): { route: GlRoute; hardware?: boolean }[] {
  const chosen = process.env.NITSHIFT_GL;
  if (chosen && Object.hasOwn(GL_FLAGS, chosen)) return [{ route: chosen as GlRoute }];
  if (chosen) throw new UsageError(`NITSHIFT_GL cannot be "${chosen}". It takes ${Object.keys(GL_FLAGS).join(', ')}.`);
  if (process.platform !== 'linux') return [{ route: 'native' }, { route: 'swiftshader' }];
  const hasGpu = existsSync('/dev/dri/renderD128') || existsSync('/dev/nvidia0');
  const onHardware = (['egl', 'vulkan'] as const).map((route) => ({ route, hardware: true }));
  return [...(hasGpu ? onHardware : []), { route: 'egl' }, { route: 'swiftshader' }];
}

async function launch(executablePath: string, route: GlRoute, profile: BrowserProfile): Promise<BrowserContext> {
  // It is CommonJS, and importing it would parse its megabytes twice.
  const { chromium } = createRequire(import.meta.url)('playwright-core') as typeof import('playwright-core');
  const start = (chromiumSandbox: boolean) =>
    profile.whileAlive(() =>
      chromium.launchPersistentContext(profile.path, {
        executablePath,
        chromiumSandbox,
        timeout: LAUNCH_MS,
        // So that it goes with the profile, even if the browser is killed.
        artifactsDir: join(profile.path, 'artifacts'),
        // The page shows nothing, so the GPU is left to the shaders.
        args: [...GL_FLAGS[route], ...QUIET_FLAGS, '--disable-gpu-rasterization'],
        viewport: { width: 16, height: 16 },
        handleSIGINT: false,
        handleSIGTERM: false,
        handleSIGHUP: false,
      }),
    );
  // Root cannot use the sandbox, and some systems forbid it to others.
  return process.getuid?.() === 0 ? start(false) : start(true).catch(() => start(false));
}

export class HeadlessBrowser {
  private constructor(
    readonly path: string,
    readonly renderer: string,
    readonly profile: BrowserProfile,
    private readonly browser: BrowserContext,
    private readonly page: Page,
  ) {}

  static async start(siteUrl: string): Promise<HeadlessBrowser> {
    const path = findBrowser();
    if (!path) {
      throw new InputError(
        'No Chromium, Chrome or Edge was found, and the shaders run in one. Install one, or set NITSHIFT_BROWSER to its path.',
      );
    }
    let problem = 'it has no WebGL2';
    for (const { route, hardware } of routes()) {
      const profile = new BrowserProfile();
      let browser: BrowserContext | undefined;
      try {
        await mkdir(profile.path, { mode: 0o700 });
        browser = await launch(path, route, profile);
        const [page] = browser.pages();
        if (!page) throw new Error('it stopped before it opened a page');
        await page.goto(`${siteUrl}headless.html`);
        const renderer = await page.evaluate(() => headless.renderer());
        if (renderer && !(hardware && renderer.isSoftware))
          return new HeadlessBrowser(path, renderer.name, profile, browser, page);
      } catch (error) {
        problem = messageOf(error).split('\n')[0];
      }
      await profile.discard(browser?.close());
    }
    throw new InputError(
      `The browser at ${path} did not start properly (${problem}). Set NITSHIFT_BROWSER to another.`,
    );
  }

  get version(): string {
    return this.browser.browser()?.version() ?? '';
  }

  async run(job: HeadlessJob): Promise<Outcome> {
    const result = await this.page.evaluate((sent) => headless.run(sent), job).catch(() => null);
    if (!result)
      throw new BrowserLostError(
        'The browser stopped unexpectedly. It may have run out of memory or been killed. Try again.',
      );
    if (!('failure' in result)) return result;
    const { name, message } = result.failure;
    throw name === 'UsageError' ? new UsageError(message) : new InputError(message);
  }

  close(): Promise<void> {
    return this.profile.discard(this.browser.close());
  }
}

export class BrowserLostError extends InputError {}
