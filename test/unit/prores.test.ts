import { Decoder, Frame } from 'turbores';
import { expect, test } from 'vitest';
import { targetBytes } from '../../src/codecs/prores/rate-control.js';
import { corpus } from '../fixtures/fixtures.js';
import { decodeFrames, videoStream } from '../support/ffmpeg.js';
import { NEEDS_CORPUS } from '../support/needs.js';
import { compareWithKs, encodeProres, writeMov } from '../support/prores.js';
import { psnr, random } from '../support/reference.js';

function picture(width, height, chroma, sample) {
  const depth = chroma === '444' ? 12 : 10;
  const planes = [0, 1, 2].map((c) => {
    const columns = c > 0 && chroma === '422' ? Math.ceil(width / 2) : width;
    return Uint16Array.from(
      { length: columns * height },
      (_, i) => sample(i % columns, Math.floor(i / columns), c) * 2 ** (depth - 10),
    );
  });
  return { width, height, depth, chroma, planes };
}

/** turbores is the decoder inside @mediabunny/prores. */
async function decodeWithTurbores(data, like) {
  const decoder = await Decoder.create({
    proresFourCc: like.depth > 10 ? 'ap4h' : 'apch',
    useSharedMemory: false,
    concurrency: 0,
  });
  const frame = await decoder.decode(data, new Frame());
  if (frame instanceof Error) throw frame;
  expect([frame.visibleWidth, frame.visibleHeight, frame.colorTransfer]).toEqual([like.width, like.height, 16]);
  const samples = new Uint16Array(frame.frameData.slice().buffer);
  let start = 0;
  const planes = like.planes.map((plane, c) => {
    const columns = plane.length / like.height;
    const stride = frame.codedWidth / (c > 0 && like.chroma === '422' ? 2 : 1);
    const from = start;
    start += stride * frame.codedHeight;
    return plane.map((_, i) => samples[from + Math.floor(i / columns) * stride + (i % columns)]);
  });
  await decoder.close();
  return { ...like, planes };
}

const next = random(7);
const waves = (x, y, c) => 512 + 300 * Math.sin(x / (7 + c)) * Math.cos(y / 5);
// The last value is the minimum PSNR.
const CASES = [
  ['black', 64, 48, (x, y, c) => (c ? 512 : 64), 200],
  ['white', 64, 48, (x, y, c) => (c ? 512 : 940), 200],
  ['super-whites', 64, 48, (x, y, c) => (c ? 512 : 941 + x), 58],
  ['noise', 256, 128, () => 4 + Math.floor(next() * 1016), 18],
  ['extremes', 48, 32, (x, y) => ((x + y) % 2 ? 1019 : 4), 40],
  ['one hard edge', 128, 16, (x) => (x < 4 ? 1019 : 4), 58],
  // The longest DC codes, two in a row.
  ['high-contrast blocks', 128, 32, (x, y) => (x > 15 && (x ^ y) & 8 ? 1019 : 4), 58],
  ['odd', 241, 35, waves, 55],
  ['2×2', 2, 2, waves, 55],
  ['one column', 1, 20, waves, 55],
];

for (const chroma of ['422', '444']) {
  test.each(
    [
      ...CASES,
      ['top field first', 50, 37, (x, y, c) => waves(x, y + 40 * (y % 2), c), 55, 'top'],
      ['bottom field first', 48, 34, (x, y, c) => waves(x, y + 40 * (y % 2), c), 55, 'bottom'],
    ].map(([name, ...rest]) => [name, rest]),
  )(`${chroma}: both outside decoders read %s`, async (_, [width, height, sample, min, firstField]) => {
    const frame = picture(width, height, chroma, sample);
    const packets = encodeProres([frame], firstField);
    const path = await writeMov(packets);
    const byFfmpeg = decodeFrames(path);
    expect(byFfmpeg.log).toBe('');
    expect(videoStream(path)).toMatchObject({
      profile: chroma === '444' ? '4444' : 'HQ',
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
      color_space: 'bt2020nc',
    });
    expect(psnr([frame], byFfmpeg)).toBeGreaterThan(min);
    expect(psnr([frame], [await decodeWithTurbores(packets[0], frame)])).toBeGreaterThan(min);
  });

  test.each([
    ['noise', () => 64 + 876 * next()],
    ['noise at the bottom only', (x, y) => (y < 500 ? 512 : 64 + 876 * next())],
    ['grain', (x, y, c) => waves(x, y, c) + 30 * next()],
  ])(`${chroma}: %s is held just under the data rate`, (_, sample) => {
    const share =
      encodeProres([picture(1280, 720, chroma, sample)])[0].length /
      targetBytes(chroma === '444' ? '4444' : '422hq', 1280, 720);
    expect(Math.abs(share - 0.95)).toBeLessThan(0.03);
  });

  test(`${chroma}: compared with prores_ks on a sample`, async () => {
    const { gain, size } = await compareWithKs('public/samples/lake-pq.mp4', chroma, 1);
    expect(gain).toBeGreaterThan(-1);
    expect(size).toBeLessThan(1.1);
  });

  test.each([
    'hevc-hdr10-1080p-cup.mp4',
    'iphone-hlg-dv84-1080p-rot90-fate.mov',
    'android-pq-1080p-sdr-container.mp4',
    'av1-pq-720x1280.mp4',
    'prores422-hlg-1080p-rewrapped.mov',
    'hevc-pq-1080p-countdown.mov',
    'bars-bt2111-hlg-hevc-dv84.mp4',
    'av1-pq-dv10-sparks.mp4',
  ])(`${chroma}: compared with prores_ks on %s`, NEEDS_CORPUS, async (name) => {
    const { gain, size, log } = await compareWithKs(corpus(name), chroma, 1);
    expect(log).toBe('');
    expect(gain).toBeGreaterThan(-1);
    expect(size).toBeLessThan(1.1);
  });
}

test("HQ's target is Apple's 220 Mb/s at 1080p29.97", () => {
  expect((targetBytes('422hq', 1920, 1080) * 8 * 29.97) / 1e6).toBeCloseTo(220, 0);
});
