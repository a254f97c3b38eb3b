// Files from the whole grid of container, codec, frame rate, track order, start time and audio, checked against ffprobe.
// Every container is paired with every codec, and a seed picks the rest. With all engines, all pairs are covered.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openClip } from '../../src/media/clip/open-clip.js';
import { AV1, PQ, PRORES, TONE, VP9, pattern, x264, x265 } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { audioPacketsOf, tracksOf } from '../support/clips.js';
import { decodeFrames, ffmpeg, ffprobe, mkvmerge, packetsOf, scratch } from '../support/ffmpeg.js';
import { useHarness } from '../support/hooks.js';
import { decodeInPage } from '../support/jobs.js';
import { ALL_ENGINES, NEEDS_TIME } from '../support/needs.js';
import { frameDifference } from '../support/reference.js';
import '../support/seed.js';

const FRAMES = 20;
const CODECS = { hevc: x265(), h264: x264('repeat-headers=1'), vp9: VP9, av1: AV1, prores: PRORES };
const AUDIO_CODECS = { none: '', aac: 'aac', ac3: 'ac3', opus: 'libopus', pcm: 'pcm_s16le' };
const MP4 = { ending: 'mp4', holds: 'hevc h264 vp9 av1 none aac ac3 opus' };
const MKV = { ending: 'mkv', holds: 'hevc h264 vp9 av1 prores none aac ac3 opus pcm' };
const TS = { ending: 'ts', holds: 'hevc h264 none aac ac3' };
const CONTAINERS = {
  mp4: MP4,
  fragmented: { ...MP4, flags: ['-movflags', 'frag_keyframe+delay_moov'] },
  mov: { ending: 'mov', holds: 'hevc h264 prores none aac ac3 pcm' },
  mkv: MKV,
  mkvmerge: MKV,
  webm: { ending: 'webm', holds: 'vp9 av1 none opus' },
  ts: TS,
  m2ts: { ...TS, ending: 'm2ts' },
};
const AXES = {
  container: Object.keys(CONTAINERS),
  codec: Object.keys(CODECS),
  rate: ['24000/1001', '25', '30000/1001', '50', '60000/1001', '120'],
  order: ['video first', 'audio first'],
  start: [0, 0.3, 3600],
  audioCodec: Object.keys(AUDIO_CODECS),
};

function chooseCases() {
  const grid = Object.entries(AXES)
    .reduce((cases, [axis, values]) => cases.flatMap((one) => values.map((value) => ({ ...one, [axis]: value }))), [{}])
    .filter(({ container, codec, audioCodec }) =>
      [codec, audioCodec].every((part) => CONTAINERS[container].holds.split(' ').includes(part)),
    );
  const pairsOf = (one) => {
    const values = Object.entries(one).map(String);
    return ALL_ENGINES
      ? values.flatMap((a, i) => values.slice(i + 1).map((b) => a + b))
      : [values[0] + values[1], ...values];
  };
  const [shuffled] = fc.sample(fc.shuffledSubarray(grid, { minLength: grid.length }), 1);
  const left = shuffled.map((one) => ({ one, pairs: pairsOf(one) }));
  const covered = new Set();
  const chosen = [];
  for (;;) {
    const gains = left.map(({ pairs }) => pairs.filter((pair) => !covered.has(pair)).length);
    const best = left[gains.indexOf(Math.max(...gains))];
    if (!gains.some(Boolean)) return chosen;
    for (const pair of best.pairs) covered.add(pair);
    chosen.push(best.one);
  }
}

const folder = scratch();

function once(name, make) {
  const path = join(folder, name.replaceAll('/', '_'));
  if (!existsSync(path)) make(path);
  return path;
}

