// A long file is read only where it is needed, and gives the same answers as a full scan.
import { appendFileSync, closeSync, openSync, readFileSync, readSync, rmSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterEach, expect, test } from 'vitest';
import { findExportRange, framesAt, numbered } from '../../src/export/decoding/listing.js';
import { planFrames } from '../../src/export/plan/frames.js';
import { openBytes } from '../../src/media/clip/open-clip.js';
import { FILM_CONTAINERS, film, timeFor } from '../fixtures/films.js';
import { fixture } from '../fixtures/fixtures.js';
import { audioPacketsOf } from '../support/clips.js';
import { withCode } from '../support/codes.js';
import { NEEDS_TIME } from '../support/needs.js';
import { ffmpeg, packetsOf, scratch } from '../support/ffmpeg.js';

let folder = scratch();
afterEach(() => {
  rmSync(folder, { recursive: true });
  folder = scratch();
});

async function openCounted(path) {
  const counter = { bytes: 0 };
  const read = async (start, end) => {
    const file = openSync(path);
    const data = new Uint8Array(end - start);
    const length = readSync(file, data, 0, data.length, start);
    closeSync(file);
    counter.bytes += length;
    return data.subarray(0, length);
  };
  return Object.assign(counter, { clip: await openBytes({ size: statSync(path).size, read }, 'film') });
}

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

async function select(clip, selection) {
  const plan = planFrames({ selection, bundle: 'folder' }, await findExportRange(clip, {}));
  return all(numbered(framesAt(clip.list, plan.selection.at), clip.info));
}

const JOBS = {
  opening: () => {},
  'one frame': (clip, at) => select(clip, { at: [at] }),
  'three sampled frames': (clip) => select(clip, { count: 3 }),
  'a second with its audio': async (clip, at) => {
    await findExportRange(clip, { start: at, end: at + 1 });
    expect((await audioPacketsOf(clip, clip.info.origin + at, clip.info.origin + at + 1)).length).toBeGreaterThan(45);
  },
};

for (const container of Object.keys(FILM_CONTAINERS))
  test(`in ${container}, ten times the length costs at most twice the bytes`, timeFor(container), async () => {
    const lengths = [30, 300];
    const [short, long] = lengths.map((seconds) => film(folder, container, seconds));
    expect(statSync(short).size).toBeGreaterThan(17e6);
    for (const [name, job] of Object.entries(JOBS)) {
      const few = await openCounted(short);
      const many = await openCounted(long);
      await job(few.clip, 0.7 * lengths[0] + 0.4);
      await job(many.clip, 0.7 * lengths[1] + 0.4);
      expect(many.bytes, name).toBeLessThanOrEqual(2 * few.bytes);
      expect(many.bytes, name).toBeLessThan(statSync(long).size / 10);
    }

    const { clip } = await openCounted(long);
    const isDerived = container !== 'MP4';
    expect(clip.info).toMatchObject({
      duration: expect.closeTo(300, 2),
      indexed: !isDerived,
      cutOff: false,
      warnings: [],
    });
    expect(await select(clip, { count: 3 })).toMatchObject([
      { number: 0, time: 0, isDerived: false },
      { number: 3600, time: expect.closeTo(150, 2), isDerived },
      { number: 7199, time: expect.closeTo(7199 / 24, 2), isDerived },
    ]);
  });

test('in MXF the index leads to each frame, also where the file is cut off', NEEDS_TIME, async () => {
  const path = join(folder, 'film.mxf');
  ffmpeg`-stream_loop 299 -i ${fixture('noisy-second.mxf')} -f lavfi -i sine=r=48000:d=300 -r 24 -c:v copy -c:a pcm_s24le ${path}`;
  const { size } = statSync(path);
  for (const kept of [1, 0.9]) {
    truncateSync(path, Math.round(kept * size));
    const opened = await openCounted(path);
    expect(opened.clip.info).toMatchObject({ duration: expect.closeTo(300 * kept, 0), cutOff: kept < 1 });
    const toOpen = opened.bytes;
    expect(await select(opened.clip, { at: [210.5] })).toMatchObject([{ number: 5052, keyTime: 210 }]);
    expect((await audioPacketsOf(opened.clip, 100, 101)).length).toBe(24);
    expect([toOpen, opened.bytes - toOpen].filter((bytes) => bytes > size / (kept < 1 ? 5 : 20))).toEqual([]);
  }
});

/** A seek in a newly opened clip must find the same frame as a full scan. */
async function expectSeeksToAgree(path, frames) {
  const { times, end } = await (await openCounted(path)).clip.timeline();
  expect(times).toHaveLength(frames);
  for (const index of [frames - 1, ...fc.sample(fc.noBias(fc.nat(frames - 1)), 8)]) {
    const { clip } = await openCounted(path);
    const { value } = await clip.list(times[index] + 0.01).next();
    expect([value.time, clip.info.duration]).toEqual([expect.closeTo(times[index], 6), expect.closeTo(end, 6)]);
    expect(value.time - value.keyTime).toBeLessThan(1);
  }
}

test.each(Object.keys(FILM_CONTAINERS))(
  "in %s, a seek finds its frame and ffprobe's audio packets",
  NEEDS_TIME,
  async (container) => {
    const path = film(folder, container, 60);
    await expectSeeksToAgree(path, 60 * 24);
    const { clip } = await openCounted(path);
    const isInside = (time) => time > 41.005 && time < 41.495;
    const ours = (await audioPacketsOf(clip, 41, 42)).filter(({ time }) => isInside(time + clip.info.origin));
    expect(ours.map(({ hash }) => hash)).toEqual(
      packetsOf(path, 'a:0').flatMap(({ pts_time: time, data_hash: hash }) => (isInside(+time) ? hash : [])),
    );
  },
);

test.each([
  [
    'MPEG-TS',
    [
      [25, 100],
      [40, 10],
      [15, 5000],
      [20, 10],
    ],
  ],
  ['MPEG-TS', new Array(8).fill([10, 0])],
  [
    'Matroska',
    [
      [20, 0],
      [40, 0],
    ],
  ],
])('discontinuities in a long %s are found when it is opened (%j)', NEEDS_TIME, async (container, parts) => {
  const path = join(folder, 'joined');
  for (const [seconds, offset] of parts)
    appendFileSync(path, readFileSync(film(folder, container, seconds, undefined, ['-output_ts_offset', offset])));
  const seconds = parts.reduce((sum, [length]) => sum + length, 0);
  const { clip } = await openCounted(path);
  expect(clip.info).toMatchObject({
    duration: expect.closeTo(seconds, 2),
    warnings: [withCode('timestamp-discontinuity')],
  });
  await expectSeeksToAgree(path, 24 * seconds);
});
