// The tracks and metadata that an export keeps without ffmpeg, as in the page.
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { rewrite } from '../fixtures/edits.js';
import { codesOf, withCode } from '../support/codes.js';
import { decodeFrames, ffprobe, mediainfo, sideData, videoStream } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { chaptersOf, tagsOf, topBoxes } from '../support/surroundings.js';

const harness = useHarness();
const video = (name, container, options = {}) =>
  runJob(harness.page, fixture(name), { kind: 'video', container }, options);

function bodyOf(file, path) {
  let found;
  rewrite(file, `moov/trak/${path}`, (body) => ((found ??= body), body));
  return found;
}

test.each([
  ['rich.mov', 'mkv'],
  ['rich.mkv', 'mp4'],
  ['rich.mkv', 'mov'],
])('a range of %s in %s keeps its tracks, tags and chapters, and warns of its subtitles', async (name, container) => {
  const { path, warnings } = await video(name, container, { start: 0.4 });
  const found = ffprobe(path, '-show_chapters');
  const audio = found.streams.filter(({ codec_type }) => codec_type === 'audio');
  expect(audio).toMatchObject([
    { channels: 6, tags: { language: 'fra' }, disposition: { default: 1 } },
    { channels: 2, tags: { language: 'jpn' }, disposition: { default: 0 } },
  ]);
  if (container !== 'mkv') expect(audio[0].channel_layout).toMatch(/^5\.1/);
  if (name === 'rich.mkv') expect(mediainfo(path).Audio[1].Title).toBe('Kommentar');
  expect(tagsOf(path)).toMatchObject({
    title: 'Café',
    creation_time: '2021-06-05T10:20:30.000000Z',
    timecode: '10:00:00:10',
  });
  expect(chaptersOf(found)).toEqual([
    ['Twö', 0, 0.2],
    ['Three', 0.2, 0.6],
  ]);
  expect(warnings).toContainEqual(withCode('track-dropped', /Subtitle 1 .*Subtitle 2 .*ffmpeg/));
});

test('drop-frame timecode is offset by the start of a range', async () => {
  const { path } = await video('drop-frame.mov', 'mov', { start: 0.1 });
  expect([tagsOf(path).timecode, mediainfo(path).Other[0].TimeCode_FirstFrame]).toEqual(['01:01:00;03', '01:01:00;03']);
});

describe("a phone's tags", () => {
  const KEPT = {
    'com.apple.quicktime.model': 'Phone',
    'com.apple.quicktime.creationdate': '2021-06-05T12:20:30+0200',
    'com.apple.quicktime.full-frame-rate-playback-intent': '0',
    'com.android.capture.fps': '240',
  };

  test.each(['mp4', 'mkv'])('stay in %s, except the location', async (container) => {
    const { path, bytes, warnings } = await video('phone.mov', container);
    expect(tagsOf(path)).toMatchObject(KEPT);
    expect(bytes.includes('48.8577')).toBe(false);
    expect(warnings).toContainEqual(withCode('metadata-dropped', '--keep-location'));
  });

  test('include the location with --keep-location', async () => {
    const { path, warnings } = await video('phone.mov', 'mov', { keepLocation: true });
    expect(tagsOf(path)).toMatchObject({ ...KEPT, 'com.apple.quicktime.location.iso6709': '+48.8577+002.2950/' });
    expect(codesOf(warnings).filter((code) => /^(track|metadata)-dropped$/.test(code))).toEqual([]);
  });
});

test.each([
  ['sphere.mkv', 'mp4'],
  ['sphere.mp4', 'mkv'],
])('the projection and stereo layout of %s stay in %s', async (name, container) => {
  expect(sideData(videoStream((await video(name, container)).path))).toMatchObject({
    projection: 'equirectangular',
    yaw: 30,
    type: 'side by side',
  });
});

describe('MP4 and MOV', () => {
  test('start with their index, and ProRes has its field count and display size', async () => {
    const { bytes } = await video('hevc-wide.mp4', 'mov');
    expect(topBoxes(bytes)).toEqual(['ftyp', 'moov', 'free', 'mdat']);
    expect([...bodyOf(bytes, 'mdia/minf/stbl/stsd/apch/fiel')]).toEqual([1, 0]);
    const header = bodyOf(bytes, 'tkhd');
    expect([8, 4].map((fromEnd) => header.readUInt32BE(header.length - fromEnd) / 0x10000)).toEqual([128, 64]);
  });

  test('keep the ambient light while the light is the same', async () => {
    const ambient = async (options) => {
      const { bytes } = await video('ambient.mp4', 'mov', options);
      return bodyOf(bytes, 'mdia/minf/stbl/stsd/apch/amve')?.toString('hex');
    };
    expect([await ambient({ to: 'hlg' }), await ambient({ to: 'sdr' })]).toEqual(['002fe9a03d134042', undefined]);
  });
});

test('VP9 with P3 primaries keeps its matrix', async () => {
  const { path } = await video('p3.mp4', 'webm');
  const expected = { color_primaries: 'smpte432', color_space: 'bt2020nc' };
  const { streams, frames } = ffprobe(path, '-show_frames');
  expect([streams[0], frames[0].color_space, decodeFrames(path).log]).toMatchObject([expected, 'bt2020nc', '']);
});

test('the mastering display stays where PQ light passes unchanged, and only there', async () => {
  const displayOf = async (options) => {
    const data = sideData(videoStream((await video('p3-master.mkv', 'mp4', { to: 'pq', ...options })).path));
    return [data.red_x, data.min_luminance, data.max_luminance].map((ratio) =>
      ratio.split('/').reduce((a, b) => a / b),
    );
  };
  expect(await displayOf({ highlights: 'clip' })).toEqual([0.68, 0.005, 4000]);
  expect(await displayOf({ highlights: 'rolloff' })).toEqual([0.708, 0.0001, 1000]);
});
