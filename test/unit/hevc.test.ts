// Our HEVC encoder, as ffmpeg and libde265 decode it.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { nalUnit } from '../../src/bytes/bit-writer.js';
import { geometryOf } from '../../src/codecs/hevc/geometry.js';
import { LevelTracker, UNLIMITED, isWithinLevels } from '../../src/codecs/hevc/levels.js';
import { Structure, bufferingFor } from '../../src/codecs/hevc/structure.js';
import { HEVC_QPS } from '../../src/export/plan/formats.js';
import { payloadOf } from '../../src/media/bitstream/nal.js';
import { corpus } from '../fixtures/fixtures.js';
import { decodeFrames, ffprobe, videoStream } from '../support/ffmpeg.js';
import { cutting, fading, film, flat, noise, scenery } from '../support/hevc-pictures.js';
import { decodeWithDec265, decodeWithLibde265, encodeHevc, hasDec265, headerFields } from '../support/hevc.js';
import { NEEDS_CORPUS, NEEDS_TIME, needsProgram } from '../support/needs.js';
import { psnr } from '../support/reference.js';

const bytesOf = (planes) =>
  Buffer.concat(planes.map((one) => new Uint8Array(one.buffer, one.byteOffset, one.byteLength)));
const samplesOf = (frames) => bytesOf(frames.flatMap(({ planes }) => planes));
const keysOf = ({ packets }) => packets.filter(({ isKey }) => isKey).map(({ time }) => time);

/** Encodes, and checks that both decoders give the encoder's own reconstruction. */
async function encodeAndVerify(frames, settings) {
  const coded = await encodeHevc(frames, settings);
  const own = samplesOf(coded.reconstruction);
  const byFfmpeg = decodeFrames(coded.path);
  const byLibde265 = await decodeWithLibde265(coded.nals);
  expect([byFfmpeg.length, byFfmpeg.log, byLibde265.warnings]).toEqual([frames.length, '', []]);
  expect([samplesOf(byFfmpeg).equals(own), bytesOf(byLibde265.planes).equals(own)]).toEqual([true, true]);
  expect(coded.held.now).toBe(0);
  return { ...coded, psnr: psnr(frames, coded.reconstruction) };
}

describe('both decoders give its own reconstruction, with no warning', () => {
  // The last value is the minimum PSNR.
  test.each([
    ['flat black', film(72, 40, 5, flat(64)), 24, 60],
    ['flat white', film(72, 40, 5, flat(940)), 24, 60],
    ['super-whites', film(80, 64, 3, (x, y, c, n) => (c ? 512 : 944 + x + n)), 12, 60],
    // The standard's 32×32 matrix is not quite orthogonal, which alone leaves such noise at 54 dB.
    ['noise at the finest step', film(96, 80, 4, noise(1)), 0, 53],
    ['noise', film(96, 80, 6, noise(2)), 30, 28],
    ['noise at the coarsest step', film(96, 80, 6, noise(3)), 51, 10],
    ['the two extremes', film(64, 48, 4, (x, y, c, n) => (((x + n) ^ y) & 2 ? 1023 : 0)), 10, 50],
    ['one frame', film(200, 120, 1, scenery(1)), 24, 40],
    ['2×2', film(2, 2, 3, scenery(2)), 12, 45],
    ['one thin column, in three slices', film(2, 1002, 3, scenery(3)), 24, 40],
    ['one thin row', film(1030, 6, 3, scenery(4)), 24, 40],
    ['several slices, and no whole blocks', film(134, 810, 19, scenery(5)), 30, 38],
    ['vertical motion too fast for a slice to follow', film(64, 800, 18, scenery(6, { pan: [5, 37] })), 30, 35],
  ])('%s', async (_, frames, qp, minPsnr) => {
    expect((await encodeAndVerify(frames, { rate: { qp } })).psnr).toBeGreaterThan(minPsnr);
  });

  test('any size, length, quantizer and mode', async () => {
    const even = (max) => fc.integer({ min: 1, max: max / 2 }).map((half) => 2 * half);
    const anything = fc.record({
      size: fc.oneof(fc.tuple(even(200), even(140)), fc.tuple(even(40), even(500))),
      count: fc.integer({ min: 1, max: 20 }),
      qp: fc.integer({ min: 0, max: 51 }),
      isLowDelay: fc.boolean(),
      pan: fc.tuple(...[0, 1].map(() => fc.integer({ min: -50, max: 50 }).map((n) => n / 7))),
      grain: fc.constantFrom(0, 8, 200),
      fade: fc.constantFrom(0, 0, -0.06, 0.3),
      towards: fc.tuple(...[0, 1, 2].map(() => fc.constantFrom(0, 512, 1023))),
    });
    const property = fc.asyncProperty(anything, async ({ size, count, qp, isLowDelay, fade, towards, ...motion }) => {
      const sample = fading(scenery(qp, motion), (n) => 1 + fade * n, towards);
      await encodeAndVerify(film(...size, count, sample), { rate: { qp }, isLowDelay });
    });
    await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 20, endOnFailure: true });
  });

  test.each([
    ['iphone-hlg-dv84-720p-rot90.mov', 4],
    ['android-pq-1080p-sdr-container.mp4', 5],
    ['av1-pq-dv10-sparks.mp4', 40],
  ])('%s', NEEDS_CORPUS, async (name, count) => {
    expect((await encodeAndVerify(decodeFrames(corpus(name), { count }), { rate: { qp: 26 } })).psnr).toBeGreaterThan(
      41,
    );
  });

  test('8K', NEEDS_TIME, async () => {
    const waves = (x, y, c, n) => 200 + (((x + 5 * n) >> 4) & 255) + ((y >> 3) & 127) * (c + 1);
    const { level } = await encodeAndVerify(film(8192, 4320, 3, waves), { rate: { qp: 34 } });
    expect(level).toMatchObject({ idc: 180, isHighTier: false });
  });

  test("libde265's own program agrees too", needsProgram(hasDec265, 'libde265-dec265'), async () => {
    for (const isLowDelay of [false, true]) {
      const { path, reconstruction } = await encodeHevc(
        film(
          134,
          450,
          21,
          fading(cutting(18), (n) => 1 - n / 40),
        ),
        {
          rate: { qp: 28 },
          isLowDelay,
        },
      );
      const { status, log, bytes } = decodeWithDec265(path);
      expect([status, /warning|error/i.test(log), bytes.equals(samplesOf(reconstruction))]).toEqual([0, false, true]);
    }
  });
});

