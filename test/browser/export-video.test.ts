// The videos that the export worker writes, as ffmpeg and ffprobe read them.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { pqEotf } from '../../src/color/pq.js';
import { codesToSignal, codingOf } from '../../src/color/ycbcr.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';
import {
  ZSCALE,
  decodeFrames,
  ffmpeg,
  ffprobe,
  packetsOf,
  scratch,
  sideData,
  timesOf,
  videoStream,
} from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_TIME } from '../support/needs.js';
import {
  codesAt,
  conversionOf,
  convertFrame,
  frameDifference,
  largestDifference,
  meanDifference,
  psnr,
} from '../support/reference.js';

const harness = useHarness();

/** Tests that look at the same export share it. */
const made = {};
const video = (name, container, options = {}) =>
  (made[JSON.stringify([name, container, options])] ??= runJob(
    harness.page,
    name.includes('/') ? name : fixture(name),
    { kind: 'video', container },
    options,
  ));
const infoOf = async (bytes) => (await openClip(new File([bytes], 'out'))).info;
const worst = (a, b) =>
  a.length === b.length ? Math.max(...a.map((frame, i) => frameDifference(frame, b[i]))) : Infinity;

function lightOf(decoded) {
  const coding = codingOf({ matrix: 'bt2020', range: 'narrow' }, decoded[0].depth);
  const levels = decoded.map((frame) =>
    Array.from(frame.planes[0], (_, i) =>
      pqEotf(Math.max(...codesToSignal(codesAt(frame, i % frame.width, Math.floor(i / frame.width)), coding))),
    ),
  );
  return {
    maxCll: Math.max(...levels.map((frame) => Math.max(...frame))),
    maxFall: Math.max(...levels.map((frame) => frame.reduce((a, b) => a + b) / frame.length)),
  };
}

describe('exactness', () => {
  test('4:4:4 is within 0.55 code of float64 on every frame', async () => {
    const { path } = await video('hevc-444-12.mp4', 'y4m');
    expect(
      worst(
        decodeFrames(path),
        decodeFrames(fixture('hevc-444-12.mp4')).map((frame) => convertFrame(frame, conversionOf({ from: 'pq' }))),
      ),
    ).toBeLessThan(0.55);
  });

  test.each([
    ['hevc.mp4', 'mp4', {}],
    ['vp9-odd.webm', 'webm', {}],
    ['hevc-422.mkv', 'mkv', { outChroma: '444' }],
    ['hevc-444-12.mp4', 'mp4', { outRange: 'full' }],
    ['h264-tiny.mp4', 'mp4', { outDepth: 8 }],
  ])('lossless VP9 of %s holds the samples of Y4M', async (name, container, options) => {
    const plain = await video(name, 'y4m', options);
    const coded = await video(name, container, { ...options, codec: 'vp9-lossless' });
    expect(worst(decodeFrames(coded.path), decodeFrames(plain.path))).toBe(0);
    expect(videoStream(coded.path).color_range).toBe(videoStream(plain.path).color_range);
  });

  test('lossless VP9 of 4:2:2 drops no chroma, and warns if it must use 4:4:4', async () => {
    const { path, warnings } = await video('hevc-422.mkv', 'mkv', { codec: 'vp9-lossless' });
    expect(videoStream(path).pix_fmt).toBe(
      codesOf(warnings).includes('chroma-changed') ? 'yuv444p10le' : 'yuv422p10le',
    );
  });

  test('4:2:0 is nearer the source than exact zscale', async () => {
    const theirs = join(scratch(), 'z.y4m');
    ffmpeg`-i ${fixture('hevc.mp4')} -vf ${ZSCALE('pq', 'hlg')} -strict -1 ${theirs}`;
    const error = (path) =>
      meanDifference(decodeFrames(fixture('hevc.mp4'))[0], decodeFrames(path)[0], conversionOf({ from: 'pq' }));
    expect(error((await video('hevc.mp4', 'y4m')).path)).toBeLessThan(0.7 * error(theirs));
  });

  test('better quality presets are larger and more accurate', async () => {
    const exact = decodeFrames((await video('hevc.mp4', 'y4m')).path);
    const best = await video('hevc.mp4', 'mp4', { quality: 'best' });
    const small = await video('hevc.mp4', 'mp4', { quality: 'small' });
    expect(best.bytes.length).toBeGreaterThan(small.bytes.length);
    expect(psnr(exact, decodeFrames(best.path))).toBeGreaterThan(
      Math.max(psnr(exact, decodeFrames(small.path)) + 3, 48),
    );
  });

  test('analysis finds the light that float64 finds', async () => {
    const { analysis } = await runJob(harness.page, fixture('hevc.mp4'), { kind: 'analyze' });
    const { maxCll, maxFall } = lightOf(decodeFrames(fixture('hevc.mp4')));
    expect([analysis.maxCll / maxCll, analysis.maxFall / maxFall]).toEqual([
      expect.closeTo(1, 3),
      expect.closeTo(1, 3),
    ]);
    expect([analysis.robustPeak < maxCll, analysis.robustPeak > maxFall, analysis.frames.length]).toEqual([
      true,
      true,
      24,
    ]);
  });
});

