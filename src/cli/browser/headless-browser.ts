import { existsSync } from 'node:fs';
import { InputError, UsageError, messageOf } from '../../errors.js';
import type { Outcome } from '../../export/job.js';
import { GpuError } from '../../gpu/errors.js';
import { findBrowsers } from '../programs.js';
import { BrowserProcess } from './browser-process.js';
import { GL_FLAGS, flagsFor, type GlBackend } from './flags.js';
import type { Failure, HeadlessJob, Renderer } from './headless-page.js';
import { openPage, type Evaluate } from './open-page.js';

/** A launch takes about a second, but can hang indefinitely. */
const LAUNCH_SECONDS = 30;

/** In order of preference. A `hardware` entry is skipped if it turns out to be a software renderer. */
function backends(): { backend: GlBackend; hardware?: boolean }[] {
  const chosen = process.env.NITSHIFT_GL;
  if (chosen) {
    if (Object.hasOwn(GL_FLAGS, chosen)) return [{ backend: chosen as GlBackend }];
    const expected = Object.keys(GL_FLAGS).join(', ');
    throw new UsageError('invalid-environment', `Invalid value "${chosen}" for NITSHIFT_GL. Expected ${expected}.`);
  }
  if (process.platform !== 'linux') return [{ backend: 'native' }, { backend: 'swiftshader' }];
  const hasGpu = existsSync('/dev/dri/renderD128') || existsSync('/dev/nvidia0');
  const onHardware = (['egl', 'vulkan'] as const).map((backend) => ({ backend, hardware: true }));
  return [...(hasGpu ? onHardware : []), { backend: 'egl' }, { backend: 'swiftshader' }];
}

interface Launched {
  readonly process: BrowserProcess;
  readonly evaluate: Evaluate;
  readonly version: string;
  readonly renderer: Renderer | null;
}

/** On failure, resolves with the reason. */
async function launch(path: string, flags: string[], address: string): Promise<Launched | string> {
  const process = new BrowserProcess(path, flags, address);
  const { devTools } = process;
  const giveUp = () => devTools.end(new Error(`it had not started after ${LAUNCH_SECONDS} seconds`));
  const timer = setTimeout(giveUp, 1000 * LAUNCH_SECONDS);
  try {
    const [evaluate, { product }] = await Promise.all([
      openPage(devTools, address),
      devTools.send<{ product: string }>('Browser.getVersion'),
    ]);
    return { process, evaluate, version: product.replace(/.*\//, ''), renderer: await evaluate('headless.renderer()') };
  } catch (error) {
    await process.discard();
    return messageOf(error).split('\n')[0];
  } finally {
    clearTimeout(timer);
  }
}

/** Root cannot use the sandbox, and some systems forbid it to others. */
async function launchSafest(path: string, backend: GlBackend, address: string): Promise<Launched | string> {
  const sandboxed = process.getuid?.() === 0 ? '' : await launch(path, flagsFor(backend, true), address);
  return typeof sandboxed === 'string' ? launch(path, flagsFor(backend, false), address) : sandboxed;
}

export class HeadlessBrowser {
  private selfCheckResult: Promise<unknown> | undefined;

  private constructor(
    readonly path: string,
    readonly backend: GlBackend,
    readonly renderer: string,
    private readonly launched: Launched,
  ) {}

  /** Uses the first browser that starts, with the best backend that is not in `failed`. */
  static async start(siteUrl: string, failed: ReadonlySet<GlBackend>): Promise<HeadlessBrowser> {
    const paths = findBrowsers();
    if (paths.length === 0) {
      throw new InputError(
        'browser-not-found',
        'No Chromium, Chrome or Edge was found. nitshift needs one to run its shaders. Install one, or set NITSHIFT_BROWSER to its path.',
      );
    }
    const problems: string[] = [];
    for (const path of paths) {
      const started = await HeadlessBrowser.startAt(path, siteUrl, failed);
      if (typeof started !== 'string') return started;
      problems.push(`The browser at ${path} did not start (${started}).`);
    }
    throw new InputError('browser-failed', `${problems.join(' ')} Set NITSHIFT_BROWSER to another browser.`);
  }

  /** On failure, resolves with the reason. */
  private static async startAt(
    path: string,
    siteUrl: string,
    failed: ReadonlySet<GlBackend>,
  ): Promise<HeadlessBrowser | string> {
    let problem = 'it has no WebGL2';
    for (const { backend, hardware } of backends()) {
      if (failed.has(backend)) continue;
      const launched = await launchSafest(path, backend, `${siteUrl}headless.html`);
      if (typeof launched === 'string') problem = launched;
      else if (!launched.renderer || (hardware && launched.renderer.isSoftware)) await launched.process.discard();
      else return new HeadlessBrowser(path, backend, launched.renderer.name, launched);
    }
    return problem;
  }

  get version(): string {
    return this.launched.version;
  }

  get profile(): string {
    return this.launched.process.profile;
  }

  /** Checks the renderer with a test pattern. Every job does so too, but only after it has read its first frame. */
  async selfCheck(): Promise<void> {
    await (this.selfCheckResult ??= this.resultOf('headless.selfCheck()'));
  }

  run(job: HeadlessJob): Promise<Outcome> {
    return this.resultOf(`headless.run(${JSON.stringify(job)})`);
  }

  finish(): void {
    this.launched.evaluate('headless.finish()').catch(() => {});
  }

  private async resultOf<T extends object>(call: string): Promise<T> {
    const result = await this.launched.evaluate<T | Failure>(call).catch(() => null);
    if (!result) throw new BrowserLostError();
    if (!('failure' in result)) return result;
    const { name, code, message } = result.failure;
    throw new ({ UsageError, GpuError }[name] ?? InputError)(code, message);
  }

  close(): Promise<void> {
    return this.launched.process.discard();
  }
}

export class BrowserLostError extends InputError {
  constructor() {
    const message = 'The browser stopped unexpectedly. It may have run out of memory or been killed. Try again.';
    super('browser-failed', message);
  }
}
