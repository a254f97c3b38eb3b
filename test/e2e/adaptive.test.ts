// The adaptive curve on the command line: against float64, from any start, and against outside judges on real footage.
import { readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { decode } from 'fast-png';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { corpus } from '../fixtures/fixtures.js';
import { grey, paintedClip } from '../fixtures/patches.js';
import { errorsIn, nitshift, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { NEEDS_CORPUS, NEEDS_TIME } from '../support/needs.js';
import { conversionOf, convertFrame, frameDifference, largestDifference } from '../support/reference.js';
import { figuresOf, lumaOf, meanGapOf, panClips, sceneCurvesOf } from '../support/scenes.js';

const ADAPTIVE = ['--to', 'sdr', '--sdr-curve', 'adaptive'];

async function run(command, input, name, flags, options) {
  const path = join(scratch(), name);
  const { status, stderr } = await nitshift([command, input, path, ...flags], options);
  expect(status, stderr).toBe(0);
  return { path, stderr };
}

const converted = async (input, flags, options) =>
  decodeFrames((await run('convert', input, 'out.y4m', [...ADAPTIVE, '--out-chroma', 444, ...flags], options)).path);

describe('a pan', () => {
  let pan, whole;
  beforeAll(async () => {
    pan = panClips();
    whole = await converted(pan.hevc, []);
  });
  const expectSame = (frames, first) =>
    expect(frames.map((frame, i) => frameDifference(frame, whole[first + i]))).toEqual(frames.map(() => 0));

  test("is converted with each frame's own curve, as in float64", () => {
    const conversion = conversionOf({ from: 'pq', to: 'sdr', sdrCurve: 'adaptive' });
    const source = decodeFrames(pan.hevc);
    const curves = sceneCurvesOf(source, conversion, 25);
    const errors = source.map((frame, i) =>
      frameDifference(whole[i], convertFrame(frame, { ...conversion, sceneCurve: curves[i] })),
    );
    expect(Math.max(...errors)).toBeLessThan(0.55);
    // Otherwise the tests below would pass without a lead-in.
    const [alone] = sceneCurvesOf([source[45]], conversion, 25);
    expect(frameDifference(whole[45], convertFrame(source[45], { ...conversion, sceneCurve: alone }))).toBeGreaterThan(
      4,
    );
  });

  test('gives the same frames from a later start', async () => {
    const frames = await converted(pan.hevc, ['--start', 1.8, '--end', 2.2, '--decoder', 'builtin']);
    expect(frames).toHaveLength(10);
    expectSame(frames, 45);
  });

  test.each([
    ['with ffmpeg as the decoder', ['--start', 1.8, '--decoder', 'ffmpeg'], 45],
    ['between two frames', ['--start', 1.77], 45],
    ['within the first second', ['--start', 0.4], 10],
  ])('and from a start %s', NEEDS_TIME, async (_, flags, first) => {
    const frames = await converted(pan.hevc, flags);
    expect(frames).toHaveLength(75 - first);
    expectSame(frames, first);
  });

  test('and from a pipe, which gives only the past', NEEDS_TIME, async () => {
    const y4m = ffmpeg`-i ${pan.hevc} -strict -1 -f yuv4mpegpipe -`;
    expectSame(await converted('-', ['--from', 'pq', '--start', 1.8], { input: y4m }), 45);
    const stream = ffmpeg`-i ${pan.hevc} -c copy -f mpegts -`;
    const frames = await converted('-', [], { input: stream });
    expect(frames).toHaveLength(75);
    expectSame(frames, 0);
  });

  test('gives the same stills however they are chosen', NEEDS_TIME, async () => {
    const stills = async (...flags) =>
      unzipSync(readFileSync((await run('frames', pan.hevc, 'out.zip', [...ADAPTIVE, ...flags])).path));
    const all = await stills('--every', 1);
    for (const flags of [
      ['--at', '0.5,1.8,2.9'],
      ['--every', 9],
      ['--interval', 0.7, '--start', 1.1],
    ]) {
      const some = Object.entries(await stills(...flags)).filter(([name]) => name.endsWith('.png'));
      expect(some.length).toBeGreaterThan(2);
      for (const [name, bytes] of some) expect(bytes, name).toEqual(all[name]);
    }
  });

  test('is compared with the curve that converted it', NEEDS_TIME, async () => {
    const { path } = await run('convert', pan.y4m, 'out.y4m', [...ADAPTIVE, '--start', 1.8, '--brightness', -1]);
    const flags = ['--sdr-curve', 'adaptive', '--start', 1.8, '--brightness', -1, '--json'];
    const { stdout } = await nitshift(['compare', pan.y4m, path, ...flags]);
    expect(JSON.parse(stdout).deltaEFromFormulas.max).toBeLessThan(1);
  });

  test('is the same whatever peak is claimed', NEEDS_TIME, async () => {
    const flags = [...ADAPTIVE, '--out-chroma', 444, '--source-peak', 10000, '--peak', 400];
    const { path, stderr } = await run('convert', pan.hevc, 'out.y4m', flags);
    expect(warningsIn(stderr)).toContainEqual(withCode('option-ignored', 'Source peak'));
    expectSame(decodeFrames(path), 0);
  });
});

test('a LUT cannot follow the scene', async () => {
  const folder = scratch();
  const { status, stderr } = await nitshift(['lut', join(folder, 'a.cube'), '--from', 'pq', ...ADAPTIVE]);
  expect([status, readdirSync(folder)]).toEqual([2, []]);
  expect(errorsIn(stderr)).toEqual([withCode('invalid-option', /cannot follow the scene.*bt2446a/)]);
});

test('PQ to PQ names its compression, and --highlights keep keeps the light, in a stream too', NEEDS_TIME, async () => {
  const { buffer: input } = paintedClip('', [64, 64, 1], (x) => grey(x < 32 ? 4000 : 9000));
  const outcome = async (name, ...flags) => {
    const { path, stderr } = await run('convert', '-', name, ['--to', 'pq', '--source-peak', 4000, ...flags], {
      input,
    });
    const [luma] = decodeFrames(path)[0].planes;
    return { codes: codesIn(stderr), levels: [luma[8], luma[56]] };
  };
  const near = (...nits) => nits.map((one) => expect.closeTo(64 + 876 * pqInverseEotf(one), -0.5));
  expect(await outcome('out.y4m')).toEqual({
    codes: expect.arrayContaining(['highlights-compressed']),
    levels: near(1000, 1000),
  });
  for (const name of ['out.y4m', 'out.ts']) {
    const kept = await outcome(name, '--highlights', 'keep');
    expect(kept.levels).toEqual(near(4000, 9000));
    expect(kept.codes.filter((code) => code.startsWith('highlights'))).toEqual([]);
  }
});

describe('real footage', { ...NEEDS_CORPUS, ...NEEDS_TIME }, () => {
  const HABLE =
    'zscale=t=linear:npl=100,format=gbrpf32le,zscale=p=bt709,tonemap=hable:desat=0,zscale=t=bt709:m=bt709:r=tv';
  const TO_RGB = 'zscale=r=pc:m=gbr,format=gbrp,format=rgb24';

  test.each(
    Object.entries({
      'android-hdr10plus-living-room.mp4': [0, 150],
      'android-hdr10plus-kitchen-to-window.mp4': [0, 200, 300],
      'android-hdr10plus-dusk.mp4': [0, 60],
      'android-pq-1080p-sdr-container.mp4': [20],
      'iphone-hlg-dv84-720p-rot90.mov': [3],
      'iphone-hlg-dv84-1080p-rot90-fate.mov': [40],
      'av1-pq-720x1280.mp4': [60],
      'av1-pq-dv10-sparks.mp4': [200],
      'hevc-hdr10-1080p-cup.mp4': [40],
      'hevc-hdr10-rot90-tags-both.mkv': [5],
      'prores-proxy-hdr10-meridian.mxf': [2],
      'prores422-hlg-1080p-rewrapped.mov': [0],
    }),
  )("%s is as bright as by ffmpeg's hable recipe, and no more burnt out", async (name, numbers) => {
    const { frameRate } = JSON.parse((await nitshift(['probe', corpus(name), '--json'])).stdout);
    const at = numbers.map((number) => (number + 0.5) / frameRate);
    const { path } = await run('frames', corpus(name), 'out', [...ADAPTIVE, '--out-depth', 8, '--at', at.join()]);
    for (const { frame, output } of JSON.parse(readFileSync(join(path, 'manifest.json'))).frames) {
      const ours = figuresOf(decode(readFileSync(join(path, output))).data);
      const filter = `select=eq(n\\,${frame}),${HABLE},format=yuv444p16le,${TO_RGB}`;
      const hable = figuresOf(ffmpeg`-i ${corpus(name)} -vf ${filter} -frames:v 1 -f rawvideo -`);
      const both = JSON.stringify({ frame, ours, hable });
      expect(ours.median, both).toBeGreaterThan(hable.median - 3);
      expect(ours.p99, both).toBeGreaterThan(hable.p99 - 5);
      expect(ours.burntOut, both).toBeLessThan(hable.burntOut + 1.5);
    }
  });

  test('every cut between two clips adapts at once, and nothing jumps within a pan', () => {
    const names = [
      'android-hdr10plus-kitchen-to-window.mp4',
      'android-hdr10plus-living-room.mp4',
      'android-hdr10plus-dusk.mp4',
      'av1-pq-720x1280.mp4',
    ];
    const clips = names.map((name) => {
      const small = join(scratch(), 'small.y4m');
      ffmpeg`-i ${corpus(name)} -vf scale=160:90:flags=neighbor -strict -1 ${small}`;
      return decodeFrames(small);
    });
    const conversion = conversionOf({ from: 'pq', to: 'sdr', sdrCurve: 'adaptive' });
    const greys = Array.from({ length: 20 }, (_, i) => grey(i / 20));
    const codesOf = (frames) =>
      sceneCurvesOf(frames, conversion, 30).map((sceneCurve) =>
        greys.map(signalConverter({ ...conversion, sceneCurve })).map(([signal]) => 255 * signal),
      );
    for (const before of clips) {
      const codes = codesOf(before);
      expect(Math.max(...codes.slice(1).map((next, i) => largestDifference(codes[i], next)))).toBeLessThan(1);
      for (const after of clips.filter((clip) => clip !== before))
        expect(
          largestDifference(codesOf([...before.slice(20, 55), after[40]]).at(-1), codesOf([after[40]])[0]),
        ).toBeLessThan(1);
    }
  });

  test.each(['car-park', 'sun'])("the HDR of the Pixel's %s photo is within 12 codes of its own SDR", async (name) => {
    const photo = corpus(`photo-pixel-ultrahdr-${name}.jpg`);
    // Linear light in the photo's own primaries, Display P3, with SDR white at 1.
    const light = sharp(photo).withGainMap().pipelineColourspace('scrgb').toColourspace('scrgb');
    const { data, info } = await light.raw({ depth: 'float' }).toBuffer({ resolveWithObject: true });
    const floats = new Float32Array(data.buffer, data.byteOffset, data.length / 4);
    const everyFourth = (samples) => {
      const [width, height] = [info.width / 4, info.height / 4];
      const indexOf = (i) => 3 * 4 * (Math.floor(i / width) * info.width + (i % width));
      return Array.from({ length: 3 * width * height }, (_, i) => samples[indexOf(Math.floor(i / 3)) + (i % 3)]);
    };
    const pq = Uint16Array.from(everyFourth(floats), (value) => Math.round(65535 * pqInverseEotf(203 * value)));
    const input = join(scratch(), 'hdr.png');
    await sharp(pq, { raw: { width: info.width / 4, height: info.height / 4, channels: 3 } })
      .toColourspace('rgb16')
      .toFile(input);
    const flags = [...ADAPTIVE, '--from', 'pq', '--primaries', 'p3', '--out-depth', 8];
    const ours = decode(readFileSync((await run('convert', input, 'out.png', flags)).path)).data;
    const gap = meanGapOf(lumaOf(ours), lumaOf(everyFourth(await sharp(photo).raw().toBuffer())));

    expect(gap).toBeLessThan(12);
  });
});
