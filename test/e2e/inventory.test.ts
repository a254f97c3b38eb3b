// Listing a file's contents and choosing among its tracks, on the command line and in the page.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decode } from 'fast-png';
import { expect, test } from 'vitest';
import { film } from '../fixtures/films.js';
import { fixture } from '../fixtures/fixtures.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { decodeFrames, scratch } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { SMALL_WINDOW } from '../support/page.js';

const site = useSite({ viewport: SMALL_WINDOW });
const probe = async (...args) => String((await nitshift(['probe', ...args])).stdout);

test('probe lists the tracks, chapters, date and tags', async () => {
  expect(await probe(fixture('chapters.mkv'))).toMatch(
    /Video 1 +HEVC, 96×64\nAudio 1 +aac, 1 channel\nSubtitle 1 +subrip, ita, forced\nAttachment 1 .*face.ttf.*\nCreated +2021-06-05.*\nChapter 1 .* One\nChapter 2 .* Twö\nTag +title: Café/,
  );
  expect(JSON.parse(await probe(fixture('timecode.mov'), '--json'))).toMatchObject({
    tracks: [
      { kind: 'video', codec: 'hevc', language: null },
      { kind: 'data', codec: 'tmcd' },
    ],
    timecode: '10:09:00;02',
    chapters: [],
    created: '2021-06-05T10:20:30.000Z',
  });
});

test("probe estimates a long file's frame count, and counts exactly for JSON", async () => {
  const path = film(scratch(), 'MPEG-TS', 30);
  expect(await probe(path)).toMatch(/Length +about 720 frames, 30.000 s, 24 fps/);
  expect(JSON.parse(await probe(path, '--json'))).toMatchObject({ frames: 720, duration: 30 });
});

test('the command line converts the video track that is chosen, and warns of an ignored LUT keyword', async () => {
  const [output, lut] = ['out.y4m', 'table.cube'].map((name) => join(scratch(), name));
  writeFileSync(lut, `LUT_MAKER Someone\n${readFileSync('test/release/stored/table.cube')}`);
  const { stderr } = await nitshift(['convert', fixture('with-stills.mp4'), output, '--video-track', 1, '--lut', lut]);
  expect(warningsIn(stderr)).toContainEqual(withCode('lut-keyword-ignored', 'LUT_MAKER, on line 1,'));
  expect(decodeFrames(output).map(({ width }) => width)).toEqual([192, 192]);
  const missing = await nitshift(['probe', fixture('with-stills.mp4'), '--video-track', 3]);
  expect([missing.status, codesIn(missing.stderr)]).toEqual([2, ['no-such-track']]);
});

test("the Clip panel lists the file's contents, and opens another video track for the preview and for exports", async () => {
  const app = await site.visit();
  await app.open(fixture('chapters.mkv'));
  await app.button('Clip').click();
  expect(await app.text('.panel')).toMatch(/Subtitle 1\s+subrip, ita, forced[^]*Chapter 2\s+\S+ Twö/);
  expect(await app.field('Video track').count()).toBe(0);

  await app.open(fixture('with-stills.mkv'));
  await app.field('Video track').selectOption('1');
  await expect.poll(() => app.text('.position')).toMatch(/of 2$/);
  const { bytes } = await app.download(() => app.button('Save frame').click());
  expect(decode(bytes).width).toBe(192);

  await app.open(fixture('cover.mkv'));
  await app.field('Video track').selectOption('1');
  expect(await app.error()).toEqual(withCode('unsupported-format', 'Motion JPEG'));
  await expect.poll(() => app.field('Video track').inputValue()).toBe('2');
});