describe('groups of pictures', () => {
  test('a cut gets a key frame, and so does every two seconds after it', async () => {
    const coded = await encodeAndVerify(film(192, 128, 62, cutting(7, 60)), { rate: { qp: 32 } });
    expect(keysOf(coded)).toEqual([0, 7, 57].map((n) => n / 25));
    expect(coded.held.max).toBeLessThanOrEqual(38);
    // Closed: all that follows a key frame in the stream is shown after it.
    for (const [i, { time, isKey }] of coded.packets.entries())
      if (isKey) expect(coded.packets.filter((other) => other.time < time)).toEqual(coded.packets.slice(0, i));
    expect(new Set(ffprobe(coded.path, '-show_frames').frames.map(({ pict_type }) => pict_type))).toEqual(
      new Set('IPB'),
    );
  });

  test('key frames go by time, where the rate is uneven or very high', async () => {
    const times = [0, 0.1, 1.5, 1.9, 2.5, 7, 7.1, 7.2];
    expect(keysOf(await encodeAndVerify(film(64, 64, 7, scenery(1)), { rate: { qp: 32 }, times }))).toEqual([
      0, 1.9, 2.5, 7,
    ]);
    // Order counts wrap at 256.
    expect(
      keysOf(await encodeAndVerify(film(16, 16, 490, flat(300)), { rate: { qp: 32 }, frameRate: [240, 1] })),
    ).toEqual([0, 2]);
  });

  test('with low delay, each frame comes out in order before the second after it goes in', async () => {
    const { packets, held, path } = await encodeAndVerify(film(96, 260, 14, scenery(1)), {
      rate: { qp: 28 },
      isLowDelay: true,
    });
    expect(packets.map(({ time }) => time)).toEqual(packets.map((_, n) => n / 25));
    expect([held.max, headerFields(path).sps_max_num_reorder_pics]).toEqual([2, 0]);
  });

  test('a decoder always holds what a picture needs, and never more than the SPS declares', () => {
    const lengths = fc.constantFrom(1, 4, 8, 16).chain((max) => {
      const groups = fc.array(fc.tuple(fc.integer({ min: 1, max }), fc.boolean()), { minLength: 1 });
      return fc.tuple(fc.constant(max), groups);
    });
    const property = fc.property(lengths, ([max, groups]) => {
      const structure = new Structure(max === 1);
      const { pictures, reordered } = bufferingFor(max);
      let next = 0;
      let held = [];
      let coded = [];
      for (const [length, isKey] of groups) {
        for (const { number, references, kept, isReference } of structure.plan(
          next,
          next + length - 1,
          isKey || next === 0,
        )) {
          expect([references.filter((one) => !kept.includes(one)), kept.filter((one) => !held.includes(one))]).toEqual([
            [],
            [],
          ]);
          expect(kept.length).toBeLessThan(pictures);
          expect(coded.filter((one) => one > number).length).toBeLessThanOrEqual(reordered);
          held = isReference ? [...kept, number] : kept;
          coded = [...coded, number];
        }
        next += length;
      }
      expect(coded.toSorted((a, b) => a - b)).toEqual(coded.map((_, i) => i));
    });
    fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 3 });
  });
});

