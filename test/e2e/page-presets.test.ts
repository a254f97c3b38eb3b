// Presets, several clips, and comparing, as a newcomer would use them.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HLG, PRORES, pattern } from '../fixtures/arguments.js';
import { encode, fixture } from '../fixtures/fixtures.js';
import { fade, grey, paintedClip } from '../fixtures/patches.js';
import { CLI, nitshift } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { chooseFormat, fullPlan, holdWrites, storedExports, whenHeld } from '../support/exports.js';
import { decodeFrames, scratch, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { SMALL_WINDOW, meanGap } from '../support/page.js';
import { conversionOf, convertFrame, meanDifference } from '../support/reference.js';
import { forFirstFrame } from '../support/scenes.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

const named = (name, of = name) => ({ name, mimeType: '', buffer: readFileSync(fixture(of)) });
const checked = () => app.page.getByRole('dialog').getByRole('radio', { checked: true }).getAttribute('value');

async function comparing(name) {
  await app.page.locator('.caption', { hasText: name }).waitFor();
  await app.drawn();
}

test('the dialog starts on a preset, estimates the size, and the exported file is compared with its source', async () => {
  app = await site.visit();
  await app.open(fixture('hevc.mp4'));
  await app.button('Export video').click();
  expect([await checked(), await app.page.getByRole('dialog').getByRole('radio').count()]).toEqual(['phone', 5]);
  await app.radio(/^To anyone/).check();
  await expect.poll(() => app.text('.footer')).toMatch(/24 frames of SDR, about \d+ kB/);
  const estimate = 1e3 * /about (\d+) kB/.exec(await app.text('.footer'))[1];
  const { name, path, bytes } = await app.download(() => app.inDialog('Export').click());
  expect([name, videoStream(path).codec_name]).toEqual(['hevc-sdr.mp4', 'h264']);
  expect(Math.abs(estimate / bytes.length - 1)).toBeLessThan(0.15);

  await app.button('Compare the file').click();
  await comparing('hevc-sdr.mp4');
  const [source] = decodeFrames(fixture('hevc.mp4'));
  const conversion = forFirstFrame(conversionOf({ from: 'pq', to: 'sdr', sdrCurve: 'adaptive', outDepth: 8 }), source);
  const [written] = decodeFrames(path);
  const fromFormulas = meanDifference(convertFrame(source, conversion), written, {
    ...conversion,
    source: conversion.target,
  });
  expect((await app.difference()).mean).toBeCloseTo(fromFormulas, 1);
  await app.field('ΔE from').selectOption('light');
  await expect
    .poll(async () => (await app.difference()).mean)
    .toBeCloseTo(meanDifference(source, written, conversion), 1);
  await app.button('Stop comparing').click();
  await expect.poll(() => app.text('.caption >> nth=1')).toMatch(/^Output HLG/);
});

describe('slow cases', NEEDS_TIME, () => {
  test('SDR starts on anywhere, a chosen format ends with its dialog, and a default codec is kept', async () => {
    app = await site.visit({ address: '#v=3&to=sdr' });
    await app.open(fixture('hevc.mp4'));
    await chooseFormat(app, /^ProRes 4444/);
    await app.inDialog('Close').click();
    await app.button('Export video').click();
    expect(await checked()).toBe('anywhere');
    await app.inDialog('Close').click();
    await app.button('Conversion').click();
    await app.field('Default codec').selectOption('prores4444');
    await app.button('Export video').click();
    expect(await checked()).toBe('prores4444');
  });

  test('"Keep it under" says what cannot be done, shows the smaller picture, and writes a file that fits', async () => {
    app = await site.visit();
    await app.open(fixture('busy.mp4'));
    await app.button('Export video').click();
    await app.radio(/^To anyone/).check();
    await app.field('Keep it under…').fill('20 kB');
    await expect.poll(app.errors).toEqual([withCode('size-unreachable', /needs at least/)]);
    expect(await app.inDialog('Export').isDisabled()).toBe(true);

    await app.field('Keep it under…').fill('0.1');
    await expect
      .poll(() => app.warnings('dialog .notes'))
      .toContainEqual(withCode('scaled-to-fit', '320×180 to 256×144'));
    expect(await fullPlan(app)).toContain('video at 256×144');
    await app.page.evaluate(() => {
      const observer = new MutationObserver(() => (window.said += document.querySelector('.banner.work')?.textContent));
      observer.observe(document.body, { subtree: true, childList: true, characterData: true });
    });
    const { path, bytes } = await app.download(() => app.inDialog('Export').click());
    // The dialog's trials are not repeated.
    expect(await app.page.evaluate(() => /Converting|Measuring/.exec(window.said)[0])).toBe('Converting');
    expect(await app.warningCodes('.banner.work')).toContain('scaled-to-fit');
    expect([videoStream(path).width, bytes.length > 70e3 && bytes.length <= 100e3]).toEqual([256, true]);
    await app.page.getByText(`120 frames, ${Number((bytes.length / 1e3).toPrecision(3))} kB.`).waitFor();
  });

  test('a file that is encoded again holds only the last attempt', async () => {
    const clip = join(scratch(), 'busy-then-still.mov');
    const still = ',noise=alls=40:allf=t:enable=lt(n\\,24),loop=96:1:26,setpts=N/24/TB,format=yuv422p10le';
    encode(`${pattern({ size: '128x96', frames: 28, after: still })} ${HLG} ${PRORES}`, clip);
    app = await site.visit();
    await app.open(clip);
    await app.button('Export video').click();
    await app.field('Keep it under…').fill('60 kB');
    const { path, bytes } = await app.download(() => app.inDialog('Export').click());
    expect(await app.warningCodes('.banner.work')).toContain('encoded-again');
    expect(bytes.length).toSatisfy((length) => length > 42e3 && length <= 60e3);
    expect(decodeFrames(path).log).toBe('');
    await app.page.getByText(`frames, ${Number((bytes.length / 1e3).toPrecision(3))} kB.`).waitFor();
  });

  test('the viewer shows the deinterlaced picture that is exported, and compares the file with it', async () => {
    app = await site.visit();
    await app.open(fixture('prores-interlaced.mov'));
    await app.press('ArrowRight', 'ArrowRight');
    await chooseFormat(app, /^Y4M/);
    await app.field('Chroma').selectOption('444');
    const combed = await app.pane('Output');
    await app.page.getByLabel('Deinterlace').check();
    await expect.poll(() => app.text('.footer')).toMatch(/48 frames.*about/);
    expect(meanGap(combed, await app.pane('Output'))).toBeGreaterThan(0.1);
    await app.download(() => app.inDialog('Export').click());
    await app.button('Compare the file').click();
    await comparing('prores-interlaced-pq.y4m');
    // Only the output's rounding is left.
    await expect.poll(async () => (await app.difference()).max).toBeLessThan(2);
  });

  test('the copied command writes the same file', async () => {
    const folder = scratch();
    const name = "Ada's clip.mp4";
    copyFileSync(fixture('hevc.mp4'), join(folder, name));
    app = await site.visit({
      address: '#v=3&to=sdr&quality=medium',
      permissions: ['clipboard-read', 'clipboard-write'],
    });
    await app.open(join(folder, name));
    await app.press('ArrowRight', 'ArrowRight');
    await app.press('i');
    await app.button('Export video').click();
    await app.radio(/^To a phone/).check();
    await app.page.getByText('Advanced').click();
    await app.field('Crop').fill('80:48:8:4');
    await app.field('Fit within').fill('60x60');
    await app.inDialog('Copy as command').click();
    await app.inDialog('Command copied').waitFor();
    const command = await app.page.evaluate(() => navigator.clipboard.readText());
    expect(command.match(/--\S+ \S+/g)).toEqual(
      expect.arrayContaining(['--preset phone', '--sdr-curve adaptive', '--start 0.083333']),
    );
    expect(command).not.toContain('--end');
    const saved = await app.download(() => app.inDialog('Export').click());
    execFileSync('sh', ['-c', `nitshift() { "$NODE" "$CLI" "$@"; }; ${command}`], {
      cwd: folder,
      env: { ...process.env, NODE: process.execPath, CLI },
      stdio: 'ignore',
    });
    expect(readFileSync(join(folder, saved.name)).equals(saved.bytes)).toBe(true);

    await app.button('Compare the file').click();
    await comparing(saved.name);
    const asked = ['--sdr-curve=adaptive', '--crop=80:48:8:4', '--start=0.083333', '--end=0.1', '--json'];
    const { stdout } = await nitshift(['compare', name, saved.name, ...asked], { cwd: folder });
    expect([await app.frameNumber(), (await app.difference()).mean]).toEqual([
      2,
      expect.closeTo(JSON.parse(stdout).deltaEFromFormulas.mean, 1),
    ]);
    await app.press('Home');
    await expect.poll(app.warnings).toContainEqual(withCode('length-differs', `${saved.name} has no frame`));
  });

  test('all dropped clips are exported with one preset, and failures do not stop the rest', async () => {
    app = await site.visit();
    const downloads = [];
    app.page.on('download', (download) => downloads.push(download));
    await app.give([
      named('hevc.mp4'),
      named('bad.mp4', 'no-index.mp4'),
      named('hevc-untagged.mp4'),
      named('turned.mp4', 'turn-90.mp4'),
    ]);
    await app.button('Export all').click();
    await app.radio(/^To anyone/).check();
    await app.inDialog('Export').click();
    await app.page.getByText('Saved 2 of 4 clips. 2 failed: bad.mp4 and hevc-untagged.mp4.').waitFor();
    expect(await app.errors()).toEqual([
      withCode('input-incomplete', /^bad.mp4: /),
      withCode('unknown-transfer', /^hevc-untagged.mp4: .*PQ.*HLG.*SDR\? Select the clip in the list/),
    ]);
    await expect
      .poll(() => downloads.map((one) => one.suggestedFilename()))
      .toEqual(['hevc-sdr.mp4', 'turned-sdr.mp4']);
    expect(videoStream(await downloads[1].path())).toMatchObject({
      codec_name: 'h264',
      side_data_list: [{ rotation: -90 }],
    });

    await app.button('Compare the file').last().click();
    await comparing('turned-sdr.mp4');
    expect(await app.field('Dropped clips').inputValue()).toBe('3');
    expect(meanGap(await app.pane('Source'), await app.pane('Output'))).toBeLessThan(6);
  });

  test('cancelling keeps what was saved, and leaves nothing of the rest', async () => {
    app = await site.visit();
    await app.give([named('a.mp4', 'hevc.mp4'), named('b.mp4', 'hevc.mp4')]);
    await app.button('Export all').click();
    await holdWrites(app);
    await app.inDialog('Export').click();
    await whenHeld(app);
    await app.button('Cancel').click();
    await app.page.evaluate(() => globalThis.release());
    await app.page.getByText('Saved 0 of 2 clips. The rest was cancelled.').waitFor();
    expect(await storedExports(app)).toEqual([]);
  });

  test('any two clips play in sync, with their own scopes and probe', async () => {
    app = await site.visit({ address: '#v=3&scope=waveform', viewport: { width: 1280, height: 720 } });
    // The same fade as HLG, with one frame much brighter.
    const other = paintedClip('other.y4m', [32, 18, 50], (x, y, frame) => grey(frame === 3 ? 400 : 1 + frame), 'hlg');
    await app.open(fade());
    await app.button('Clip').click();
    const [chooser] = await Promise.all([
      app.page.waitForEvent('filechooser'),
      app.button('Compare with a file').click(),
    ]);
    await chooser.setFiles(other);
    await comparing('other.y4m');
    const traces = async () => {
      const [source, file] = [0, 1].map((i) => app.page.locator('.graticule').nth(i));
      return [await app.pixels(source), await app.pixels(file)];
    };
    await app.page.locator('.pane').first().click();
    await app.press('ArrowRight', 'ArrowRight');
    const [, before] = await traces();
    expect((await app.difference()).max).toBeLessThan(1);
    await app.press('ArrowRight');
    expect((await app.difference()).mean).toBeGreaterThan(200);
    expect(meanGap(before, (await traces())[1])).toBeGreaterThan(1);
    await app.press('p');
    const outputNits = () =>
      app.page.locator('.probe dl', { hasText: 'Output nits' }).locator('data').first().innerText();
    await expect.poll(async () => Math.round((await outputNits()) / 10)).toBe(40);

    await app.press('p');
    await app.button('Play').click();
    await expect.poll(app.frameNumber).toBeGreaterThan(12);
    await app.button('Pause').click();
    await app.drawn();
    if ((await app.frameNumber()) === 3) await app.press('ArrowRight');
    expect((await app.difference()).max).toBeLessThan(1);
  });

  test('a clip that cannot be compared gives an error, and the first stays open', async () => {
    app = await site.visit();
    await app.give([named('hevc.mp4'), named('picture.mp4')]);
    await app.opened();
    await app.button('Clip').click();
    await app.field('A dropped clip').selectOption({ label: 'picture.mp4' });
    await expect.poll(app.error).toEqual(withCode('aspect-mismatch', /^picture.mp4: .*96×64 and 64×64/));
    expect(await app.text('.caption >> nth=1')).toMatch(/^Output HLG/);
  });
});
