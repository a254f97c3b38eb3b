// The audio and timing of exports, checked with ffmpeg and mediainfo.
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf } from '../support/codes.js';
import { ffprobe, mediainfo, timesOf, videoStream } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { runJob } from '../support/jobs.js';
import { NEEDS_TIME } from '../support/needs.js';
import { MAX_SLIP, expectInSync, listen, slip, timingOf } from '../support/audio.js';

const harness = useHarness();
const video = (name, container, options = {}) =>
  runJob(harness.page, fixture(name), { kind: 'video', container }, options);
const AAC_PACKET = 1024 / 48000;
const codecsOf = (tracks) => tracks.map(({ codec_name }) => codec_name).join(' ');

describe('each channel stays on its speaker, and in sync', () => {
  const check = async (name, container, options, codecs) => {
    const { path, warnings } = await video(name, container, options);
    expect(
      codesOf(warnings).filter((code) => /^(track-dropped|metadata-dropped|audio-decode-errors)$/.test(code)),
    ).toEqual([]);
    expect(codecsOf(expectInSync(path, fixture(name), options.start))).toBe(codecs);
  };

  test.each([
    ['common-audio.mkv', 'mp4', {}, 'mp3 aac aac'],
    ['common-audio.mkv', 'webm', {}, 'opus opus opus'],
  ])('%s in %s with %j', check);

  const all = (codec) => new Array(11).fill(codec).join(' ');
  describe('in every codec', NEEDS_TIME, () => {
    test.each([
      ['common-audio.mkv', 'mov', { start: 0.2 }, 'pcm_s24le pcm_s16le pcm_s24le'],
      ['rare-audio.mkv', 'mp4', {}, all('aac')],
      ['rare-audio.mkv', 'mp4', { start: 0.2, audio: 'opus' }, all('opus')],
      ['rare-audio.mkv', 'webm', {}, 'opus opus opus opus opus vorbis opus opus opus opus opus'],
      ['rare-audio.mkv', 'mkv', { start: 0.2 }, 'aac flac eac3 dts opus vorbis mp2 pcm_f32le ac3 flac aac'],
      ['rare-audio.mkv', 'mkv', { audio: 'aac' }, all('aac')],
      ['rare-audio.mkv', 'mov', { audio: 'pcm' }, all('pcm_s24le').split(' ').with(7, 'pcm_f32le').join(' ')],
    ])('%s in %s with %j', check);
  });
});

test('--audio-tracks chooses and orders, and --audio none drops all without a warning', async () => {
  const { path } = await video('common-audio.mkv', 'mp4', { audio: 'copy', audioTracks: [3, 1] });
  expect(codecsOf(ffprobe(path).streams)).toBe('vp9 ac3 mp3');
  const silent = await video('common-audio.mkv', 'mp4', { audio: 'none' });
  expect(codecsOf(ffprobe(silent.path).streams)).toBe('vp9');
  expect(codesOf(silent.warnings)).not.toContain('track-dropped');
});

describe('time', () => {
  function expectWholeDurations(path, seconds) {
    const tracks = timingOf(path);
    expect(tracks.map(({ sum }) => sum)).toEqual(tracks.map(({ stated }) => stated));
    const { Video, Audio } = mediainfo(path);
    // Its `Duration` includes any start delay.
    const [videoSeconds, ...audioSeconds] = [...Video, ...Audio].map((track) =>
      Number(track.Source_Duration ?? track.Duration),
    );
    expect(videoSeconds).toBeCloseTo(seconds, 2);
    // Audio includes its priming, and up to a packet at each end.
    for (const audio of audioSeconds) expect(Math.abs(audio - seconds)).toBeLessThan(3 * AAC_PACKET);
  }

  const keepsRate = async (name, container, options) => {
    const { path, frames } = await video(name, container, options);
    expect(videoStream(path)).toMatchObject({ r_frame_rate: '24000/1001', avg_frame_rate: '24000/1001' });
    expect(mediainfo(path).Video[0]).toMatchObject({ FrameRate_Mode: 'CFR', FrameRate: '23.976' });
    expectWholeDurations(path, (frames * 1001) / 24000);
  };
  const AT_FILM_RATE = '%s stays at exactly 24000/1001 in %s with %j';

  test.each([['film-rate.mkv', 'mp4', {}]])(AT_FILM_RATE, keepsRate);
  test.each([
    ['film-rate.mkv', 'mov', { start: 0.5 }],
    ['film-rate.ts', 'mp4', {}],
    ['film-rate-600.mov', 'mp4', {}],
    ['film-rate-late.mkv', 'mp4', {}],
  ])(AT_FILM_RATE, NEEDS_TIME, keepsRate);

  test('Matroska states the rate that its milliseconds cannot hold', async () => {
    expect(videoStream((await video('film-rate.ts', 'mkv')).path).avg_frame_rate).toBe('24000/1001');
  });

  test.each([
    ['bursts-pause.ts', 'mp4', 3],
    ['bursts-restart.ts', 'mov', 1],
    ['bursts-overlap.ts', 'mov', 1],
    ['bursts-pause.ts', 'mkv', 3],
  ])('the second part of %s is in sync in %s', async (name, container, from) => {
    const { path } = await video(name, container);
    const theirs = listen(fixture('bursts-10.ts'));
    const worst = (how) => Math.max(...listen(path, { from, ...how }).map((track, i) => slip(track, theirs[i])));
    expect(timesOf(path)[25] - timesOf(path)[0]).toBeCloseTo(from, 3);
    expect(worst({ endToEnd: false })).toBeLessThan(MAX_SLIP);
    if (container === 'mkv') return;
    // Copied AAC can be filled only with whole packets.
    expect(worst({ endToEnd: true })).toBeLessThanOrEqual(AAC_PACKET / 2);
    expectWholeDurations(path, from + 1);
  });

  test('what an edit list hides stays out of Matroska', async () => {
    expect(Number(ffprobe((await video('edited.mp4', 'mkv')).path).format.duration)).toBeLessThan(0.65);
  });
});
