// HEIF and AVIF stills, against ffmpeg's planes of the clips that their tiles came from.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openClip } from '../../src/media/clip/open-clip.js';
import { fixture } from '../fixtures/fixtures.js';
import { box, words } from '../fixtures/edits.js';
import { aperture, colour, grid, heif, mirror, profile, size, tilesOf, turn } from '../fixtures/stills.js';
import { withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage, runJob } from '../support/jobs.js';
import { codesAt, frameDifference } from '../support/reference.js';

const harness = useHarness();
const read = (name) => readFileSync(fixture(name));
const infoOf = async (bytes) => (await openClip(new File([bytes], 'still'))).info;
const tiles = (properties, name = 'tiles.mp4') => tilesOf(fixture(name), read(name), properties);
const lone = (properties, name) => heif('heic', tiles(properties, name).slice(0, 1));

function filtered(name, filter) {
  const path = join(scratch(), 'expected.y4m');
  ffmpeg`-i ${fixture(name)} -vf ${filter} -frames:v 1 -strict -1 ${path}`;
  return decodeFrames(path)[0];
}

test.each([
  ['one.heic', 'tiles.mp4', 'null', { container: 'heif', codec: 'hevc', tags: { transfer: 'pq' }, warnings: [] }],
  ['one.avif', 'tiles-av1.mp4', 'null', { container: 'avif', codec: 'av1' }],
  ['tiled.heic', 'tiles.mp4', 'tile=3x2,crop=270:102:0:0', { width: 270, height: 102, warnings: [] }],
  ['tiled.avif', 'tiles-av1.mp4', 'tile=3x2,crop=270:102:0:0', { depth: 10 }],
  [
    'tiled-422.heic',
    'tiles-422.mp4',
    'tile=3x2,crop=276:101:0:0',
    { width: 275, chroma: '422', tags: { transfer: 'hlg' } },
  ],
  ['placed.heic', 'tiles.mp4', 'tile=3x2,crop=200:80:40:10', { width: 200, height: 80, rotation: 270, flip: true }],
])('%s has its own planes', async (name, source, filter, facts) => {
  expect(await infoOf(read(name))).toMatchObject(facts);
  const [[frame]] = await decodeInPage(harness.page, fixture(name), [[0, 1]]);
  const { planes, width } = filtered(source, filter);
  const luma = planes[0].filter((_, i) => i % width < (facts.width ?? width));
  expect(frameDifference({ planes: [luma, ...planes.slice(1)] }, frame)).toBe(0);
});

test('a crop that starts within a chroma sample is exact, in 4:4:4', async () => {
  expect(await infoOf(read('odd-crop.avif'))).toMatchObject({ width: 51, height: 33, chroma: '444' });
  const [[frame]] = await decodeInPage(harness.page, fixture('odd-crop.avif'), [[0, 1]]);
  const [whole] = decodeFrames(fixture('tiles-av1.mp4'));
  const planes = frame.planes.map((plane, c) =>
    plane.map((_, i) => Math.round(codesAt(whole, 7 + (i % 51), 5 + Math.floor(i / 51))[c])),
  );
  expect(frameDifference({ planes }, frame)).toBe(0);
});

test('an exported frame is cropped, turned anticlockwise and mirrored, in that order', async () => {
  const png = async (name) =>
    (await runJob(harness.page, fixture(name), { kind: 'frames', selection: { at: [0] }, bundle: 'single' })).path;
  const expected = join(scratch(), 'expected.png');
  ffmpeg`-i ${await png('tiled.heic')} -vf crop=200:80:40:10,transpose=cclock,hflip,crop=76:196 -update 1 ${expected}`;
  const inner = join(scratch(), 'inner.png');
  ffmpeg`-i ${await png('placed.heic')} -vf crop=76:196 -update 1 ${inner}`;
  expect(frameDifference(decodeFrames(expected)[0], decodeFrames(inner)[0])).toBe(0);
});

test.each([
  [[turn(3)], { rotation: 90, flip: false }],
  [[mirror(0)], { rotation: 180, flip: true }],
  [[mirror(1), turn(1)], { rotation: 90, flip: true }],
  [[turn(1), aperture([20, 90, 0, 0], [64, 96])], { width: 90, height: 20, rotation: 270 }],
  [[colour(18, true)], { tags: { transfer: 'hlg', range: 'full' } }],
  [[profile([9, 18])], { tags: { transfer: 'hlg', primaries: 'bt2020' } }],
  [[box('clli', [3, 32, 0, 100])], { tags: { maxCll: 800, maxFall: 100 } }],
])('its properties are applied, and override the bitstream (%#)', async (properties, facts) =>
  expect(await infoOf(lone(properties))).toMatchObject(facts),
);

test.each([
  ['gain-map.heic', 'p3'],
  ['tone-map.heic', null],
])('%s is named as a gain-map photo, and its base is read as SDR', async (name, primaries) => {
  const { tags, warnings } = await infoOf(read(name));
  expect([tags.transfer, tags.primaries]).toEqual(['sdr', primaries]);
  expect(warnings.filter(({ code }) => !code.startsWith('icc-'))).toEqual([withCode('gain-map-ignored', 'as SDR')]);
});

const wide = () => tiles([], 'noisy-second.mp4')[0];
const within = (id) => ({ type: 'iden', data: [0], references: { dimg: [id] } });

test.each([
  ['too large a grid', () => [grid(9000, 100), ...tiles()], 'limit-exceeded', /9000×100.*8192/],
  [
    'too many tiles',
    () => [{ ...grid(96, 64), data: Buffer.from([0, 0, 255, 255, 0, 96, 0, 64]) }],
    'limit-exceeded',
    /tiles.*5000/,
  ],
  ['tiles that leave a gap', () => [grid(300, 100), ...tiles()], 'input-damaged', 'tiles or sizes'],
  [
    'tiles far larger than their picture',
    () => [grid(96, 64), ...tiles().map((tile) => ({ ...tile, properties: [tile.properties[0], size(8000, 8000)] }))],
    'input-damaged',
    'tiles or sizes',
  ],
  ['a picture that is made from itself', () => [within(1)], 'limit-exceeded', 'limit of 8'],
  [
    'a picture that is coded larger than its declared size',
    () => [{ ...wide(), properties: [wide().properties[0], size(16, 16)] }],
    'input-damaged',
    'tiles or sizes',
  ],
  ['a grid of grids', () => [grid(96, 64), ...new Array(6).fill(grid(96, 64))], 'unsupported-format', '"grid"'],
  ['an overlay', () => [{ type: 'iovl', data: [0], properties: [size(96, 64)] }], 'unsupported-format', '"iovl"'],
  ['an essential property that we do not know', () => tiles([box('must', words(0))]), 'unsupported-format', '"must"'],
])('%s is an error when opened', (_, items, code, detail) =>
  expect(infoOf(heif('heic', items()))).rejects.toThrow(withCode(code, detail)),
);

test('a still that is cut off is an error', () =>
  expect(infoOf(read('tiled.heic').subarray(0, -100))).rejects.toThrow(withCode('input-incomplete', 'image data')));
