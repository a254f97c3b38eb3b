// HEVC from our own encoder, in its containers, as ffmpeg and ffprobe read it.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { corpus, fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import {
  decodeFrames,
  ffmpeg,
  ffprobe,
  packetsOf,
  scratch,
  sideData,
  timesOf,
  videoStream,
} from '../support/ffmpeg.js';
import { headerFields } from '../support/hevc.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_CORPUS, NEEDS_TIME } from '../support/needs.js';
import { largestDifference, psnr } from '../support/reference.js';

const harness = useHarness();

const write = (path, container, options) => runJob(harness.page, path, { kind: 'video', container }, options);
const hevc = (path, container = 'mp4', options = {}) =>
  write(path, container, { codec: 'hevc', encoder: 'builtin', ...options });
/** The fine time base keeps ffmpeg's own output from rounding two frames to one time. */
const ffmpegLogOf = (path) => ffmpeg`-i ${path} -fps_mode passthrough -enc_time_base:v 1/90000 -f null -`.log;
const fromStart = (times) => times.map((time) => time - times[0]);
const bitRateOf = (path, seconds) => (8 * packetsOf(path, 'v:0').reduce((sum, { size }) => sum + +size, 0)) / seconds;

test.each(['mp4', 'mov', 'mkv'])(
  'PQ in %s is Main 10, with the same HDR10 in the stream and the container',
  async (container) => {
    const { path } = await hevc(fixture('hevc-hlg.mov'), container, { peak: 2000 });
    const stream = videoStream(path);
    expect(stream).toMatchObject({
      profile: 'Main 10',
      level: 60,
      pix_fmt: 'yuv420p10le',
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
      color_space: 'bt2020nc',
      color_range: 'tv',
      chroma_location: 'left',
      ...(container !== 'mkv' && { codec_tag_string: 'hvc1' }),
    });
    const { max_content, max_average } = sideData(stream);
    expect([max_content > max_average, max_average > 0, max_content < 10000]).toEqual([true, true, true]);
    expect(headerFields(path)).toMatchObject({
      transfer_characteristics: 16,
      max_display_mastering_luminance: 2000e4,
      max_content_light_level: max_content,
      max_pic_average_light_level: max_average,
    });
    expect([ffmpegLogOf(path), ffprobe(path).streams[1].codec_name]).toEqual(['', 'aac']);
  },
);

test('HLG has no HDR10, and keeps its siting, range and pixel aspect', async () => {
  const { path } = await hevc(fixture('hevc-topleft-full.mp4'), 'mp4', { outRange: 'full' });
  const fields = headerFields(path);
  expect(fields).toMatchObject({
    transfer_characteristics: 18,
    video_full_range_flag: 1,
    chroma_sample_loc_type_top_field: 2,
  });
  expect([fields.max_content_light_level, videoStream(path).side_data_list]).toEqual([undefined, undefined]);
  expect(videoStream((await hevc(fixture('hevc-wide.mp4'))).path).sample_aspect_ratio).toBe('4:3');
});

test('each quality is smaller than the one before, and near the exact conversion', NEEDS_TIME, async () => {
  const exact = decodeFrames((await write(fixture('hevc-cropped.mp4'), 'y4m')).path);
  let before = { size: Infinity, psnr: Infinity };
  for (const [quality, min] of Object.entries({ best: 46, high: 42, medium: 37, small: 32 })) {
    const { path, bytes } = await hevc(fixture('hevc-cropped.mp4'), 'mp4', { quality });
    const now = { size: bytes.length, psnr: psnr(exact, decodeFrames(path)) };
    expect([now.size < before.size, now.psnr < before.psnr]).toEqual([true, true]);
    expect(now.psnr).toBeGreaterThan(min);
    before = now;
  }
});

test.each([1, 3, 4, 24])('%i uneven frames keep their times and their audio, with no warning', async (count) => {
  const times = timesOf(fixture('hevc-uneven.mp4')).slice(0, count + 1);
  const { path } = await hevc(fixture('hevc-uneven.mp4'), 'mp4', { end: times[count] && times[count] - 1e-3 });
  expect(largestDifference(timesOf(path), fromStart(times.slice(0, count)))).toBeLessThan(2e-6);
  expect(ffmpegLogOf(path)).toBe('');
  expect((await write(path, 'y4m')).frames).toBe(count);
  expect(ffprobe(path).streams.map(({ start_time }) => Number(start_time))).toEqual([0, 0]);
});

test('the level follows the bit rate that was written, or fits twice the one that was given', NEEDS_TIME, async () => {
  const noise = join(scratch(), 'noise.y4m');
  ffmpeg`-f lavfi -i ${'nullsrc=s=192x128:r=24:d=1,format=yuv420p10le,geq=64+800*random(0):512:512'} -strict -1 ${noise}`;
  // Its size fits level 2, whose limit is 1.5 Mb/s. The limits of levels 2.1 and 3 are 3 and 6 Mb/s.
  for (const container of ['mp4', 'mkv']) {
    const { path } = await hevc(noise, container, { from: 'pq', quality: 'medium' });
    expect([videoStream(path).level, bitRateOf(path, 1)]).toEqual([
      63,
      expect.toSatisfy((rate) => rate > 1.5e6 && rate < 3e6),
    ]);
  }
  expect(videoStream((await hevc(noise, 'mp4', { from: 'pq', bitrate: 2e6 })).path).level).toBe(90);
});

test.each([false, true])('a bit rate is met within a tenth, where low delay is %s', async (lowDelay) => {
  const { path, warnings } = await hevc(fixture('hevc.mp4'), 'mp4', { bitrate: 100e3, lowDelay });
  expect(Math.abs(bitRateOf(path, 1) / 100e3 - 1)).toBeLessThan(0.1);
  expect([codesOf(warnings).includes('bitrate-missed'), headerFields(path).sps_max_num_reorder_pics > 0]).toEqual([
    false,
    !lowDelay,
  ]);
});

test.each([
  [1e3, /requested 1 kb\/s.*lowest quality/],
  [50e6, /requested 50 Mb\/s.*need/],
])('a rate of %i is out of reach, and gets a warning', async (bitrate, detail) => {
  expect((await hevc(fixture('hevc.mp4'), 'mp4', { bitrate })).warnings).toContainEqual(
    withCode('bitrate-missed', detail),
  );
});

describe('a phone clip comes out no larger than 1.25 times its source', NEEDS_CORPUS, () => {
  test.each([
    ['iphone-hlg-dv84-720p-rot90.mov', 93],
    ['iphone-hlg-dv84-1080p-rot90-fate.mov', 120],
    ['android-pq-1080p-sdr-container.mp4', 123],
  ])('%s', { timeout: 240000 }, async (name, level) => {
    const { path, bytes } = await hevc(corpus(name));
    expect(bytes.length / statSync(corpus(name)).size).toBeLessThan(1.25);
    expect([videoStream(path).level, ffmpegLogOf(path)]).toEqual([level, '']);
  });
});
