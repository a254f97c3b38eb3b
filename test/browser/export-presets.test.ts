// The presets, H.264 from the browser, and bit rates, as ffmpeg and ffprobe read them.
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { grey, paintedClip } from '../fixtures/patches.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, ffprobe, mediainfo, packetsOf, timesOf, videoStream } from '../support/ffmpeg.js';
import { headerFields } from '../support/hevc.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_TIME } from '../support/needs.js';
import { largestDifference, psnr } from '../support/reference.js';
import { MAX_SLIP, listen } from '../support/audio.js';

const harness = useHarness();
const write = (path, container, options, more) =>
  runJob(harness.page, path, { kind: 'video', container, ...more }, options);
const BT709 = { color_primaries: 'bt709', color_transfer: 'bt709', color_space: 'bt709', color_range: 'tv' };

test('anywhere is tagged 8-bit H.264 with stereo AAC, near the exact conversion', async () => {
  const { path } = await write(fixture('hevc.mp4'), 'mp4', { preset: 'anywhere' });
  expect(ffprobe(path).streams).toMatchObject([
    { ...BT709, codec_tag_string: 'avc1', profile: 'High', level: 30, pix_fmt: 'yuv420p', chroma_location: 'left' },
    { codec_name: 'aac', channels: 2 },
  ]);
  const exact = await write(fixture('hevc.mp4'), 'y4m', { to: 'sdr', sdrCurve: 'adaptive' });
  const frames = decodeFrames(path);
  expect([frames.log, frames.length]).toEqual(['', 24]);
  expect(psnr(decodeFrames(exact.path), frames)).toBeGreaterThan(42);
});

test('under a preset, PQ that exceeds its source peak is rolled off from its sampled peak', async () => {
  // The nearest 10-bit code to 3000 nits is 2987.
  const clip = paintedClip('bright.y4m', [32, 16, 3], (x, y, frame) => grey(x < 16 ? 1500 : frame === 2 ? 3000 : 100));
  const levelsOf = async (options) => {
    const { path, warnings } = await write(clip, 'y4m', options);
    const [luma] = decodeFrames(path)[2].planes;
    return { isClipped: luma[0] === luma[31], warnings };
  };
  expect(await levelsOf({ preset: 'phone' })).toEqual({
    isClipped: false,
    warnings: [withCode('source-peak-sampled', /2987 nits.*assumed source peak of 1000/)],
  });
  for (const options of [{}, { preset: 'phone', sourcePeak: 1000 }])
    expect(await levelsOf(options)).toEqual({
      isClipped: true,
      warnings: expect.arrayContaining([withCode('highlights-clipped')]),
    });
});