function build({ container, codec, rate, order, start, audioCodec }) {
  const { ending, flags = [] } = CONTAINERS[container];
  const format = codec === 'prores' ? 'yuv422p10le' : 'yuv420p10le';
  const picture = once(`${codec}-${rate}.${codec === 'prores' ? 'mov' : 'mp4'}`, (path) =>
    encode(`${pattern({ size: '64x48', rate, frames: FRAMES, format })} ${PQ} ${CODECS[codec]}`, path),
  );
  const audio =
    AUDIO_CODECS[audioCodec] &&
    once(`${audioCodec}.mka`, (path) => encode(`${TONE(0.5)} -c:a ${AUDIO_CODECS[audioCodec]}`, path));
  const inputs = [picture, audio].filter(Boolean);
  if (order === 'audio first') inputs.reverse();
  return once(`${[container, codec, rate, order, start, audioCodec].join('-')}.${ending}`, (path) => {
    if (container === 'mkvmerge') {
      const placed = inputs.flatMap((input) => ['--language', '0:deu', '--sync', `0:${1000 * start}`, input]);
      return mkvmerge`-o ${path} --track-order ${inputs.map((_, i) => `${i}:0`).join()} ${placed}`;
    }
    const maps = inputs.flatMap((_, i) => ['-map', i]);
    ffmpeg`${inputs.flatMap((input) => ['-i', input])} ${maps} -c copy -strict -2 -metadata:s:a language=ita -output_ts_offset ${start} ${flags} ${path}`;
  });
}

const CASES = chooseCases().map((one) => [Object.values(one).join(', '), one]);

test.each(CASES)("%s has ffprobe's frames, times and tracks", async (_, one) => {
  const path = build(one);
  const { packets_and_frames: all, streams } = ffprobe(path, '-show_frames', '-show_packets', '-show_data_hash', 'md5');
  const frames = all.filter(({ type, media_type: kind }) => type === 'frame' && kind === 'video');
  const clip = await openClip(new File([readFileSync(path)], 'clip'));
  const { origin, frameRate, inventory, warnings, cutOff, timescale } = clip.info;
  const tick = Math.max(1 / timescale, 2e-6);
  const within = (a, b, max) => a.length === b.length && a.every((time, i) => Math.abs(time - b[i]) <= max);

  expect(frames).toHaveLength(FRAMES);
  const times = [...(await clip.timeline()).times].map((time) => time + origin);
  expect(times).toSatisfy(() =>
    within(
      times,
      frames.map((frame) => +frame.pts_time),
      tick,
    ),
  );
  expect(inventory.tracks).toMatchObject(tracksOf(path));
  expect({ warnings, cutOff, rate: frameRate.join('/').replace(/\/1$/, '') }).toEqual({
    warnings: [],
    cutOff: false,
    rate: one.rate,
  });
  if (one.audioCodec === 'none') return;

  const { channels, sample_rate: sampleRate } = streams.find(({ codec_type: kind }) => kind === 'audio');
  expect(clip.info.audio).toMatchObject([{ channels, sampleRate: +sampleRate }]);
  const ours = await audioPacketsOf(clip);
  const theirs = all.filter(({ type, codec_type: kind }) => type === 'packet' && kind === 'audio');
  // PCM can be split anywhere. ffprobe 5 subtracts the codec delay in whole milliseconds.
  const compared = one.audioCodec === 'pcm' ? 1 : Infinity;
  const audioTimes = ours.slice(0, compared).map(({ time }) => time + origin);
  // mkvmerge laces packets, whose times ffprobe guesses up to 2 ms short. The source file has the exact times.
  const timed = one.container === 'mkvmerge' ? packetsOf(join(folder, `${one.audioCodec}.mka`), 'a:0') : theirs;
  const expected = timed.slice(0, compared).map(({ pts_time }) => +theirs[0].pts_time + (pts_time - timed[0].pts_time));
  expect(audioTimes).toSatisfy(() => within(audioTimes, expected, 0.0011));
  if (one.audioCodec !== 'pcm') expect(ours.map(({ hash }) => hash)).toEqual(theirs.map((packet) => packet.data_hash));
});

describe('decoded', NEEDS_TIME, () => {
  const harness = useHarness();

  test.each(CASES)("%s has ffmpeg's planes, from the start and after a seek", async (_, one) => {
    const path = build(one);
    const expected = decodeFrames(path);
    const [whole, part] = await decodeInPage(harness.page, path, [
      [0, FRAMES],
      [7, 10],
    ]);
    expect([whole, part].map((frames) => frames.map(({ index }) => index))).toEqual([[...expected.keys()], [7, 8, 9]]);
    for (const frame of [...whole, ...part])
      expect(frameDifference(expected[frame.index], frame)).toBeLessThanOrEqual(one.codec === 'prores' ? 1 : 0);
  });
});
