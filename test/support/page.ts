// Drives the built site as a user would.
import { readFileSync } from 'node:fs';
import { decode } from 'fast-png';
import { serveFolder } from './browser.js';
import { hasBegunOpening, watchOpening } from './opening.js';
import { largestDifference } from './reference.js';
import { skew } from './skew.js';

/** The mean difference between two results of `App.pixels`. */
export const meanGap = (a, b) =>
  a.all.reduce((sum, rgb, i) => sum + largestDifference(rgb, b.all[i]), 0) / a.all.length;

/** Runs in the page. */
const readDiagnostics = (elements) =>
  elements.map(({ dataset, textContent }) => ({ code: dataset.code, message: textContent.trim() }));

export class App {
  /** Console errors and warnings, uncaught exceptions, and requests to other origins. */
  problems = [];

  constructor(
    readonly page,
    readonly url,
  ) {
    page.on('pageerror', (error) => this.problems.push(String(error)));
    page.on('console', (message) => message.type() === 'error' && this.problems.push(message.text()));
    page.on('console', (message) => /GL_INVALID|INVALID_/.test(message.text()) && this.problems.push(message.text()));
    page.on(
      'request',
      (request) =>
        /^(blob|data):/.test(request.url()) || request.url().startsWith(url) || this.problems.push(request.url()),
    );
  }

  button = (name) => this.page.getByRole('button', { name, exact: true });
  radio = (name) => this.page.getByRole('radio', { name, exact: typeof name === 'string' });
  field = (name) => this.page.getByLabel(name, { exact: true });
  text = (selector) => this.page.locator(selector).first().innerText();
  give = (files) => this.page.setInputFiles('input[type=file]', files);
  frameNumber = async () => Number(await this.field('Position').inputValue());
  shownTime = async () => Number(await this.page.locator('canvas').first().getAttribute('data-time'));

  /** The errors that are shown now, as `{ code, message }`. */
  errors = () => this.page.getByRole('alert').evaluateAll(readDiagnostics);

  /** Waits for an error, and returns the first. */
  error = () =>
    this.page
      .getByRole('alert')
      .first()
      .evaluate(({ dataset, textContent }) => ({ code: dataset.code, message: textContent.trim() }));

  /** The warnings within an element, which must exist. The default is the status line. */
  warnings = async (selector = '.warnings') => {
    const within = this.page.locator(selector).first();
    await within.waitFor({ state: 'attached' });
    return within.locator('[data-code]:not([role=alert])').evaluateAll(readDiagnostics);
  };

  warningCodes = async (selector) => (await this.warnings(selector)).map(({ code }) => code);

  async open(file) {
    await this.page.evaluate(watchOpening);
    await this.give(file);
    await this.page.waitForFunction(hasBegunOpening);
    await this.opened((file.name ?? file).split(/[\\/]/).at(-1));
  }

  async opened(name) {
    await this.page.waitForFunction(
      (wanted) => document.querySelector('.clip-name').title === wanted || document.querySelector('.clip-name select'),
      name,
    );
    await this.drawn();
  }

  /** Waits for seeks, LUTs and the draw that follows. */
  async drawn() {
    await this.page.waitForFunction(
      () =>
        document.querySelector('.scrubber[data-seeking=false], .live') &&
        !document.querySelector('[data-code=lut-pending]') &&
        // The release tests also run on releases that have no codes.
        !document.body.innerText.includes('Making the LUT'),
    );
    await this.page.evaluate(async () => {
      for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
    });
  }

  /** Also waits for a paused frame's figures and warnings, which arrive later and can change the layout. */
  async settled() {
    await this.drawn();
    await this.page.waitForFunction(
      () =>
        document.querySelector('[aria-label=Pause]') ||
        document.querySelector('.status [data-code^=approximate-]') ||
        (!document.querySelector('canvas[data-measuring=true], [data-code=measuring-light]') &&
          /(ΔE ITP,|Pixels in) this frame/.test(document.querySelector('.status').textContent)),
    );
    await this.drawn();
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.drawn();
  }