describe('in depth', NEEDS_TIME, () => {
  test.each([
    ['phone', 'mp4', { codec_tag_string: 'hvc1', profile: 'Main 10' }, 'aac'],
    ['edit', 'mov', { codec_tag_string: 'apch' }, 'pcm_s24le'],
    ['web', 'webm', { codec_name: 'vp9', pix_fmt: 'yuv420p10le' }, 'opus'],
  ])('%s', async (preset, container, video, codec_name) => {
    const { path } = await write(fixture('prores.mov'), container, { preset });
    expect(ffprobe(path).streams).toMatchObject([{ ...video, color_transfer: 'smpte2084' }, { codec_name }]);
  });

  test.each([
    [
      'hevc-topleft-full.mp4',
      'mkv',
      { outRange: 'full', outMatrix: 'bt601' },
      { video_full_range_flag: 1, matrix_coefficients: 6, chroma_sample_loc_type_top_field: 2 },
    ],
    ['hevc-wide.mp4', 'mov', {}, { sar_width: 4, sar_height: 3, video_full_range_flag: 0 }],
    ['hevc-240.mp4', 'mp4', { bitrate: 20e6 }, { level_idc: 41 }],
  ])('H.264 of %s in %s has %o in its SPS', async (name, container, options, fields) => {
    const { path } = await write(fixture(name), container, { codec: 'h264', ...options });
    expect(headerFields(path)).toMatchObject({ transfer_characteristics: 1, ...fields });
    expect(mediainfo(path).Video[0]).toMatchObject({
      Format: 'AVC',
      Format_Level: String((fields.level_idc ?? 30) / 10),
    });
    expect([ffmpeg`-i ${path} -f null -`.log, timesOf(path).length]).toEqual(['', 24]);
  });

  test('uneven frames keep their times in H.264', async () => {
    const source = timesOf(fixture('hevc-uneven.mp4'));
    const { path } = await write(fixture('hevc-uneven.mp4'), 'mp4', { codec: 'h264' });
    expect(
      largestDifference(
        timesOf(path),
        source.map((time) => time - source[0]),
      ),
    ).toBeLessThan(2e-6);
  });

  test('a preset crops an odd size to even, with a warning', async () => {
    const { path, warnings } = await write(fixture('vp9-odd.webm'), 'mp4', { preset: 'anywhere' });
    expect(videoStream(path)).toMatchObject({ width: 96, height: 64 });
    expect(warnings).toContainEqual(withCode('cropped-to-even', /97×65.*96×64/));
  });

  test("a crop and a fit keep the rotation, and a crop drops a sphere's projection", async () => {
    const { path } = await write(fixture('turn-90.mp4'), 'mp4', { preset: 'phone', crop: '64:80:0:8', fit: '40x40' });
    expect(videoStream(path)).toMatchObject({ width: 40, height: 32, side_data_list: [{ rotation: -90 }] });
    const sphere = await write(fixture('sphere.mkv'), 'mkv', { crop: '32:32:0:0' });
    expect(JSON.stringify(videoStream(sphere.path))).not.toMatch(/spherical|stereo/i);
    expect(sphere.warnings).toContainEqual(withCode('metadata-dropped', /Projection.*crop/));
  });

  test('every track is mixed to stereo, in sync', async () => {
    const { path, warnings } = await write(fixture('web-audio.mkv'), 'mp4', { preset: 'anywhere' });
    const ours = ffprobe(path).streams.slice(1);
    expect(new Set(ours.map(({ codec_name, channels }) => `${codec_name} ${channels}`))).toEqual(new Set(['aac 2']));
    expect(warnings).toContainEqual(withCode('re-encoded', /stereo.*LFE/));
    // The power-weighted mean time of 5.1's L, C and Ls.
    const source = listen(fixture('web-audio.mkv')).findIndex(({ channels }) => channels === 6);
    const { L, C, Ls } = listen(fixture('web-audio.mkv'))[source].moments;
    expect(Math.abs(listen(path)[source].moments.L - (2 * L + C + Ls) / 4)).toBeLessThan(MAX_SLIP);
  });

  test.each(['vp9', 'h264'])('%s meets a bit rate within a tenth', async (codec) => {
    const { path, warnings } = await write(fixture('busy.mp4'), 'mp4', { codec, bitrate: 400e3 });
    const bitrate = (8 * packetsOf(path, 'v:0').reduce((sum, { size }) => sum + +size, 0)) / 5;
    expect(
      [Math.abs(bitrate / 400e3 - 1) < 0.1, codesOf(warnings).includes('bitrate-missed')],
      String(bitrate),
    ).toEqual([true, false]);
  });

  test.each([
    ['phone', 'mp4'],
    ['anywhere', 'mp4'],
    ['edit', 'mov'],
    ['web', 'webm'],
  ])('a trial of %s writes nothing, and is within a quarter of the size', async (preset, container) => {
    const job = (more) => write(fixture('busy.mp4'), container, { preset }, more);
    const trial = await job({ isTrial: true });
    const real = await job();
    expect(
      [trial.bytes.length, Math.abs(trial.likelyBytes / real.bytes.length - 1) < 0.25],
      String(trial.likelyBytes / real.bytes.length),
    ).toEqual([0, true]);
  });
});
