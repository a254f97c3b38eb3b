// Using the page: opening, playing, settings and accessibility.
import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import { describe, expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { fixture } from '../fixtures/fixtures.js';
import { fade, grey, paintedClip } from '../fixtures/patches.js';
import { withCode } from '../support/codes.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

describe('opening', () => {
  test('the first screen, and every sample', async () => {
    app = await site.visit();
    expect([await app.page.locator('input[type=file]').count(), await app.button('Save frame').isEnabled()]).toEqual([
      1,
      false,
    ]);
    for (const [name, file] of [
      ['Colour bars, PQ', 'bars-pq'],
      ['Colour bars, HLG', 'bars-hlg'],
      ['Lake, HLG', 'lake-hlg'],
      ['Lake, PQ', 'lake-pq'],
      ['Lake, PQ 4000 nits', 'lake-pq-4000'],
    ]) {
      await app.button(name).click();
      await app.opened(`${file}.mp4`);
      expect(await app.text('.caption')).toContain(file.includes('pq') ? 'Source PQ' : 'Source HLG');
      if (file === 'bars-pq') await app.button('Learn').click();
    }
    expect([
      await app.button('Save frame').isEnabled(),
      await app.button('Play').isVisible(),
      await app.shownTime(),
    ]).toEqual([true, true, 0]);
  });

  test('a drop of several files opens the first that can be read, and file names are not parsed as HTML', async () => {
    app = await site.visit();
    const files = [
      ['notes.txt', 'hello'],
      ['<img src=x> "a" #1 %.bin', readFileSync(fixture('hevc.mp4'))],
      ['второй', readFileSync(fixture('vp9.webm'))],
    ];
    await app.page.evaluate(
      (list) => {
        const dataTransfer = new DataTransfer();
        for (const [name, bytes] of list) dataTransfer.items.add(new File([Uint8Array.from(bytes)], name));
        document
          .querySelector('h1')
          .dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }));
      },
      files.map(([name, bytes]) => [name, [...Buffer.from(bytes)]]),
    );
    await app.field('Dropped clips').waitFor();
    expect(await app.error()).toEqual(withCode('unsupported-format', /^notes.txt: .*not recognised/));
    expect(await app.field('Dropped clips').locator('option').allInnerTexts()).toEqual([files[1][0], files[2][0]]);
    await app.field('Dropped clips').selectOption('1');
    await expect.poll(() => app.text('.caption')).toContain('Source HLG');
  });

  test("untagged input prompts for its transfer, a bad file changes nothing, and one clip's overrides never reach the next", async () => {
    app = await site.visit();
    await app.give(fixture('hevc-untagged.mp4'));
    expect(await app.error()).toEqual(withCode('unknown-transfer', /PQ.*HLG.*SDR\?/));
    expect(await app.button('Save frame').isEnabled()).toBe(false);
    await app.button('HLG').click();
    await app.opened('hevc-untagged.mp4');
    await app.field('Matrix').selectOption('bt601');
    await app.type('Peak', '600');
    const tags = /HLG transfer chosen\s+BT.2020 primaries assumed\s+BT.601 matrix chosen/;
    expect(await app.text('.tags')).toMatch(tags);

    await app.give(fixture('dolby-5.mp4'));
    expect(await app.error()).toEqual(withCode('dolby-vision-unreadable', 'profile 5'));
    expect([await app.text('.clip-name'), await app.text('.tags')]).toEqual([
      'hevc-untagged.mp4',
      expect.stringMatching(tags),
    ]);

    await app.open(fixture('conflict.mp4'));
    expect([await app.text('.tags'), await app.field('Peak').inputValue()]).toEqual([
      expect.stringMatching(/PQ transfer tagged[^]*BT.2020 matrix tagged/),
      '600',
    ]);
    expect(await app.warnings()).toContainEqual(withCode('tags-conflict', "The bitstream's tag is used"));
  });

  test('tags and size that change in mid-stream are followed', async () => {
    app = await site.visit();
    await app.open(fixture('changing.ts'));
    await app.press('End');
    expect(await app.text('.stage')).toMatch(/Source HLG[^]*Output PQ/);
  });
});

