// Our planes against ffmpeg's.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage } from '../support/jobs.js';
import { frameDifference } from '../support/reference.js';

const harness = useHarness();

const NAMES =
  `hevc.mp4 hevc.ts hevc.m2ts hevc.mkv hevc-422.mkv hevc-444-12.mp4 hevc-8.mp4 hevc-cropped.mp4 hevc-grey.mp4 hevc-rgb.mp4
  hevc-radl.mp4 hevc-240.mp4 fragmented.mp4 negative.mp4 edited.mp4 edited-end.mp4 dolby-8.mp4
  h264.mp4 h264.ts h264-mid-gop.ts h264-sdr.mp4 h264-422.mov h264-444.mkv h264-grey.mp4 h264-rgb.mp4 h264-tiny.mp4 h264-interlaced.ts
  h264-full-in-narrow.mp4 vp9-full-in-narrow.mp4
  vp9.webm vp9.mp4 vp9-odd.webm vp9-odd-8.webm vp9-444-12.webm vp9-422.mkv vp9-rgb.mkv av1.mp4 av1-444.mkv av1-422-12.mkv av1-grey.mkv
  prores.mov prores.mkv prores-alpha.mov prores-interlaced.mov plain.y4m odd.y4m eight.y4m
  zlib.mkv no-cues.mkv out-of-step.ts two-entries.mp4 two-entries-h264.mp4 fields.ts fields.mp4 fields.mkv hidden.webm hidden.mp4 cuts.mov
  undeclared-reordering.mp4 undeclared-reordering.ts
  prores.mxf interlaced.mxf xavc-intra.mxf`.split(/\s+/);

test.each([
  ...NAMES.map((name) => [name, name]),
  ['programmes.ts', 'hevc.mp4'],
  ['cover.mp4', 'hevc.mp4'],
  ['dolby-10.mp4', 'av1.mp4'],
  ['two-entries-fragmented.mp4', 'two-entries.mp4'],
  ['start-codes.mp4', 'slices.mp4'],
  ['prores-run-in.mxf', 'prores.mxf'],
])('%s, from the start and after seeks', async (name, reference) => {
  const expected = decodeFrames(fixture(reference));
  const count = expected.length;
  // Around a key frame, so that its leading pictures are requested in some cases and skipped in others.
  const requests = [
    [0, count],
    [6, 8],
    [8, 11],
    [7, 10],
    [count - 1, count],
    [1, 2],
    [0, 6],
    [12, 14],
    [23, 26],
  ].filter(([, end]) => end <= count);
  const runs = await decodeInPage(harness.page, fixture(name), requests);
  requests.forEach(([first, end], i) => {
    expect(runs[i].map(({ index }) => index)).toEqual(Array.from({ length: end - first }, (_, n) => first + n));
    for (const frame of runs[i]) {
      expect([frame.depth, frame.damaged]).toEqual([expected[0].depth, false]);
      // ProRes leaves the inverse DCT's rounding open.
      expect(frameDifference(expected[frame.index], frame)).toBeLessThanOrEqual(
        /^prores|cuts.mov/.test(name) ? 2 ** (frame.depth - 10) : 0,
      );
      if (name.includes('grey')) expect(new Set([...frame.planes[1], ...frame.planes[2]])).toEqual(new Set([512]));
    }
  });
});

test.each([
  'hevc.mp4',
  'hevc-radl.mp4',
  'hevc.ts',
  'edited.mp4',
  'prores.mov',
  'scrambled.mp4',
  'cuts.mp4',
  'restarts.ts',
])('three workers give the same frames of %s as one, in order', async (name) => {
  const decode = (workers) => decodeInPage(harness.page, fixture(name), [[1, 99]], workers);
  const [one] = await decode(0);
  expect(one.length).toBeGreaterThan(8);
  expect(await decode(3)).toEqual([one]);
});

test('a stream that starts in mid-GOP starts at its first key frame', async () => {
  const expected = decodeFrames(fixture('hevc.mp4')).slice(8);
  const [frames] = await decodeInPage(harness.page, fixture('mid-gop.ts'), [[0, 24]]);
  expect(frames.map((frame, i) => frameDifference(expected[i], frame))).toEqual(expected.map(() => 0));
});