  async type(name, value) {
    await this.field(name).fill(value);
    await this.field(name).press('Enter');
    await this.field(name).blur();
    await this.drawn();
  }

  async choose(name) {
    await this.radio(name).check();
    await this.drawn();
  }

  /** A screenshot of an element, once the page has settled. `at` takes coordinates from 0 to 1. */
  async pixels(locator) {
    await this.settled();
    return this.screenshot(locator);
  }

  private async screenshot(locator) {
    const box = await locator.boundingBox();
    // Whole pixels only, since a partly covered pixel includes the background.
    const x = Math.ceil(box.x);
    const y = Math.ceil(box.y);
    const clip = { x, y, width: Math.floor(box.x + box.width) - x, height: Math.floor(box.y + box.height) - y };
    const { width, height, channels, data } = decode(await this.page.screenshot({ clip, caret: 'initial' }));
    const pixel = (i) => [data[i * channels], data[i * channels + 1], data[i * channels + 2]];
    let all;
    return {
      width,
      height,
      get all() {
        return (all ??= Array.from({ length: width * height }, (_, i) => pixel(i)));
      },
      at: (u, v) => pixel(Math.floor(v * height) * width + Math.floor(u * width)),
    };
  }

  private picture = (name) => this.page.getByRole('img', { name: `${name} picture` });

  pane = (name) => this.pixels(this.picture(name));

  /** The source and the output. */
  panes = async () => [await this.pane('Source'), await this.screenshot(this.picture('Output'))];

  /** ΔE ITP of the frame that is shown. */
  async difference() {
    await this.drawn();
    await this.page.locator('.difference', { hasText: 'this frame' }).waitFor();
    const [mean, p99, max] = /mean (\S+), 99% (\S+), max (\S+)/
      .exec(await this.text('.difference'))
      .slice(1)
      .map(Number);
    return { mean, p99, max };
  }

  inDialog = (name) => this.page.getByRole('dialog').getByRole('button', { name, exact: true });

  /** Runs `patch` in each worker that starts from now on, before it gets any work. */
  async patchWorkers(patch, ...args) {
    await this.page.context().route(/\.worker-/, async (route) => {
      const body = `(${patch})(...${JSON.stringify(args)});${readFileSync(`dist/site/assets/${route.request().url().split('/').at(-1)}`)}`;
      await route.fulfill({ contentType: 'text/javascript', body });
    });
  }

  async download(start) {
    const [download] = await Promise.all([this.page.waitForEvent('download', { timeout: 90000 }), start()]);
    const path = await download.path();
    return { name: download.suggestedFilename(), path, bytes: readFileSync(path) };
  }
}

/** A script for `before`. It keeps the page's running workers in `globalThis.workers`, each with its `name`. */
export function trackWorkers() {
  globalThis.workers = new Set();
  globalThis.Worker = class extends Worker {
    constructor(url, options) {
      super(url, options);
      globalThis.workers.add(Object.assign(this, options));
    }
    terminate() {
      globalThis.workers.delete(this);
      super.terminate();
    }
  };
}

/** For tests that do not look at the layout. Software rendering takes time in proportion to the area. */
export const SMALL_WINDOW = { width: 960, height: 480 };

export async function openSite(browser, { folder = 'dist/site', viewport = { width: 1280, height: 720 } } = {}) {
  const server = await serveFolder(folder);
  const apps = [];
  return {
    browser,
    apps,
    url: server.url,
    /** `before` is a script, or a list of them, to run in the page before nitshift's own. */
    async visit({ address = '', before = [], host = '127.0.0.1', ...options } = {}) {
      const context = await browser.newContext({ viewport, ...options });
      const url = server.url.replace('127.0.0.1', host);
      const app = new App(await context.newPage(), url);
      apps.push(app);
      await skew(app.page);
      for (const script of [before].flat()) await app.page.addInitScript(script);
      await app.page.goto(url + address);
      return app;
    },
    close: server.close,
  };
}