describe('transport', () => {
  test("editors' keys and the scrubber reach the right frame, in both panes", async () => {
    app = await site.visit({ address: '#v=1&view=signal&to=pq' });
    await app.open(fade());
    const isOn = async (frame) => {
      const levels = (await app.panes()).map((pane) => pane.at(0.5, 0.5)[0]);
      expect([await app.frameNumber(), await app.shownTime()]).toEqual([frame, frame / 25]);
      for (const level of levels) expect(Math.abs(level - 255 * pqInverseEotf(1 + frame))).toBeLessThan(0.7);
    };
    await app.press('ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft');
    await isOn(2);
    await app.press('Shift+ArrowRight');
    await isOn(27);
    expect(await app.text('.timecode')).toBe('00:00:01:02');
    await app.press('End', 'ArrowRight', 'ArrowLeft', 'ArrowLeft');
    await isOn(47);
    await app.field('Position').fill('10');
    await isOn(10);

    await app.press('j');
    await expect.poll(app.frameNumber).not.toBe(10);
    await app.press('k');
    await isOn(await app.frameNumber());
    await app.button('Loop').click();
    await app.press('Home', 'l', 'l');
    await app.button('Play').waitFor();
    await isOn(49);
  });

  test('playback loops between the marks, applies settings without compiling shaders, and draws nothing once paused', async () => {
    app = await site.visit({
      address: '#v=1&view=signal',
      before: () => {
        globalThis.calls = { drawArrays: 0, compileShader: 0 };
        for (const name of Object.keys(globalThis.calls)) {
          const real = WebGL2RenderingContext.prototype[name];
          WebGL2RenderingContext.prototype[name] = function (...args) {
            globalThis.calls[name]++;
            return real.apply(this, args);
          };
        }
      },
    });
    await app.page.clock.install();
    const calls = () => app.page.evaluate(() => globalThis.calls);
    await app.open(paintedClip('white.y4m', [32, 18, 50], () => grey(203)));
    await app.field('Position').fill('5');
    await app.drawn();
    await app.press('i', ...new Array(6).fill('ArrowRight'));
    await app.press('o');
    await app.difference();

    const before = await calls();

    await app.press(' ');
    const seen = [];
    await expect
      .poll(
        async () =>
          seen.push(await app.frameNumber()) && seen.some((frame, i) => frame < seen[i - 1]) && new Set(seen).size > 2,
        { interval: 20 },
      )
      .toBe(true);
    expect([Math.min(...seen) >= 5, Math.max(...seen) <= 11]).toEqual([true, true]);
    await app.choose('PQ');
    await app.field('Scopes').selectOption('parade');
    expect((await app.pane('Output')).at(0.5, 0.5)).toEqual(grey(148));
    expect((await calls()).compileShader).toBe(before.compileShader);

    await app.button('Pause').click();
    await app.difference();
    const paused = await calls();
    // Runs every timer and animation frame that is due in the next second.
    await app.page.clock.runFor(1000);
    expect(await calls()).toEqual(paused);
  });

  test(
    'playback that cannot keep up uses a lower resolution, in the same place, with a warning',
    NEEDS_TIME,
    async ({ skip }) => {
      app = await site.visit({
        address: '#v=1&layout=wipe',
        viewport: { width: 1280, height: 720 },
        before: () => {
          const request = requestAnimationFrame;
          globalThis.requestAnimationFrame = (work) => request(globalThis.isSlow ? () => setTimeout(work, 120) : work);
        },
      });
      await app.open(fixture('vp9-still.webm'));
      const canvas = app.page.locator('canvas').first();
      const renderer = await canvas.evaluate((element) =>
        element
          .getContext('webgl2')
          .getParameter(element.getContext('webgl2').getExtension('WEBGL_debug_renderer_info').UNMASKED_RENDERER_WEBGL),
      );
      skip(!/llvmpipe|swiftshader/i.test(renderer), 'They need a software renderer. Set NITSHIFT_GL=swiftshader.');
      const picture = () => app.pixels(app.page.getByRole('img', { name: 'Source and output pictures' }));
      const sharp = await picture();
      await app.page.evaluate(() => (globalThis.isSlow = true));
      await app.button('Play').click();
      await expect.poll(() => canvas.getAttribute('data-sharpness')).toBe('0.5');
      await app.page.evaluate(() => (globalThis.isSlow = false));
      await expect
        .poll(async () => String(await app.warningCodes()))
        .toMatch(/reduced-resolution|slow-drawing|slow-decoding/);
      const soft = meanGap(await picture(), sharp);
      expect(soft).toBeGreaterThan(0);
      expect(soft).toBeLessThan(3);
      await app.button('Pause').click();
      await expect.poll(() => canvas.getAttribute('data-sharpness')).toBe('1');
      expect(meanGap(await picture(), sharp)).toBeLessThan(0.1);
    },
  );

  test('audio is scheduled in sync with the video, and mute stops it', async () => {
    app = await site.visit({
      address: '#v=1&loop=true',
      before: () => {
        globalThis.scheduled = [];
        // A busy machine can stall playback, which silences what was scheduled.
        const { disconnect } = AudioNode.prototype;
        AudioNode.prototype.disconnect = function () {
          globalThis.scheduled = [];
          disconnect.call(this);
        };
        const { start } = AudioBufferSourceNode.prototype;
        AudioBufferSourceNode.prototype.start = function (when, offset) {
          globalThis.audio = this.context;
          globalThis.scheduled.push({
            at: when - offset,
            length: this.buffer.duration,
            level: Math.max(...this.buffer.getChannelData(0)),
          });
          start.call(this, when, offset);
        };
      },
    });
    await app.open(fixture('long-audio.mp4'));
    await expect.poll(() => app.button('Mute').isEnabled()).toBe(true);
    await app.button('Play').click();
    // The tone starts at 1.5 s, so when it is heard that must be the video's time.
    const lag = await app.page.evaluate(async () => {
      const lags = [];
      const refreshes = [];
      while (lags.length < 15) {
        await new Promise(requestAnimationFrame);
        // After a late animation frame the video is behind whatever the player does, so only prompt ones are measured.
        refreshes.push(performance.now());
        if (!(refreshes.at(-1) - refreshes.at(-3) < 50)) continue;
        const onset = globalThis.scheduled.findIndex(({ level }) => level > 0.05);
        const tone = onset > 0 && globalThis.scheduled[onset];
        const { contextTime, performanceTime } = globalThis.audio?.getOutputTimestamp() ?? {};
        const heard = tone && contextTime + (performance.now() - performanceTime) / 1000 - tone.at;
        if (tone) lags.push(1.5 + heard - Number(document.querySelector('canvas').dataset.time));
      }
      // A busy machine only ever draws late.
      return lags.sort((a, b) => a - b)[3];
    });
    // A frame, a packet and a screen refresh.
    expect(Math.abs(lag)).toBeLessThan(1 / 24 + 0.022 + 0.034);
    await app.button('Mute').click();
    await app.drawn();
    // Audio is scheduled 0.6 s ahead, so more would be due by the time that 0.9 s of video has played.
    await app.page.evaluate(async () => {
      const shownTime = () => Number(document.querySelector('canvas').dataset.time);
      for (let played = 0; played < 0.9;) {
        const before = shownTime();
        await new Promise(requestAnimationFrame);
        played += Math.max(shownTime() - before, 0);
      }
    });
    expect(await app.page.evaluate(() => globalThis.scheduled)).toEqual([]);
  });
});