test.each(['prores.mov', 'prores-interlaced.mov'])('%s is rounded, not truncated', async (name) => {
  const [[frame]] = await decodeInPage(harness.page, fixture(name), [[0, 1]]);
  decodeFrames(fixture(name))[0].planes.forEach((plane, c) => {
    const bias = plane.reduce((sum, sample, i) => sum + frame.planes[c][i] - sample, 0) / plane.length;
    expect(Math.abs(bias)).toBeLessThan(0.05);
  });
});

test.each(['restarts.ts', 'restarts.mkv', 'restarts.mp4'])(
  'both parts of %s are decoded, one after the other',
  async (name) => {
    const part = decodeFrames(fixture('part.mkv'));
    const runs = await decodeInPage(harness.page, fixture(name), [
      [0, 50],
      [24, 27],
      [40, 41],
    ]);
    expect(runs.map((frames) => frames.map(({ index }) => index))).toEqual([
      [...new Array(50).keys()],
      [24, 25, 26],
      [40],
    ]);
    expect(runs.flat().filter((frame) => frameDifference(part[frame.index % 25], frame) > 0)).toEqual([]);
  },
);

// ffmpeg cannot judge this one: it does not decode from far enough back for a cut into an open GOP.
test('each cut of an edit list has its frames, even when their references are hidden', async () => {
  const whole = decodeFrames(fixture('hevc.mp4'));
  const expected = [...whole.slice(3, 9), ...whole.slice(15, 21), ...whole.slice(0, 3)];
  const runs = await decodeInPage(harness.page, fixture('cuts.mp4'), [
    [0, 15],
    [5, 7],
    [11, 14],
  ]);
  expect(runs.map((frames) => frames.map(({ index }) => index))).toEqual([[...expected.keys()], [5, 6], [11, 12, 13]]);
  expect(runs.flat().filter((frame) => frameDifference(expected[frame.index], frame) > 0)).toEqual([]);
});

test('a clean aperture is cut out, around its own centre', async () => {
  const cropped = join(scratch(), 'cropped.y4m');
  ffmpeg`-i ${fixture('hevc.mp4')} -vf crop=80:48:4:10 -frames:v 1 -strict -1 ${cropped}`;
  const [[frame]] = await decodeInPage(harness.page, fixture('clap.mp4'), [[0, 1]]);
  expect(frame.planes).toEqual(decodeFrames(cropped)[0].planes);
});

test('a 16-bit PNG', async () => {
  const [[frame]] = await decodeInPage(harness.page, fixture('still.png'), [[0, 1]]);
  expect(frameDifference(decodeFrames(fixture('still.png'))[0], frame)).toBe(0);
});

test.each([
  ['damaged.mp4', 'hevc.mp4'],
  ['scrambled.mp4', 'hevc.mp4'],
  ['damaged-vp9.mp4', 'vp9.mp4'],
  ['cut-off.mp4', 'hevc.mp4'],
])('of %s, each frame is right, marked damaged or left out', async (name, reference) => {
  const expected = decodeFrames(fixture(reference));
  const [frames] = await decodeInPage(harness.page, fixture(name), [[0, 24]]);
  const good = frames.filter(({ damaged }) => !damaged);
  expect(good.length).toBeGreaterThan(10);
  expect(good.length).toBeLessThan(24);
  expect(good.map((frame) => frameDifference(expected[frame.index], frame))).toEqual(good.map(() => 0));
});

test('spare buffers do not pile up in a decoder that is given one range after another', async () => {
  await harness.page.setInputFiles('input', fixture('hevc.mp4'));
  const { frames, lost } = await harness.page.evaluate(async () => {
    const n = globalThis.nitshift;
    const clip = await n.RemoteClip.open(n.chosenFile());
    const bytes = n.pictureBytes(clip.info);
    const decodeAll = async () => {
      let count = 0;
      for await (const { picture } of clip.frames({ from: 0 })) {
        n.releasePicture(picture);
        count++;
      }
      return count;
    };
    const frames = await decodeAll();
    n.dropSpares();
    let spares = 20;
    n.takeSpare(bytes);
    for (let i = 0; i < spares; i++) n.recycle(new ArrayBuffer(bytes));
    for (let range = 0; range < 10; range++) await decodeAll();
    clip.close();
    while (n.takeSpare(bytes)) spares--;
    return { frames, lost: spares };
  });
  expect(frames).toBeGreaterThan(0);
  expect(lost).toBe(0);
});
