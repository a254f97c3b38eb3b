// Where the page's exports go, and that no other file is touched.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { withFeatureListsJoined } from '../support/browser-features.js';
import { GL_FLAGS, QUIET_FLAGS } from '../../src/cli/browser/flags.js';
import { findBrowser, findProgram } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { openDesktop, xvfb } from '../support/engines/desktop.js';
import { chooseFormat, holdWrites, limitStorage, startExport, storedExports, whenHeld } from '../support/exports.js';
import { decodeFrames, scratch } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME, needsProgram } from '../support/needs.js';
import { SMALL_WINDOW, App } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

const folderBox = () => app.page.getByLabel('Save straight to a folder');
const MINUTE = 60000;

/** Runs in the page. A new tab removes old exports, and decides on each one within a lock request. */
function watchSweep() {
  const { request } = LockManager.prototype;
  LockManager.prototype.request = function (...args) {
    return request.apply(this, args).finally(() => (globalThis.hasSwept = true));
  };
}

test('a download can be repeated while its message is shown, and its stored copy is removed later', async () => {
  app = await site.visit({
    before: () => (window.showSaveFilePicker = () => console.error('The save picker empties the file that is chosen.')),
  });
  await app.page.clock.install();
  await app.open(fixture('hevc.mp4'));
  const first = await app.download(() => startExport(app, /^Y4M/));
  await app.page.clock.fastForward(60 * MINUTE);

  const otherTab = await app.page.context().newPage();
  await otherTab.addInitScript(watchSweep);
  await otherTab.goto(site.url);
  await otherTab.waitForFunction(() => globalThis.hasSwept);
  await otherTab.close();
  const second = await app.download(() => app.button('Download again').click());
  expect([second.name, second.bytes.equals(first.bytes)]).toEqual(['hevc-hlg.y4m', true]);

  await app.button('Dismiss').click();
  await app.page.clock.fastForward(14 * MINUTE);
  expect(await storedExports(app)).toHaveLength(1);
  await app.page.clock.fastForward(2 * MINUTE);
  await expect.poll(() => storedExports(app)).toEqual([]);
});

test("a closed tab's stored copy is removed on a later visit", NEEDS_TIME, async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await app.download(() => startExport(app, /^Y4M/));
  await app.page.clock.setFixedTime(Date.now() + 16 * MINUTE);
  await app.page.reload();
  await expect.poll(() => storedExports(app)).toEqual([]);
});

test('once storage has run out, both dialogs default to a folder, with a warning', NEEDS_TIME, async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await app.button('Export frames').click();
  expect(await folderBox().count()).toBe(0);
  await app.inDialog('Close').click();
  await limitStorage(app, 20000);
  await chooseFormat(app, /^Y4M/);
  await folderBox().uncheck();
  await app.inDialog('Export').click();
  expect(await app.error()).toEqual(withCode('disk-full', 'Nothing was saved. Export again, straight to a folder'));
  for (const name of ['Export video', 'Export frames']) {
    await app.button(name).click();
    expect(await folderBox().isChecked()).toBe(true);
    expect(await app.warnings('dialog')).toContainEqual(withCode('low-storage', 'was full last time'));
    await app.inDialog('Close').click();
  }
});

test.each([
  ['defaults to a folder', true, 'a folder has no such limit'],
  ['has a warning where the browser has no folder picker', false, 'Export less at a time'],
])('an export that may not fit %s', async (_, hasPicker, advice) => {
  app = await site.visit();
  await app.page.addInitScript((keepsPicker) => {
    StorageManager.prototype.estimate = async () => ({ quota: 900000, usage: 600000 });
    if (!keepsPicker) delete window.showDirectoryPicker;
  }, hasPicker);
  await app.page.reload();
  await app.open(fixture('hevc.mp4'));
  await chooseFormat(app, /^VP9 For the web/);
  expect(await app.warningCodes('dialog')).not.toContain('low-storage');
  await app.radio(/^Y4M/).check();
  await expect
    .poll(() => app.warnings('dialog'))
    .toContainEqual(withCode('low-storage', new RegExp(`the 300 kB .*${advice}`)));
  expect(await folderBox().evaluateAll((boxes) => boxes.map(({ checked }) => checked))).toEqual(
    hasPicker ? [true] : [],
  );
  // The quota may not have been read yet at the first check, but it has now.
  await app.radio(/^VP9 For the web/).check();
  await expect.poll(() => app.warningCodes('dialog')).not.toContain('low-storage');
});

const xdotool = xvfb && findProgram('NITSHIFT_XDOTOOL', ['xdotool']);

