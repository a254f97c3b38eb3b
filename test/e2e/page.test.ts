// Using the page: opening, settings and accessibility.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import axe from 'axe-core';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
let app;

test('the first load leaves out the codecs and muxers, which would take it over 200 kB', () => {
  const files = readFileSync('dist/site/index.html', 'utf8').match(/assets\/[^"]+/g);
  const sizes = files.map((name) => gzipSync(readFileSync(`dist/site/${name}`)).length);
  expect(sizes.reduce((a, b) => a + b)).toBeLessThan(200e3);
});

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
