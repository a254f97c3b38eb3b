// Cropping, shrinking and dither, through the real shaders.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_TIME } from '../support/needs.js';
import { frameDifference, largestDifference, psnr } from '../support/reference.js';

const harness = useHarness();
const SAME = { from: 'hlg', to: 'hlg' };
const write = (path, options) =>
  runJob(harness.page, path, { kind: 'video', container: 'y4m' }, { end: 0.01, ...options });
const frameOf = async (path, options) => decodeFrames((await write(path, options)).path)[0];

/** One 10-bit 4:2:0 frame, from a function of a sample's column, row and plane. */
function drawn(width, height, sample, scan = 'p') {
  const planes = [1, 2, 2].flatMap((step, plane) =>
    Array.from({ length: (width * height) / step / step }, (_, i) =>
      sample(i % (width / step), Math.floor(i / (width / step)), plane),
    ),
  );
  const path = join(scratch(), 'drawn.y4m');
  const header = `YUV4MPEG2 W${width} H${height} F25:1 I${scan} A1:1 C420p10\nFRAME\n`;
  writeFileSync(path, Buffer.concat([Buffer.from(header), Buffer.from(Uint16Array.from(planes).buffer)]));
  return path;
}

function filtered(path, filter) {
  const result = join(scratch(), 'filtered.nut');
  ffmpeg`-i ${path} -an -frames:v 1 -vf ${filter} -c:v rawvideo ${result}`;
  return decodeFrames(result)[0];
}

test('a crop on whole chroma samples is a copy, and nothing outside it leaks in', async () => {
  const inside = (x, y, plane) => (plane ? 500 + x + y : 300 + 3 * x + 5 * y);
  const isIn = (x, y, step) => x * step >= 10 && x * step < 46 && y * step >= 6 && y * step < 26;
  const source = drawn(64, 32, (x, y, plane) => (isIn(x, y, plane ? 2 : 1) ? inside(x, y, plane) : 900));
  const cut = drawn(36, 20, (x, y, plane) => inside(x + (plane ? 5 : 10), y + (plane ? 3 : 6), plane));
  expect(await frameOf(source, { from: 'hlg', crop: '36:20:10:6' })).toEqual(await frameOf(cut, { from: 'hlg' }));
});

test.each([
  ['left', { fit: '48x32' }, [2, 2, 0, 0]],
  ['center', { crop: '60:36:3:5', fit: '40x24' }, [1.5, 1.5, 3, 5]],
  ['topleft', { crop: '48:32:7:1' }, [1, 1, 7, 1]],
])('chroma stays on its %s sites through %o', async (siting, options, [across, down, left, top]) => {
  // Where a sample's centre lies, in luma samples from the picture's corner.
  const site = (x, y, plane) =>
    plane ? [2 * x + (siting === 'center' ? 1 : 0.5), 2 * y + (siting === 'topleft' ? 0.5 : 1)] : [x + 0.5, y + 0.5];
  const slope = ([x, y], plane) => (plane ? 340 + 2 * x + 2 * y : 440 + 2 * x + 2 * y);
  const source = drawn(96, 64, (x, y, plane) => slope(site(x, y, plane), plane));
  const { width, height, planes } = await frameOf(source, { ...SAME, ...options, siting, outDepth: 12 });
  planes.forEach((samples, plane) => {
    const [columns, rows] = [width, height].map((length) => length / (plane ? 2 : 1));
    const errors = Array.from(samples, (code, i) => {
      const x = i % columns;
      const y = Math.floor(i / columns);
      const [u, v] = site(x, y, plane);
      const isNearEdge = Math.min(x, y, columns - 1 - x, rows - 1 - y) < 3;
      return isNearEdge ? [] : code / 4 - slope([left + across * u, top + down * v], plane);
    }).flat();
    // An offset of a quarter of a source sample would give 0.5. One code of the output is 0.25.
    expect(errors.reduce((a, b) => a + b) / errors.length).toBeCloseTo(0, 1);
    expect(Math.max(...errors.map(Math.abs))).toBeLessThanOrEqual(0.25);
  });
});

test('a highlight gets no halo, and fine stripes become their mean', async () => {
  const isLamp = (x, y) => x >= 21 && x < 40 && y >= 13 && y < 30;
  const source = drawn(96, 64, (x, y, plane) =>
    plane ? 512 : y >= 44 ? 200 + 600 * (x % 2) : isLamp(x, y) ? 900 : 150,
  );
  const [luma] = (await frameOf(source, { ...SAME, fit: '48x32' })).planes;
  const row = (y) => [...luma.subarray(48 * y, 48 * y + 48)];
  const around = luma.subarray(0, 48 * 19);
  expect([Math.min(...around), Math.max(...around)]).toEqual([150, 900]);
  expect(row(10).filter((code) => code !== 150 && code !== 900).length).toBeLessThanOrEqual(3);
  expect(largestDifference(row(27).slice(2, -2), new Array(44).fill(500))).toBe(0);
});

test('dither keeps the mean of a level between two codes, and leaves whole codes alone', async () => {
  const source = drawn(64, 16, (x, y, plane) => (plane ? 512 : [64, 401, 402, 403][x >> 4]));
  const meansBy = async (dither) => {
    const { planes } = await frameOf(source, { ...SAME, outDepth: 8, dither });
    expect(new Set([...planes[1], ...planes[2]])).toEqual(new Set([128]));
    return [0, 1, 3].map((band) => planes[0].filter((_, i) => (i % 64) >> 4 === band).reduce((a, b) => a + b) / 256);
  };
  expect([await meansBy('on'), await meansBy('off')]).toEqual([
    [16, 100.25, 100.75],
    [16, 100, 101],
  ]);
});

describe('compared with ffmpeg', NEEDS_TIME, () => {
  test.each(['narrow', 'full'])("shrinking %s range agrees with zscale's Catmull-Rom", async (range) => {
    const wave = (x, y, plane) => 512 + Math.round((plane ? 40 : 250) * Math.sin(x / 3.1 + plane) * Math.cos(y / 2.3));
    const source = drawn(192, 128, wave);
    const ours = await frameOf(source, { ...SAME, range, outRange: range, fit: '114x76' });
    const theirs = filtered(source, 'zscale=114:76:f=bicubic:param_a=0:param_b=0.5:cin=left:c=left');
    expect(psnr([theirs], [ours])).toBeGreaterThan(54);
  });

  test.each(['90', '180', '270-mirror'])('a crop is of the upright picture, turned by %s', async (turn) => {
    const task = { kind: 'frames', selection: { at: [0] }, bundle: 'single' };
    const [whole, part] = [{}, { crop: '30:20:10:8' }].map(
      (options) => () => runJob(harness.page, fixture(`turn-${turn}.mp4`), task, options),
    );
    const inner = (path, x, y) => filtered(path, `format=gbrp16le,crop=26:16:${x}:${y}`);
    expect(frameDifference(inner((await part()).path, 2, 2), inner((await whole()).path, 12, 10))).toBe(0);
  });
});

test.each([{ fit: '32x16' }, { crop: '32:16:4:2' }])('%o never mixes two fields', NEEDS_TIME, async (options) => {
  const fields = (x, y, plane) => (y % 2 ? [700, 480, 540] : [300, 540, 470])[plane];
  const ours = await frameOf(drawn(64, 32, fields, 't'), { ...SAME, ...options });
  const theirs = drawn(32, 16, fields, 't');
  expect(frameDifference(ours, decodeFrames(theirs)[0])).toBe(0);
});
