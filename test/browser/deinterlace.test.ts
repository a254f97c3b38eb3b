// The deinterlacing shader against ffmpeg's, and field-coded HEVC.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HLG, pattern, x265 } from '../fixtures/arguments.js';
import { corpus, encode, fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, scratch, timesOf, videoStream } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { UNCHANGED, interlacedCopy, scoresOf } from '../support/interlacing.js';
import { decodeInPage, runJob } from '../support/jobs.js';
import { NEEDS_CORPUS } from '../support/needs.js';
import { frameDifference } from '../support/reference.js';

const harness = useHarness();
const write = (path, options, container = 'y4m') =>
  runJob(harness.page, path, { kind: 'video', container }, { ...UNCHANGED, deinterlace: 'on', ...options });
const differences = (a, b) => a.map((frame, i) => frameDifference(frame, b[i]));

async function expectNearPeer(copy) {
  const { path, frames } = await write(copy.interlaced);
  const [ours, theirs] = scoresOf(copy, path);
  expect([frames, videoStream(path).r_frame_rate, videoStream(path).field_order]).toEqual([12, '50/1', 'progressive']);
  expect(ours).toBeGreaterThan(theirs - 1);
}

test.each([
  ['tff', 'yuv420p10le'],
  ['bff', 'yuv422p10le'],
])('a pan, %s in %s, is within 1 dB of bwdif', (order, format) =>
  expectNearPeer(
    interlacedCopy(['-i', 'public/samples/lake-pq.mp4'], 'scale=480:270,crop=324:180:2*n:2*n', {
      order,
      format,
    }),
  ),
);

test.each([
  ['iphone-hlg-dv84-1080p-rot90-fate.mov', 1],
  ['hevc-hdr10-1080p-cup.mp4', 0],
  ['android-hdr10plus-kitchen-to-window.mp4', 4],
  ['av1-pq-dv10-sparks.mp4', 3],
])('an interlaced copy of %s is within 1 dB of bwdif', NEEDS_CORPUS, (name, start) =>
  expectNearPeer(interlacedCopy(['-ss', start, '-i', corpus(name)], 'crop=640:360:0:0')),
);

test('a still picture comes out exact, including detail of one row', async () => {
  const copy = interlacedCopy(['-f', 'lavfi', '-i', 'color=s=40x24'], 'geq=if(mod(Y\\,2)\\,60\\,180)+X:128:128', {
    frames: 6,
  });
  const { path } = await write(copy.interlaced);
  expect(differences(decodeFrames(path), decodeFrames(copy.original))).toEqual([0, 0, 0, 0, 0, 0]);
});

test('a range, a lower rate and a PNG have the same pictures as the whole export', async () => {
  const source = fixture('h264-interlaced.ts');
  const whole = decodeFrames((await write(source, { outDepth: 16, outChroma: '444' })).path);
  const part = await write(source, { outDepth: 16, outChroma: '444', start: 0.25, end: 0.5, fps: '24' });
  expect(
    differences(
      decodeFrames(part.path),
      [12, 14, 16, 18, 20, 22].map((i) => whole[i]),
    ),
  ).toEqual([0, 0, 0, 0, 0, 0]);

  const task = { kind: 'frames', selection: { at: [0.25] }, bundle: 'single' };
  const still = (path, options) =>
    runJob(harness.page, path, task, { ...UNCHANGED, ...options }).then(({ path }) => decodeFrames(path));
  const fromVideo = await still((await write(source, { outDepth: 16 })).path, {});
  // Both are rounded to 16 bits, and the video once more.
  expect(differences(await still(source, { deinterlace: 'on' }), fromVideo)[0]).toBeLessThan(4);
});

test('progressive video is left alone, with a warning', async () => {
  const { frames, warnings } = await write(fixture('hevc.mp4'));
  expect([frames, warnings[0]]).toEqual([24, withCode('option-ignored', 'progressive')]);
});

describe.each(['tff', 'bff'])('field-coded HEVC, %s', (order) => {
  let made;
  /** With its fields as ffmpeg decodes and weaves them. */
  function clips() {
    if (made) return made;
    const [fields, woven] = ['fields.ts', 'woven.y4m'].map((name) => join(scratch(), name));
    const separated = pattern({ rate: 50, frames: 42, after: `,interlace=${order},separatefields` });
    // Key frames fall on first and second fields alike.
    encode(`${separated} ${HLG} ${x265(`interlace=${order}:keyint=7:min-keyint=7`)}`, fields);
    ffmpeg`-i ${fields} -vf ${`weave=${order === 'tff' ? 'top' : 'bottom'},setfield=${order}`} -r 25 -field_order ${order === 'tff' ? 'tt' : 'bb'} -strict -1 ${woven}`;
    return (made = { fields, woven });
  }

  test('decodes to whole frames, from any frame and on several workers', async () => {
    const expected = decodeFrames(clips().woven);
    const ranges = [
      [0, 21],
      [3, 5],
      [4, 8],
      [20, 21],
    ];
    for (const workers of [0, 2]) {
      const runs = await decodeInPage(harness.page, clips().fields, ranges, workers);
      const found = runs.map((frames) =>
        frames.map((frame) => [frame.index, frameDifference(expected[frame.index], frame)]),
      );
      expect(found).toEqual(ranges.map(([from, to]) => Array.from({ length: to - from }, (_, i) => [from + i, 0])));
    }
  });

  test('is deinterlaced like any interlaced clip, at full height', async () => {
    const [ours, reference] = [await write(clips().fields), await write(clips().woven, { siting: 'left' })];
    expect(codesOf(ours.warnings)).toEqual(['field-coded']);
    expect(new Set(differences(decodeFrames(ours.path), decodeFrames(reference.path)))).toEqual(new Set([0]));
    const { path } = await write(clips().fields, { preset: 'phone' }, 'mp4');
    expect([videoStream(path), timesOf(path).length]).toMatchObject([
      { width: 96, height: 64, r_frame_rate: '50/1' },
      42,
    ]);
  });
});