describe('tags', () => {
  test.each([
    ['mp4', 'vp9-lossless'],
    ['webm', 'vp9-lossless'],
    ['mkv', 'prores4444'],
    ['mov', 'prores4444'],
  ])('PQ in %s as %s carries HDR10 measured from the output, and opens again', async (container, codec) => {
    const { path, bytes } = await video('av1-444.mkv', container, { codec, peak: 2000 });
    const stream = videoStream(path);
    expect(stream).toMatchObject({
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
      color_space: 'bt2020nc',
      color_range: 'tv',
    });
    const data = sideData(stream);
    const value = (ratio) => ratio.split('/').reduce((a, b) => a / b);
    expect([data.max_luminance, data.red_x, data.green_y, data.white_point_x].map(value)).toEqual(
      [2000, 0.708, 0.797, 0.3127].map((x) => expect.closeTo(x, 4)),
    );
    const decoded = decodeFrames(path);
    const { maxCll, maxFall } = lightOf(decoded);
    expect([data.max_content / maxCll, data.max_average / maxFall, decoded.log]).toEqual([
      expect.closeTo(1, 1),
      expect.closeTo(1, 1),
      '',
    ]);
    expect((await infoOf(bytes)).tags).toMatchObject({ transfer: 'pq', masteringPeak: 2000, maxCll: data.max_content });
  });

  test.each(['mp4', 'mkv'])("HLG in %s has none of the source's HDR10", async (container) => {
    const stream = videoStream((await video('hevc-4000.mp4', container)).path);
    expect([stream.color_transfer, stream.side_data_list]).toEqual(['arib-std-b67', undefined]);
  });

  test('other primaries, matrices and SDR are tagged', NEEDS_TIME, async () => {
    expect(videoStream((await video('hevc.mp4', 'mp4', { to: 'sdr' })).path)).toMatchObject({
      color_transfer: 'bt709',
      color_primaries: 'bt709',
      color_space: 'bt709',
    });
    expect(
      videoStream((await video('hevc.mp4', 'mov', { outPrimaries: 'p3', outMatrix: 'bt709' })).path),
    ).toMatchObject({ color_primaries: 'smpte432', color_space: 'bt709' });
  });

  test.each([
    ['turn-90.mp4', 'mp4'],
    ['turn-270-mirror.mp4', 'mkv'],
    ['turn-180.mp4', 'mov'],
    ['hevc-wide.mp4', 'mp4'],
    ['hevc-wide.mp4', 'webm'],
    ['hevc-wide.mp4', 'y4m'],
  ])('the rotation and pixel aspect of %s are kept in %s, and its location is not', async (name, container) => {
    const { path } = await video(name, container);
    const shape = (stream) => [
      sideData(stream).displaymatrix?.split('\n').slice(0, 3),
      stream.sample_aspect_ratio ?? '1:1',
    ];
    expect(shape(videoStream(path))).toEqual(shape(videoStream(fixture(name))));
    expect(Object.keys(ffprobe(path).format.tags ?? {}).join()).not.toMatch(/location/i);
  });

  test('siting and field order are kept', NEEDS_TIME, async () => {
    expect(videoStream((await video('hevc-centre.mkv', 'mkv')).path).chroma_location).toBe('center');
    const { path, bytes } = await video('h264-interlaced.ts', 'mov');
    expect(ffprobe(path, '-show_frames').frames[0]).toMatchObject({ interlaced_frame: 1, top_field_first: 0 });
    expect((await infoOf(bytes)).fieldOrder).toBe('bottom');
    // VP9 and HEVC are coded as whole frames, so only the container has the field order.
    expect((await infoOf((await video('fields.ts', 'mp4')).bytes)).fieldOrder).toBe('top');
  });

  test('dropped Dolby Vision and clipped light are reported', async () => {
    const { warnings } = await video('dolby-8.mp4', 'mp4', { peak: 200, sourcePeak: 200 });
    expect(warnings).toContainEqual(withCode('dynamic-metadata-dropped', 'Dolby Vision'));
    expect(warnings).toContainEqual(withCode('highlights-clipped', /\d% .*source peak of 200 nits.*--source-peak/));
    const measured = await video('dolby-8.mp4', 'y4m', { peak: 200, sourcePeak: 'measure' });
    expect(measured.warnings).toContainEqual(withCode('source-peak-measured', /\d+ nits/));
  });
});