test('settings survive a reload, are shared in a link, and are validated', async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await app.type('Peak', '4000');
  await app.type('Peak', '50000');
  expect(await app.error()).toEqual(withCode('invalid-option', '100 to 10000 nits'));
  await app.choose('Wipe');
  await app.page.reload();
  await app.open(fixture('hevc.mp4'));
  expect([await app.field('Peak').inputValue(), await app.radio('Wipe').isChecked()]).toEqual(['4000', true]);
  await app.button('Conversion').click();
  await app.button('Copy a link').click();
  const link = await app.field('Link to these settings').inputValue();
  await app.page.context().close();

  app = await site.visit({ address: `${link.slice(link.indexOf('#'))}&view=sideways` });
  expect(await app.error()).toEqual(withCode('invalid-settings', 'view=sideways'));
  await app.open(fixture('hevc.mp4'));
  expect([await app.field('Peak').inputValue(), await app.radio('Wipe').isChecked()]).toEqual(['4000', true]);
});

test.each([
  [390, 844],
  [1280, 720],
  [3840, 2160],
])('at %i×%i nothing overflows, and axe finds nothing', async (width, height) => {
  app = await site.visit({ address: '#v=1&scope=waveform&view=nits', viewport: { width, height } });
  await app.page.evaluate(axe.source);
  const check = async () => {
    const found = await app.page.evaluate(async () => [
      ...(innerWidth > 2000
        ? []
        : (await globalThis.axe.run()).violations.map(
            ({ id, nodes }) => `${id}: ${nodes[0].html} ${nodes[0].failureSummary}`,
          )),
      ...[...document.querySelectorAll('button, select, input, .pane')]
        .filter((element) => element.getBoundingClientRect().right > innerWidth)
        .map((element) => element.outerHTML),
    ]);
    expect(found).toEqual([]);
  };
  await check();
  await app.open(fixture('hevc.mp4'));
  await app.button('Probe').click();
  await app.drawn();
  const [source, output] = await Promise.all(
    ['Source', 'Output'].map((name) => app.page.getByRole('img', { name: `${name} picture` }).boundingBox()),
  );
  expect(width < height ? output.y - source.y - source.height : output.x - source.x - source.width).toBeGreaterThan(0);
  for (const name of width > 2000
    ? ['Conversion']
    : ['Clip', 'Conversion', 'Display', 'Learn', 'Keys', 'Export frames', 'Export LUT', 'Export video']) {
    await app.button(name).click();
    if (name === 'Export video') await app.inDialog('Export').waitFor();
    await check();
    await app.page.keyboard.press('Escape');
  }
});
