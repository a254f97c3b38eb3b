// Playing, stepping, and what the transport bar says about the frame on screen.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'fast-png';
import { describe, expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { PQ, pattern, x265 } from '../fixtures/arguments.js';
import { encode, fixture } from '../fixtures/fixtures.js';
import { fade, grey, paintedClip } from '../fixtures/patches.js';
import { ffmpeg, packetsOf, scratch, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

const position = async () => (await app.text('.position')).replace(/\s+/g, ' ');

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
    expect(await position()).toBe('0:00:01.080 frame 27 of 50');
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
      await expect
        .poll(async () => String(await app.warningCodes()))
        .toMatch(/reduced-resolution|slow-drawing|slow-decoding/);
      // The page tries full resolution again once the loop is cached, so a screenshot counts only if no draw did.
      let soft;
      const sharpnessesOfScreenshot = async () => {
        await canvas.evaluate((element) => (globalThis.drawnAt = new Set([element.dataset.sharpness])));
        soft = meanGap(await picture(), sharp);
        return app.page.evaluate(() => [...globalThis.drawnAt]);
      };
      await canvas.evaluate((element) =>
        new MutationObserver(() => globalThis.drawnAt?.add(element.dataset.sharpness)).observe(element, {
          attributes: true,
        }),
      );
      await expect.poll(sharpnessesOfScreenshot).toEqual(['0.5']);
      await app.page.evaluate(() => (globalThis.isSlow = false));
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

describe('the time', () => {
  test("of a variable-rate clip is the frame's own, and keeps its width", async () => {
    const path = join(scratch(), 'variable.mp4');
    const paused = pattern({ rate: 30, frames: 12, after: ',setpts=PTS+gte(N\\,10)*227' });
    encode(`${paused} ${PQ} ${x265('bframes=0')} -fps_mode passthrough`, path);
    app = await site.visit();
    await app.open(path);
    const atStart = await app.page.locator('.position').boundingBox();
    await app.press('End', 'ArrowLeft');
    expect(await position()).toBe('0:00:07.900 frame 10 of 12');
    expect(await app.page.locator('.position').boundingBox()).toEqual(atStart);
  });

  /** 50 fps video with a timecode track that counts at 25. */
  function withSlowerTimecode() {
    const [video, counter, path] = ['video.mov', 'counter.mov', 'both.mov'].map((name) => join(scratch(), name));
    encode(`${pattern({ rate: 50, frames: 8 })} ${PQ} ${x265()}`, video);
    encode(`${pattern({ rate: 25, frames: 4 })} ${PQ} ${x265()} -timecode 10:00:00:24`, counter);
    ffmpeg`-i ${video} -i ${counter} -map 0:v -map 1:d -c copy ${path}`;
    return path;
  }

  test.each([
    ['that drops frames', () => fixture('drop-frame.mov'), '0:00:00.100', '01:01:00;03'],
    ["at half the video's rate", withSlowerTimecode, '0:00:00.060', '10:00:01:00'],
  ])('is shown with a timecode %s, which an export from there gets', async (_, clip, time, timecode) => {
    app = await site.visit();
    await app.open(clip());
    await app.press('ArrowRight', 'ArrowRight', 'ArrowRight');
    expect(await position()).toContain(`${time} TC ${timecode} frame 3 of`);
    await app.press('i');
    await app.button('Export video').click();
    await app.radio(/To an editor/).check();
    const { path } = await app.download(() => app.inDialog('Export').click());
    expect(videoStream(path).tags.timecode).toBe(timecode);
  });
});

describe('a frame that is missing', NEEDS_TIME, () => {
  /** 96 frames in groups of 8, each brighter than the last. `change` gets the file and its packets' positions. */
  function brokenClip(change) {
    const path = join(scratch(), 'broken.mp4');
    const rising = '-f lavfi -i nullsrc=s=96x64:r=25:d=3.84,format=yuv420p10le,geq=lum=200+5*N:cb=512:cr=512';
    encode(`${rising} ${PQ} ${x265('bframes=0:open-gop=0:scenecut=0:lossless=1')} -movflags faststart`, path);
    const starts = packetsOf(path, 'v:0').map(({ pos }) => Number(pos));
    writeFileSync(path, change(readFileSync(path), starts));
    return path;
  }
  const frameWith = (signal) => Math.round((64 + 876 * signal - 200) / 5);

  async function expectShown(frame, missing) {
    expect(frameWith((await app.pane('Source')).at(0.5, 0.5)[0] / 255)).toBe(frame);
    expect(await position()).toBe(`0:00:0${(frame / 25).toFixed(3)} frame ${frame} of 96`);
    expect(await app.page.locator('.stage [data-code=frames-missing]').allInnerTexts()).toEqual(
      missing ? [`Frame ${missing} is missing. Frame ${frame} is shown.`] : [],
    );
  }

  async function expectSaved(frame) {
    const { name, bytes } = await app.download(() => app.button('Save frame').click());
    expect([name, frameWith(decode(bytes).data[0] / 65535)]).toEqual([`broken-pq-0000${frame}.png`, frame]);
  }

  test('at the end of a cut-off file is named, and the last frame is shown and saved', async () => {
    app = await site.visit({ address: '#v=1&view=signal&to=pq' });
    await app.open(brokenClip((file, starts) => file.subarray(0, starts[43] + 5)));
    await app.page.keyboard.press('End');
    await expect.poll(app.shownTime).toBeGreaterThan(0);
    await expectShown(42, 95);
    await app.press('ArrowLeft');
    await expectShown(42, 94);
    await expectSaved(42);
    await app.field('Position').fill('43');
    await app.press('ArrowLeft', 'ArrowLeft');
    await expectShown(41);
    await app.press('End', 'Home');
    await expectShown(0);
  });

  test('in mid-file is named, whether it is reached by a step or a seek', async () => {
    app = await site.visit({ address: '#v=1&view=signal&to=pq' });
    await app.open(brokenClip((file, starts) => file.fill(0xff, starts[40], starts[56])));
    await app.field('Position').fill('50');
    await expectShown(56, 50);
    await expectSaved(56);
    await app.field('Position').fill('39');
    await expectShown(39);
    await app.press('ArrowRight');
    await expectShown(39, 40);
    await expectSaved(39);
  });
});

describe('the step keys', NEEDS_TIME, () => {
  test('step after a list, a radio button or a slider is used with the mouse', async () => {
    app = await site.visit({ address: '#v=1&layout=wipe' });
    await app.open(fade());
    await app.button('Display').click();
    const values = () =>
      app.page
        .locator('select, :checked, .panel input, .wipe')
        .evaluateAll((controls) => controls.map((control) => control.value ?? control.ariaValueNow));
    const pick = async (name) => {
      await app.field(name).click();
      await app.press('ArrowDown', 'Enter');
    };
    for (const use of [
      () => pick('Matrix'),
      () => pick('Scopes'),
      () => app.radio('Signal').click(),
      () => app.page.locator('.panel input[type=range]').first().click(),
      () => app.page.locator('.wipe').click(),
    ]) {
      await use();
      const before = await values();
      await app.press('End', 'Home', 'ArrowRight', 'ArrowRight', 'ArrowRight', 'ArrowLeft');
      expect([await app.frameNumber(), await values()], String(use)).toEqual([2, before]);
      await app.field('Position').fill('0');
    }
  });

  test('operate a list that is open, and a control that was reached by keyboard', async () => {
    app = await site.visit();
    await app.open(fade());
    await app.field('Scopes').click();
    await app.press('End', 'Enter');
    expect(await app.field('Scopes').inputValue()).toBe('vectorscope');
    await app.button('Probe').focus();
    await app.press('Shift+Tab', 'Home', 'ArrowDown');
    expect(await app.field('Scopes').inputValue()).toBe('waveform');
    await app.press('Shift+Tab', 'ArrowRight');
    expect([await app.radio('Signal').isChecked(), await app.frameNumber()]).toEqual([true, 0]);
  });
});
