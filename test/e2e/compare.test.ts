// `nitshift compare`, and presets on the command line.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { HLG } from '../fixtures/arguments.js';
import { encode, fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { ZSCALE, decodeFrames, ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { headerFields } from '../support/hevc.js';
import { NEEDS_TIME } from '../support/needs.js';
import { conversionOf, meanDifference } from '../support/reference.js';

async function succeeds(...args) {
  const { status, stdout, stderr } = await nitshift(args);
  expect(status, stderr).toBe(0);
  return String(stdout);
}

const compare = async (...args) => JSON.parse(await succeeds('compare', ...args, '--json'));

/** Another tool's conversion, losslessly stored. */
function byFfmpeg(input, filter) {
  const path = join(scratch(), 'theirs.mkv');
  encode(`-i ${input} -an -vf ${filter} ${HLG} -c:v libvpx-vp9 -lossless 1 -cpu-used 8`, path);
  return path;
}

test("another tool's conversion gets the same figures as the float64 reference", async () => {
  const source = fixture('hevc.mp4');
  const theirs = byFfmpeg(fixture('hevc.mp4'), ZSCALE('pq', 'hlg', ''));
  const outputs = decodeFrames(theirs);
  const means = decodeFrames(source).map((frame, i) => meanDifference(frame, outputs[i], conversionOf({ from: 'pq' })));
  expect(Math.min(...means)).toBeGreaterThan(2);
  expect(await compare(source, theirs)).toMatchObject({
    frames: 24,
    a: { transfer: 'pq' },
    b: { transfer: 'hlg' },
    deltaE: {
      mean: expect.closeTo(means.reduce((a, b) => a + b) / 24, 2),
      worstFrame: { time: expect.closeTo(means.indexOf(Math.max(...means)) / 24, 4) },
    },
    deltaEFromFormulas: null,
  });
});

describe('slow cases', NEEDS_TIME, () => {
  test('a clip has no difference from itself, whatever its peak', async () => {
    const text = await succeeds('compare', fixture('hevc-4000.mp4'), fixture('hevc-4000.mp4'));
    expect(text).toMatch(/24 frames of 96×64, A is PQ and B is PQ[^]*mean 0.00, 99% 0.00, max 0.00/);
    expect(text.match(/mean \d/g), 'rows of figures').toHaveLength(1);
  });

  test.each([
    ['90', 'transpose=clock'],
    ['180-mirror', 'vflip'],
  ])('a rotation of %s compares equal, whether it is applied or tagged', async (turn, filter) => {
    const [plain, baked] = ['plain.y4m', 'baked.y4m'].map((name) => join(scratch(), name));
    await succeeds(
      'convert',
      fixture('hevc.mp4'),
      plain,
      '--to=pq',
      '--highlights=clip',
      '--out-chroma=444',
      '--out-depth=16',
    );
    ffmpeg`-i ${plain} -vf ${filter} -strict -1 ${baked}`;
    expect((await compare(baked, fixture(`turn-${turn}.mp4`), '--from', 'pq')).deltaE.p99).toBeLessThan(0.05);
    expect((await compare(fixture(`turn-${turn}.mp4`), baked, '--to', 'pq')).deltaE.p99).toBeLessThan(0.05);
  });

  test('the anywhere preset writes High profile at the right level, and a cropped range is compared with the same part', async () => {
    const path = join(scratch(), 'sent.mp4');
    const part = ['--start', 0.25, '--end', 0.75, '--crop', '80:48:8:4'];
    await succeeds(
      'convert',
      fixture('hevc.mp4'),
      path,
      '--preset',
      'anywhere',
      '--fit',
      '60x60',
      '--quality',
      'best',
      ...part,
    );
    expect(ffprobe(path).streams).toMatchObject([
      { profile: 'High', level: 30, pix_fmt: 'yuv420p', width: 60, height: 36, nb_frames: '12', color_space: 'bt709' },
      { codec_name: 'aac', channels: 2 },
    ]);
    expect(headerFields(path)).toMatchObject({
      colour_primaries: 1,
      transfer_characteristics: 1,
      video_full_range_flag: 0,
    });
    const right = await compare(fixture('hevc.mp4'), path, '--sdr-curve', 'adaptive', ...part);
    expect(right).toMatchObject({
      frames: 12,
      width: 60,
      height: 36,
      warnings: [withCode('size-differs', 'compared at 60×36')],
    });
    const late = await compare(fixture('hevc.mp4'), path, '--sdr-curve', 'adaptive', ...part.with(1, 0.5).with(3, 2));
    const shifted = await compare(fixture('hevc.mp4'), path, '--sdr-curve', 'adaptive', ...part.with(5, '80:48:10:4'));
    for (const wrong of [late, shifted])
      expect(right.deltaEFromFormulas.mean).toBeLessThan(0.8 * wrong.deltaEFromFormulas.mean);
  });

  test('a batch takes its format from the preset, and a bad file does not stop it', async () => {
    const folder = scratch();
    const inputs = ['no-index.mp4', 'hevc.mp4'].map(fixture);
    const { status, stderr } = await nitshift(['convert', ...inputs, '--out-dir', folder, '--preset', 'web']);
    expect([status, errorsIn(stderr)]).toEqual([
      1,
      [withCode('input-incomplete', 'no-index.mp4'), withCode('batch-failed', '1 of 2')],
    ]);
    expect(ffprobe(join(folder, 'hevc.webm')).streams).toMatchObject([{ codec_name: 'vp9' }, { codec_name: 'opus' }]);
  });

  test.each([
    ['hevc-untagged.mp4', 'unknown-transfer', /hevc-untagged.mp4: This 10-bit clip.*with --to/],
    ['picture.mp4', 'aspect-mismatch', '96×64 and 64×64'],
    ['no-index.mp4', 'input-incomplete', 'In the second clip, no-index.mp4: '],
  ])('%s as the second clip fails with %s', async (name, code, detail) => {
    const { status, stderr } = await nitshift(['compare', fixture('hevc.mp4'), fixture(name)]);
    expect([status, errorsIn(stderr)]).toEqual([1, [withCode(code, detail)]]);
  });

  test('clips of different lengths are compared up to the end of the shorter, with a warning', async () => {
    const { frames, warnings } = await compare(fixture('long-audio.mp4'), fixture('hevc.mp4'));
    expect([frames, warnings]).toEqual([24, [withCode('length-differs', /120 frames.*the second 24\./)]]);
  });
});