describe('timing and audio sync', NEEDS_TIME, () => {
  const audioOf = (path, stream = 'a:0') => packetsOf(path, stream).map(({ data_hash }) => data_hash);
  const samplesOf = (path, ...range) =>
    new Int16Array(new Uint8Array(ffmpeg`-i ${path} ${range} -map 0:a:0 -ar 48000 -f s16le -`).buffer);

  test.each([
    ['hevc-uneven.mp4', 'mp4', 1e-6],
    ['hevc-uneven.mp4', 'mov', 1e-6],
    ['hevc-uneven.mp4', 'mkv', 0.00051],
    ['hevc-240.mp4', 'mp4', 1e-6],
    ['hevc-ntsc.mkv', 'mp4', 0.00051],
    ['hevc.ts', 'mp4', 1e-5],
  ])('every frame of %s keeps its time in %s', async (name, container, tick) => {
    const fromStart = (times) => times.map((time) => time - times[0]);
    expect(
      largestDifference(fromStart(timesOf((await video(name, container)).path)), fromStart(timesOf(fixture(name)))),
    ).toBeLessThanOrEqual(tick);
  });

  test.each(['mp4', 'mov', 'mkv'])('AAC packets go into %s untouched, with their priming', async (container) => {
    const { path } = await video('hevc.mp4', container);
    expect(audioOf(path)).toEqual(audioOf(fixture('hevc.mp4')));
    const [ours, theirs] = [path, fixture('hevc.mp4')].map(
      (file) => Number(packetsOf(file, 'a:0')[5].pts_time) - timesOf(file)[0],
    );
    expect(Math.abs(ours - theirs)).toBeLessThan(0.001);
  });

  test.each([
    ['hevc.mp4', 'mp4'],
    ['prores.mov', 'mov'],
  ])('a range of %s has its frames, and its audio to the sample', async (name, container) => {
    const { path, frames: count } = await video(name, container, { start: 7 / 24, end: 19 / 24 });
    expect([count, timesOf(path)[0]]).toEqual([12, 0]);
    const ours = samplesOf(path);
    const theirs = samplesOf(fixture(name)).subarray(14000);
    expect(Math.abs(ours.length - 24000)).toBeLessThanOrEqual(1024);
    // An offset of one sample in this tone would give a difference of 235. AAC's noise substitution differs a little from run to run.
    expect(largestDifference(ours.subarray(0, 23000), theirs.subarray(0, 23000))).toBeLessThan(60);
  });

  test('a compressed Matroska file keeps its audio and its language', async () => {
    const { path, warnings } = await video('zlib.mkv', 'webm');
    expect(warnings).toContainEqual(withCode('re-encoded', /Audio 1 \(aac.* as Opus/));
    // What comes before the first frame is cut, and Opus fills its last packet.
    expect(Math.abs(samplesOf(path).length - samplesOf(fixture('zlib.mkv')).length)).toBeLessThanOrEqual(1024);
    expect(ffprobe((await video('language.mkv', 'mp4')).path).streams[1].tags.language).toBe('eng');
  });

  test.each([
    ['restarts.ts', 50, 2],
    ['cuts.mp4', 15, 0.625],
  ])('the parts of %s follow each other, in video and audio', async (name, frames, seconds) => {
    const { path } = await video(name, 'mov');
    expect(timesOf(path)).toEqual(Array.from({ length: frames }, (_, i) => expect.closeTo((i * seconds) / frames, 4)));
    // To within one packet of AC-3.
    expect(Math.abs(ffprobe(path).format.duration - seconds)).toBeLessThan(0.032);
    expect(Math.abs(samplesOf(path).length / 48000 - seconds)).toBeLessThan(0.032);
  });

  test('several tracks are kept with their languages', async () => {
    const { path } = await video('three-audio.mkv', 'mkv');
    expect(ffprobe(path).streams.map(({ codec_name, tags }) => [codec_name, tags?.language])).toEqual([
      ['vp9', undefined],
      ['aac', undefined],
      ['pcm_s16le', 'fra'],
      ['ac3', undefined],
    ]);
    expect(audioOf(path, 'a:2')).toEqual(audioOf(fixture('three-audio.mkv'), 'a:2'));
  });

  test('audio that does not fit is re-encoded or left out, with a warning', async () => {
    const { path, warnings } = await video('three-audio.mkv', 'webm');
    expect(ffprobe(path).streams.map(({ codec_name }) => codec_name)).toEqual(['vp9', 'opus', 'opus', 'opus']);
    expect(warnings).toContainEqual(withCode('re-encoded', /Audio 1 \(aac.*Audio 2 \(pcm.*Audio 3 \(ac3.* as Opus/));
    expect(Math.abs(samplesOf(path).length / 48000 - 1)).toBeLessThan(0.05);
    expect((await video('odd-audio.mkv', 'mkv')).warnings).toContainEqual(
      withCode('track-dropped', /Audio 1 \(wavpack.*ffmpeg/),
    );
  });
});

describe('streams that change or are damaged', NEEDS_TIME, () => {
  test('a second sample entry with other tags is followed', async () => {
    const { warnings, frames } = await video('two-entries.mp4', 'y4m');
    expect(warnings).toContainEqual(withCode('tags-changed', /0:00:01.000 .*HLG/));
    expect(frames).toBe(48);
  });

  test('a new size and new tags are followed, and the output keeps its format', async () => {
    const { path, warnings } = await video('changing.ts', 'y4m');
    expect(warnings).toEqual(
      expect.arrayContaining([withCode('tags-changed', 'HLG'), withCode('size-changed', '192×128')]),
    );
    const decoded = decodeFrames(path);
    const small = join(scratch(), 'small.y4m');
    ffmpeg`-i ${fixture('hevc-hlg.ts')} -vf zscale=96:64:f=bilinear -strict -1 ${small}`;
    expect(decoded).toHaveLength(48);
    expect(psnr(decodeFrames(small), decoded.slice(24))).toBeGreaterThan(35);
  });

  test.each([
    ['damaged-vp9.mp4', 'frames-missing', /decoder failed or.*damaged.* 6 frames of 24: 10–15 \(at 0:00:00.417\)/, 18],
    ['cut-off.mp4', 'frames-missing', /cut off.* 10 frames of 24: /, 14],
    ['cut-off.mkv', 'input-truncated', 'cut off', 14],
    ['hole.mkv', 'data-lost', /frame 1\d \(at/, 21],
    ['scrambled.mp4', 'errors-concealed', /\d+ frames: 0–/, 24],
  ])('%s warns %s, with the frames affected', async (name, code, detail, count) => {
    const { warnings, path } = await video(name, 'mp4');
    expect(warnings).toContainEqual(withCode(code, detail));
    expect(timesOf(path)).toHaveLength(count);
  });
});

test('our own Y4M opens with its tags, and converts back', async () => {
  const there = await video('hevc-444-12.mp4', 'y4m', { outDepth: 16 });
  expect((await infoOf(readFileSync(there.path))).tags).toMatchObject({ transfer: 'hlg', primaries: 'bt2020' });
  const back = await video(there.path, 'y4m', { outDepth: 12 });
  expect(psnr(decodeFrames(fixture('hevc-444-12.mp4')), decodeFrames(back.path))).toBeGreaterThan(80);
});