test('the bytes are the same on any number of workers', async () => {
  const frames = film(64, 800, 20, scenery(1));
  const [one, five] = await Promise.all([1, 5].map((workers) => encodeHevc(frames, { rate: { qp: 32 }, workers })));
  expect(bytesOf(five.nals).equals(bytesOf(one.nals))).toBe(true);
});

test('a lower quantizer takes more bytes for a better picture, and motion is found', async () => {
  const frames = film(192, 128, 17, scenery(1, { grain: 0 }));
  const coded = await Promise.all([38, 30, 22].map((qp) => encodeHevc(frames, { rate: { qp } })));
  const quality = coded.map(({ reconstruction }) => psnr(frames, reconstruction));
  for (const i of [1, 2])
    expect([coded[i].bytes > 1.5 * coded[i - 1].bytes, quality[i] > quality[i - 1] + 3]).toEqual([true, true]);
  expect(coded[1].bytes).toBeLessThan(4 * coded[1].packets[0].data.length);
});

describe.each([false, true])('where low delay is %s', (isLowDelay) => {
  const scene = scenery(1, { grain: 0 });
  test.each([
    ['to black', (n) => 1 - n / 20, undefined],
    ['from black', (n) => 0.6 + n / 40, undefined],
    ['to a colour', (n) => 1 - n / 20, [800, 300, 700]],
  ])('a still picture that fades %s is coded once', async (_, level, towards) => {
    const frames = film(
      192,
      128,
      17,
      fading((x, y, c) => scene(x, y, c, 0), level, towards),
    );
    const { bytes, packets } = await encodeAndVerify(frames, { rate: { qp: 28 }, isLowDelay });
    expect(bytes / packets[0].data.length).toBeLessThan(1.5);
  });
});

test.each([false, true])('a dark gradient does not band, where low delay is %s', async (isLowDelay) => {
  const slope = (x, y, c, n) => (c ? 512 : 64 + Math.hypot(x - 100 - 3 * n, y - 60) / 22);
  const grain = noise(1);
  const frames = film(384, 256, 12, (x, y, c, n) => slope(x, y, c, n) + (c ? 0 : grain() / 700 - 0.73));
  const { reconstruction } = await encodeAndVerify(frames, { rate: { qp: HEVC_QPS.high }, isLowDelay });
  const errors = reconstruction.flatMap(({ planes: [luma] }, n) =>
    Array.from(luma, (code, i) => code - slope(i % 384, Math.floor(i / 384), 0, n)),
  );
  // Rounding alone leaves 0.29 of a code.
  expect(Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length)).toBeLessThan(0.44);
});

