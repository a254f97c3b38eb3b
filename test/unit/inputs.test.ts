// What is read from each kind of file without decoding it.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { resolveConversion } from '../../src/conversion/conversion.js';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { cropPicture } from '../../src/media/video/crop.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { allocatePicture, planesOf } from '../../src/picture/picture.js';
import { fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { decodeFrames, timesOf } from '../support/ffmpeg.js';

// No extension: the format is detected from the bytes.
const openBytes = (bytes) => openClip(new File([bytes], 'clip'));
const open = (name) => openBytes(readFileSync(fixture(name)));
const PQ = { transfer: 'pq', primaries: 'bt2020', matrix: 'bt2020' };
const MASTER = { masteringPeak: 4000, masteringBlack: 0.005, maxCll: 2000, maxFall: 300 };
const warning = (code, detail) => ({ warnings: expect.arrayContaining([withCode(code, detail)]) });

test.each(
  Object.entries({
    'hevc.mp4': {
      codec: 'hevc',
      width: 96,
      height: 64,
      depth: 10,
      chroma: '420',
      frameRate: [24, 1],
      tags: { ...PQ, range: 'narrow', maxCll: null },
      warnings: [],
    },
    'hevc-4000.mp4': { tags: MASTER },
    'h264-422.mov': { codec: 'h264', chroma: '422', tags: MASTER },
    'levels.mp4': { codec: 'vp9', tags: { masteringPeak: 4000, maxCll: 1500, maxFall: 90 } },
    'bitstream-tags.mp4': { tags: PQ, warnings: [] },
    'container-tags.mkv': { tags: { transfer: 'hlg' }, warnings: [] },
    'conflict.mp4': {
      tags: PQ,
      ...warning('tags-conflict', /transfer.*container says SDR.*bitstream says PQ. The bitstream's/),
    },
    'retagged.mov': {
      tags: { transfer: 'hlg', matrix: 'bt2020' },
      ...warning('tags-conflict', /transfer.*The container's/),
    },
    'hevc-alternative.ts': { tags: { transfer: 'hlg' }, ...warning('alternative-transfer-used') },
    'hevc-topleft-full.mp4': { tags: { range: 'full', siting: 'topleft' } },
    'hevc-centre.mkv': { tags: { siting: 'center' }, warnings: [] },
    'hevc-untagged.mp4': { tags: { transfer: null, primaries: null, matrix: null } },
    'hevc-cropped.mp4': { width: 90, height: 70, tags: PQ },
    'hevc-wide.mp4': { pixelAspect: [4, 3] },
    'hevc-240.mp4': { frameRate: [240, 1] },
    'hevc-ntsc.mkv': { frameRate: [30000, 1001] },
    'hevc-grey.mp4': { monochrome: true },
    'hevc-rgb.mp4': { tags: { matrix: 'rgb', range: 'full' } },
    'h264-interlaced.ts': { fieldOrder: 'bottom' },
    'h264-untagged.mp4': { depth: 8, width: 96, tags: { transfer: null } },
    'h264-tiny.mp4': { width: 2, height: 2 },
    'prores-interlaced.mov': { fieldOrder: 'top', tags: { transfer: 'hlg' } },
    'prores-alpha.mov': { depth: 12, chroma: '444', ...warning('alpha-ignored') },
    'av1-422-12.mkv': { codec: 'av1', depth: 12, chroma: '422', tags: PQ },
    'vp9-odd.webm': { container: 'webm', width: 97, height: 65, tags: PQ },
    'dolby-8.mp4': { codec: 'hevc', dolbyVision: { profile: 8, hasBaseLayer: true, levels: null } },
    'dolby-10.mp4': { codec: 'av1', dolbyVision: { profile: 10, hasBaseLayer: true } },
    'dolby-5.mp4': { dolbyVision: { profile: 5, hasBaseLayer: false, levels: null } },
    'turn-90.mp4': { rotation: 90, flip: false },
    'turn-270-mirror.mp4': { rotation: 270, flip: true },
    'programmes.ts': { codec: 'hevc', audio: [], ...warning('programme-chosen', /3 programmes.*number 3 /) },
    'mid-gop.ts': warning('starts-mid-gop'),
    'cover.mkv': { codec: 'hevc', width: 96 },
    'cover.mp4': { codec: 'hevc', width: 96 },
    'three-audio.mkv': { audio: [{ codec: 'aac' }, { codec: 'pcm-s16' }, { codec: 'ac3' }] },
    'odd-audio.mkv': { audio: [{ codec: null }] },
    'eight.y4m': { depth: 8, width: 34, tags: { transfer: null, range: null } },
    'still.png': { depth: 16, tags: { transfer: null, matrix: 'rgb', range: 'full' } },
  }),
)('%s is described', async (name, expected) => expect((await open(name)).info).toMatchObject(expected));

test.each(['hevc-uneven.mp4', 'fragmented.mp4', 'negative.mp4', 'hevc.ts', 'hevc.m2ts', 'hevc-ntsc.mkv', 'vp9.webm'])(
  '%s has the times that ffprobe reads',
  async (name) => {
    const expected = timesOf(fixture(name));
    const clip = await open(name);
    const { times } = await clip.timeline();
    const { cutOff } = clip.info;
    expect([[...times], cutOff]).toEqual([expected.map((time) => expect.closeTo(time - expected[0], 5)), false]);
  },
);

test.each(['edited.mp4', 'edited-end.mp4'])('the edit list of %s hides what it hides in ffmpeg', async (name) => {
  const shown = decodeFrames(fixture(name)).length;
  expect(shown).toBeLessThan(16);
  expect((await (await open(name)).timeline()).times).toHaveLength(shown);
});

test("AV1's metadata OBUs are read in their own units", () => {
  const light = [0x2a, 6, 1, 0x07, 0xd0, 0x01, 0x2c, 0x80];
  const points = [176, 80, 64, 192, 32, 16, 80, 84];
  const mastering = [0x2a, 26, 2, ...points.flatMap((n) => [n, 0]), 0, 0x0f, 0xa0, 0, 0, 0, 0x20, 0, 0x80];
  const { levels } = new Bitstream('av1').inspect([Uint8Array.from([...light, ...mastering])], {});
  expect(levels).toEqual({
    maxCll: 2000,
    maxFall: 300,
    masteringPeak: 4000,
    masteringBlack: 0.5,
    masteringChromaticities: points.map((n) => n / 256),
  });
});

test("a container's crop keeps chroma on its sites", () => {
  const picture = allocatePicture({ width: 16, height: 8, depth: 10, chroma: '420', interlaced: false });
  for (const { samples } of planesOf(picture)) samples.forEach((_, i) => (samples[i] = i));
  const cropped = cropPicture(picture, { left: 3, top: 2, right: 4, bottom: 0 });
  expect([cropped.width, cropped.height, ...planesOf(cropped).map(({ samples }) => samples[0])]).toEqual([
    10, 6, 34, 9, 9,
  ]);
});

test("a true-colour PNG's suggested palette is ignored", async () => {
  const file = readFileSync(fixture('still.png'));
  const chunk = Buffer.from('\0\0\0\x03PLTE\0\0\0\xa7\x7a\x3d\xda', 'latin1');
  const samplesOf = async (bytes) => (await (await openBytes(bytes)).frames({ from: 0 }).next()).value.picture.samples;
  expect(await samplesOf(Buffer.concat([file.subarray(0, 33), chunk, file.subarray(33)]))).toEqual(
    await samplesOf(file),
  );
});

describe('errors name the cause', () => {
  test.each([
    ['dnxhr.mxf', 'unsupported-format', /DNxHR.*without ffmpeg.*nitshift convert INPUT/],
    ['dnxhr.mov', 'unsupported-format', /DNxHR.*without ffmpeg/],
    ['mpeg2.ts', 'unsupported-format', /MPEG-2.*without ffmpeg/],
    ['ffv1.avi', 'unsupported-format', /AVI.*without ffmpeg/],
    ['atom.mxf', 'unsupported-format', /OP-Atom.*without ffmpeg/],
    ['raw.mov', 'camera-raw', 'ProRes RAW'],
    ['encrypted.mp4', 'input-encrypted'],
    ['audio-only.mp4', 'no-video'],
    ['no-index.mp4', 'input-incomplete', 'moov'],
    ['huge-index.mp4', 'limit-exceeded', /2131 MB.*256 MB/],
    ['huge.mp4', 'limit-exceeded', /16384×16384.*8192×8192/],
  ])('%s: %s', (name, code, detail) => expect(open(name)).rejects.toThrow(withCode(code, detail)));

  test.each([
    ['', 'input-empty'],
    ['hello', 'unsupported-format', 'not recognised'],
    ['\0\0\0\x20RED2', 'camera-raw', 'R3D'],
    ['YUV4MPEG2 W99999 H10 F25:1\nFRAME\n', 'limit-exceeded', /99999×10.*8192/],
    ['YUV4MPEG2 W16 H16 F25:1 C411\nFRAME\n', 'unsupported-format', '"411"'],
    ['YUV4MPEG2 W16 H16 F25:1\nFRAME\nabc', 'input-incomplete'],
    [`YUV4MPEG2 ${'X'.repeat(5000)}`, 'limit-exceeded', '4096'],
    ['\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x40\0\0\0\0\x01\x10\x02', 'limit-exceeded', '16384×1,'],
  ])('bytes (%#)', (text, code, detail) =>
    expect(openBytes(Buffer.from(text, 'latin1'))).rejects.toThrow(withCode(code, detail)),
  );
});

test.each([
  ['hevc-constant.mp4', 'bt2020c', 'bt2020cl'],
  ['hevc-ictcp.mp4', 'ictcp', 'ictcp'],
])('%s is read by its matrix unless another is chosen, and written as plain BT.2020', async (name, tag, matrix) => {
  const { info } = await open(name);
  expect(info.tags.matrix).toBe(tag);
  expect(resolveConversion(info, {})).toMatchObject({ source: { matrix }, target: { matrix: 'bt2020' } });
  expect(resolveConversion(info, { matrix: 'bt2020' }).source.matrix).toBe('bt2020');
  expect(() => resolveConversion(info, { from: 'sdr', matrix: 'ictcp' })).toThrow(
    withCode('unsupported-matrix', '--matrix'),
  );
});
