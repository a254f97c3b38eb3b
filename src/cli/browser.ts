// The headless browser, on the best renderer that works.
import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { BrowserContext, Page } from 'playwright-core';
import { InputError, UsageError, messageOf } from '../errors.js';
import type { Outcome } from '../export/job.js';
import { GpuError } from '../gpu/faults.js';
import { withFeatureListsJoined } from './browser-features.js';
import { BrowserProfile } from './browser-profile.js';
import type { Failure, Headless, HeadlessJob } from './headless-page.js';
import { findBrowser } from './programs.js';

declare const headless: Headless;

/** A start takes a few seconds, but one that hangs never ends. */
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
  // A headless browser need not load its address bar's web pages. Launch it `withFeatureListsJoined`.
  '--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,SpareRendererForSitePerProcess,Translate',
];

export type GlBackend = keyof typeof GL_FLAGS;

/** Each is tried in turn. Those marked `hardware` are passed over if they turn out to be software. */
function backends(): { backend: GlBackend; hardware?: boolean }[] {
  const chosen = process.env.NITSHIFT_GL;
  if (chosen && Object.hasOwn(GL_FLAGS, chosen)) return [{ backend: chosen as GlBackend }];
  if (chosen) throw new UsageError(`NITSHIFT_GL cannot be "${chosen}". It takes ${Object.keys(GL_FLAGS).join(', ')}.`);
  if (process.platform !== 'linux') return [{ backend: 'native' }, { backend: 'swiftshader' }];
  const hasGpu = existsSync('/dev/dri/renderD128') || existsSync('/dev/nvidia0');
  const onHardware = (['egl', 'vulkan'] as const).map((backend) => ({ backend, hardware: true }));
  return [...(hasGpu ? onHardware : []), { backend: 'egl' }, { backend: 'swiftshader' }];
}

async function launch(executablePath: string, backend: GlBackend, profile: BrowserProfile): Promise<BrowserContext> {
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
        args: [...GL_FLAGS[backend], ...QUIET_FLAGS, '--disable-gpu-rasterization'],
        viewport: { width: 16, height: 16 },
        handleSIGINT: false,
        handleSIGTERM: false,
        handleSIGHUP: false,
      }),
    );
  // Root cannot use the sandbox, and some systems forbid it to others.
  return withFeatureListsJoined(() =>
    process.getuid?.() === 0 ? start(false) : start(true).catch(() => start(false)),
  );
}

export class HeadlessBrowser {
  private proof: Promise<unknown> | undefined;

  private constructor(
    readonly path: string,
    readonly backend: GlBackend,
    readonly renderer: string,
    readonly profile: BrowserProfile,
    private readonly browser: BrowserContext,
    private readonly page: Page,
  ) {}

  /** On the best renderer that has not `failed`. */
  static async start(siteUrl: string, failed: ReadonlySet<GlBackend>): Promise<HeadlessBrowser> {
    const path = findBrowser();
    if (!path) {
      throw new InputError(
        'No Chromium, Chrome or Edge was found, and the shaders run in one. Install one, or set NITSHIFT_BROWSER to its path.',
      );
    }
    let problem = 'it has no WebGL2';
    for (const { backend, hardware } of backends()) {
      if (failed.has(backend)) continue;
      const profile = new BrowserProfile();
      let browser: BrowserContext | undefined;
      try {
        await mkdir(profile.path, { mode: 0o700 });
        browser = await launch(path, backend, profile);
        const [page] = browser.pages();
        if (!page) throw new Error('it stopped before it opened a page');
        await page.goto(`${siteUrl}headless.html`);
        const renderer = await page.evaluate(() => headless.renderer());
        if (renderer && !(hardware && renderer.isSoftware))
          return new HeadlessBrowser(path, backend, renderer.name, profile, browser, page);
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

  /** Tries the renderer on known colours. Every job does so too, but only once it has read its first frame. */
  async prove(): Promise<void> {
    await (this.proof ??= this.resultOf(this.page.evaluate(() => headless.prove())));
  }

  run(job: HeadlessJob): Promise<Outcome> {
    return this.resultOf(this.page.evaluate((sent) => headless.run(sent), job));
  }

  finish(): void {
    this.page.evaluate(() => headless.finish()).catch(() => {});
  }

  private async resultOf<T extends object>(call: Promise<T | Failure>): Promise<T> {
    const result = await call.catch(() => null);
    if (!result)
      throw new BrowserLostError(
        'The browser stopped unexpectedly. It may have run out of memory or been killed. Try again.',
      );
    if (!('failure' in result)) return result;
    const { name, message } = result.failure;
    throw new ({ UsageError, GpuError }[name] ?? InputError)(message);
  }

  close(): Promise<void> {
    return this.profile.discard(this.browser.close());
  }
}

export class BrowserLostError extends InputError {}