describe(
  "with Chromium's real folder dialog",
  { ...needsProgram(xdotool, 'Linux with Xvfb and xdotool'), ...NEEDS_TIME },
  () => {
    let desktop;
    beforeAll(async () => (desktop = await openDesktop()));
    afterAll(() => desktop.close());

    const act = (...args) =>
      String(execFileSync(xdotool, args.map(String), { env: desktop.env, timeout: 30000 })).trim();
    const windowNamed = (name) =>
      spawnSync(xdotool, ['search', '--onlyvisible', '--name', name], {
        env: desktop.env,
        encoding: 'utf8',
      }).stdout.split('\n')[0];
    const POLLING = { timeout: 60000, interval: 500 };

    /** A window ignores keys until it is ready, and does not say when that is. So they are repeated until it closes. */
    async function answerDialog(closingKey, fillIn = () => {}) {
      await expect.poll(() => windowNamed('^Select'), POLLING).not.toBe('');
      const pressUnlessClosed = () => {
        if (!windowNamed('^Select')) return true;
        act('key', closingKey);
        return false;
      };
      await vi.waitFor(async () => {
        const dialog = windowNamed('^Select');
        if (!dialog) return;
        act('windowfocus', dialog);
        fillIn();
        await vi.waitUntil(pressUnlessClosed, { ...POLLING, timeout: 3000 });
      }, POLLING);
    }

    async function choose(folder) {
      await answerDialog('alt+o', () => {
        act('key', 'ctrl+l', 'ctrl+a');
        act('type', folder);
      });
      // Chromium then asks "Allow this site to edit files?", once per folder. The page has no control where "Allow" is.
      const allow = async () => {
        if (await app.page.evaluate(() => globalThis.isHeld)) return true;
        act('mousemove', 802, 202, 'click', 1);
        return false;
      };
      // The prompt ignores clicks that follow each other quickly.
      await expect.poll(allow, { ...POLLING, interval: 1500 }).toBe(true);
    }

    test('the clip and older exports are untouched, however the export ends', { timeout: 240000 }, async () => {
      const folder = join(scratch(), 'clips');
      mkdirSync(join(folder, 'a-hlg (3).y4m'), { recursive: true });
      copyFileSync(fixture('hevc.mp4'), join(folder, 'a.mp4'));
      writeFileSync(join(folder, 'a-hlg.y4m'), 'an older export');
      writeFileSync(join(folder, 'a-hlg (2).y4m'), '');
      const content = () =>
        Object.fromEntries(
          readdirSync(folder, { withFileTypes: true }).map((entry) => [
            entry.name,
            entry.isFile() && readFileSync(join(folder, entry.name), 'latin1'),
          ]),
        );
      const before = content();
      const context = await withFeatureListsJoined(() =>
        chromium.launchPersistentContext(join(desktop.home, 'profile'), {
          executablePath: findBrowser(),
          headless: false,
          env: desktop.env,
          args: [...GL_FLAGS.swiftshader, ...QUIET_FLAGS],
        }),
      );
      app = new App(context.pages()[0], site.url);
      site.apps.push(app);
      await app.page.goto(site.url);
      await app.open(join(folder, 'a.mp4'));
      const exportToFolder = () => startExport(app, /^Y4M/, { toFolder: true });
      const isIdle = () => expect.poll(() => app.button('Export video').isEnabled()).toBe(true);
      const holdExport = async () => {
        await holdWrites(app);
        await exportToFolder();
        await choose(folder);
        await whenHeld(app);
      };

      await exportToFolder();
      await answerDialog('Escape');
      await isIdle();
      expect([content(), await app.page.getByRole('alert').count()]).toEqual([before, 0]);

      await holdExport();
      expect(Object.keys(content())).toContain('a-hlg (4).y4m');
      await app.button('Cancel').click();
      await app.page.evaluate(() => globalThis.release());
      await isIdle();
      await expect.poll(content).toEqual(before);

      await holdExport();
      writeFileSync(join(folder, 'a-hlg (4).y4m'), "another program's");
      await app.page.evaluate(() => globalThis.release());
      expect(await app.error()).toEqual(withCode('output-exists', 'Another program created a-hlg (4).y4m'));
      await expect.poll(content).toEqual({ ...before, 'a-hlg (4).y4m': "another program's" });

      await holdExport();
      await app.page.evaluate(() => globalThis.release());
      await app.page.getByText('Saved a-hlg (5).y4m in clips: 24 frames,').waitFor();
      expect(content()).toEqual({
        ...before,
        'a-hlg (4).y4m': "another program's",
        'a-hlg (5).y4m': expect.any(String),
      });
      expect(decodeFrames(join(folder, 'a-hlg (5).y4m'))).toHaveLength(24);
    });
  },
);