describe('a bit rate is met within 10%', () => {
  const steady = scenery(1);
  const easyThenHard = scenery(2, { grain: 60 });
  const changing = film(128, 96, 150, (x, y, c, n) => (n < 70 ? steady : easyThenHard)(x, y, c, n));
  test.each([
    ['one frame', changing.slice(0, 1), 400e3, {}],
    ['half a second', changing.slice(0, 12), 150e3, {}],
    ['easy and then hard', changing, 100e3, {}],
    ['hard and then easy', changing.toReversed(), 300e3, {}],
    ['the same, at a low rate', changing.toReversed(), 60e3, {}],
    ['the same, ending a frame after a key frame is due', changing.slice(23, 124).toReversed(), 100e3, {}],
    ['of unknown length', changing, 100e3, { seconds: null }],
    ['with low delay', changing, 100e3, { isLowDelay: true }],
    [
      'with low delay, and black until the last second',
      film(128, 96, 100, (x, y, c, n) => (n < 73 ? flat(64) : easyThenHard)(x, y, c, n)),
      60e3,
      { isLowDelay: true },
    ],
    ['with low delay, and hard for the last second', changing.slice(50, 95), 300e3, { isLowDelay: true }],
  ])('%s', async (_, frames, bitsPerSecond, { seconds = frames.length / 25, isLowDelay }) => {
    const { bytes } = await encodeAndVerify(frames, { rate: { bitsPerSecond, seconds }, isLowDelay });
    expect(Math.abs((8 * bytes * 25) / frames.length / bitsPerSecond - 1)).toBeLessThan(0.1);
  });

  test('with low delay, a still key frame is not coded all over again by the next picture', async () => {
    const scene = scenery(1);
    const frames = film(192, 128, 12, (x, y, c) => scene(x, y, c, 0));
    const rate = { bitsPerSecond: 60e3, seconds: null };
    const [key, next] = (await encodeAndVerify(frames, { rate, isLowDelay: true })).packets.map(
      ({ data }) => data.length,
    );
    expect(next).toBeLessThan(key / 4);
  });

  test('a key frame at the very end starves neither itself nor the frame before', async () => {
    const frames = changing.slice(0, 51);
    const { reconstruction } = await encodeAndVerify(frames, { rate: { bitsPerSecond: 100e3, seconds: 51 / 25 } });
    const [first, ...last] = [0, 49, 50].map((n) => psnr([frames[n]], [reconstruction[n]]));
    expect(Math.min(...last)).toBeGreaterThan(first - 1);
  });
});

test('the stream carries its tags', async () => {
  const tags = { primaries: 12, transfer: 18, matrix: 1, chromaLocation: 2, isFullRange: true, pixelAspect: [4, 3] };
  const { path } = await encodeHevc(film(70, 50, 2, flat(500)), {
    ...tags,
    frameRate: [30000, 1001],
    rate: { qp: 30 },
  });
  expect(videoStream(path)).toMatchObject({
    profile: 'Main 10',
    width: 70,
    height: 50,
    color_primaries: 'smpte432',
    color_transfer: 'arib-std-b67',
    color_space: 'bt709',
    color_range: 'pc',
    chroma_location: 'topleft',
    sample_aspect_ratio: '4:3',
    r_frame_rate: '30000/1001',
  });
});

test.each([
  [1280, 720, 30, 4, '3.1'],
  [1920, 1080, 30, 8, '4'],
  [1080, 1920, 30, 8, '4'],
  [1920, 1080, 30, 15, '4.1'],
  [1920, 1080, 60, 8, '4.1'],
  [3840, 2160, 30, 20, '5'],
  [3840, 2160, 60, 35, '5.1'],
  [3840, 2160, 60, 90, '5.1 high'],
  [3840, 2160, 120, 50, '5.2'],
  [7680, 4320, 30, 50, '6'],
  [7680, 4320, 60, 100, '6.1'],
  [8192, 16, 30, 1, '5'],
])('%i×%i at %i fps and %i Mb/s is level %s', (width, height, rate, megabits, name) => {
  const watch = new LevelTracker(geometryOf({ width, height }), rate);
  for (let n = 0; n < 5 * rate; n++) watch.add((megabits * 1e6) / 8 / rate, 1 / rate);
  const { idc, isHighTier } = watch.level;
  expect(`${idc / 30}${isHighTier ? ' high' : ''}`).toBe(name);
});

test('a burst raises the level, and some streams are beyond them all', () => {
  const watch = new LevelTracker(geometryOf({ width: 1920, height: 1080 }), 30);
  for (let n = 0; n < 900; n++) watch.add(n < 30 ? 125000 : 1000, 1 / 30);
  expect(watch.level.idc).toBe(123);
  watch.add(2e8, 1 / 30);
  expect(watch.level).toBe(UNLIMITED);
  expect([8192, 8200].map((width) => isWithinLevels({ width, height: 4352 }))).toEqual([true, false]);
});

test('emulation prevention keeps start codes out of a payload', () => {
  const property = fc.property(fc.array(fc.constantFrom(0, 0, 0, 1, 3, 4), { maxLength: 30 }), (bytes) => {
    const nal = nalUnit([2, 1], bytes, [0x80]);
    expect(Array.from(nal.subarray(0, -1)).join('')).not.toMatch(/00[012]|0034/);
    expect([...payloadOf(nal, 2).data]).toEqual([...bytes, 0x80]);
  });
  fc.assert(property);
});
