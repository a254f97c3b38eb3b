// Inputs that change partway through, or that are slightly wrong. Nothing is lost, or the result starts by saying so.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { findBrowser } from '../../src/cli/programs.js';
import { Packetizer, pesOf, stampOf } from '../../src/media/containers/mpeg-ts/packetizer.js';
import { fixture } from '../fixtures/fixtures.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { codesOf, withCode } from '../support/codes.js';
import { expectSynced, filesOf, inTurn, playlistOf, serveRoutes } from '../support/feeds.js';
import { ffmpeg, ffprobe, packetsOf, scratch, timesOf } from '../support/ffmpeg.js';
import { NEEDS_TIME } from '../support/needs.js';

const folder = scratch();
const at = (name) => join(folder, name);
const saved = (name, ...parts) => (writeFileSync(at(name), Buffer.concat(parts)), at(name));
/** Notes about the light, and about what a stream cannot measure, have nothing to do with these tests. */
const warningsOf = (stderr) => warningsIn(stderr).filter(({ code }) => !/clipped|light-levels/.test(code));

/** Two seconds of the feed, with a flash and a beep in each, starting at `offset`. */
function part(offset, options = '-c:a copy', seconds = 2) {
  const first = `-t ${seconds} -bsf:v noise=drop=gte(n\\,${25 * seconds}) -c:v copy`;
  return ffmpeg`-i ${fixture('feed.mp4')} ${`${first} ${options}`.split(' ')} -output_ts_offset ${offset} -f mpegts -`;
}

async function convert(input, output, args = [], options = {}) {
  const { status, stderr } = await nitshift(['convert', input, at(output), '--force', ...args], options);
  expect(status, stderr).toBe(0);
  return { path: at(output), stderr, warnings: warningsOf(stderr) };
}

const audioSeconds = (path) => ffmpeg`-i ${path} -map 0:a:0 -ac 1 -ar 8000 -f s16le -`.length / 16000;
const OTHER_PIDS = '-streamid 0:400 -streamid 1:401 -mpegts_pmt_start_pid 300 -mpegts_service_id 9';
const overlapping = () => [10, 11.93, 13.86].map((offset) => part(offset));

/** Moves the presentation timestamp of one video PES packet. */
function withBadTime(index, seconds) {
  const file = part(10);
  let start = -1;
  for (let count = 0; count <= index; count++) start = file.indexOf(Buffer.of(0, 0, 1, 0xe0), start + 1);
  const time = Number(packetsOf(saved('good.ts', file), 'v:0')[index].pts_time);
  file.set(stampOf(file[start + 9] >> 4, time + seconds), start + 9);
  return [file];
}

const stray = new Packetizer().packetsOf(777, pesOf(0xc0, new Uint8Array(99), 11));
const CHANGED = withCode('re-encoded', 'format changes');
/** Each has its parts, and the warnings that its export must give. */
const STREAMS = {
  'new-pids': [() => [part(10), part(12, `-c:a copy ${OTHER_PIDS}`)], []],
  'new-codec': [() => [part(10, '-c:a ac3'), part(12, '-c:a aac')], [CHANGED]],
  'new-channels': [() => [part(10), part(12, '-c:a aac -ac 6')], [CHANGED]],
  'new-rate': [() => [part(10), part(12, '-c:a aac -ar 44100')], [CHANGED]],
  overlaps: [overlapping, [withCode('timestamp-discontinuity')]],
  'late-audio': [() => [part(10, '-an'), part(12)], []],
  'early-key-frame': [() => withBadTime(25, -0.11), [withCode('data-lost')]],
  'far-frame': [() => withBadTime(1, 1000), [withCode('data-lost')]],
  'near-frame': [() => withBadTime(1, 0.5), [withCode('timestamps-corrected')]],
  'mono-mp2': [() => [part(10, '-c:a mp2 -b:a 384k')], [withCode('re-encoded')]],
  'aac-main': [() => [part(10, '-c:a aac -profile:a aac_main')], [withCode('re-encoded', 'aac Main')]],
  strays: [() => [part(10), stray, stray], [withCode('packets-ignored', '2 packets')]],
};

describe('a transport stream file', NEEDS_TIME, () => {
  let stderr;
  beforeAll(async () => {
    const inputs = Object.entries(STREAMS).map(([name, [parts]]) => (saved(`${name}.ts`, ...parts()), `${name}.ts`));
    ({ stderr } = await nitshift(['convert', ...inputs, '--out-dir', 'out', '--format', 'mov'], { cwd: folder }));
  });
  const warningsFor = (name) => warningsOf(stderr).filter(({ message }) => message.startsWith(`${name}.ts: `));

  test.for(Object.keys(STREAMS).filter((name) => name !== 'late-audio'))('with %s keeps everything in sync', (name) => {
    expect(warningsFor(name), stderr).toEqual(STREAMS[name][1]);
    const seconds = name === 'overlaps' ? 6 : name.startsWith('new') ? 4 : 2;
    const path = at(`out/${name}.mov`);
    expect(timesOf(path)).toEqual(Array.from({ length: 25 * seconds }, (_, i) => expect.closeTo(i / 25, 3)));
    expect(audioSeconds(path)).toBeCloseTo(seconds, 0.9);
    expectSynced(path, { endToEnd: true });
  });

  test('whose audio starts late has that track from when it starts', () => {
    expect(warningsFor('late-audio')).toEqual([]);
    const { start_time: start, duration } = ffprobe(at('out/late-audio.mov')).streams[1];
    expect([Number(start), Number(duration)]).toEqual([expect.closeTo(2, 1), expect.closeTo(2, 1)]);
  });

  test('that loses something says so just before its result, and no other does', () => {
    expect(stderr.match(/^.*incomplete.*\n.*/gm)).toEqual([
      expect.stringMatching(/^strays.ts: The output is incomplete.*packets-ignored.*\nWrote 50 frames/),
    ]);
  });
});

test('overlapping recordings are in sync from a pipe and from HLS, as they are from a file', NEEDS_TIME, async () => {
  const parts = overlapping();
  const names = ['0.ts', '1.ts', '2.ts'];
  const routes = Object.fromEntries(names.map((name, i) => [name, parts[i]]));
  const playlist = playlistOf([...names, '#EXT-X-ENDLIST']).replaceAll('1.000', '2.000');
  const server = await serveRoutes({ ...routes, 'list.m3u8': playlist });
  for (const [input, options] of [['-', { input: Buffer.concat(parts) }], [server.at('list.m3u8')]]) {
    const { path, warnings } = await convert(input, 'overlaps.mp4', [], options);
    expect(new Set(codesOf(warnings))).toEqual(new Set(['timestamp-discontinuity']));
    expect(expectSynced(path)).toHaveLength(150);
    expectSynced(path, { endToEnd: true });
  }
});

test('a missing first audio segment becomes silence, and continuous HLS is not said to jump', NEEDS_TIME, async () => {
  const { at: url } = await serveRoutes({
    ...filesOf('hls-picture.json', 'v/'),
    ...filesOf('hls-audio.json', 'a/'),
    'a/list0.ts': 404,
    'main.m3u8':
      '#EXTM3U\n#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="a",URI="a/list.m3u8"\n#EXT-X-STREAM-INF:AUDIO="a"\nv/list.m3u8',
  });
  const { path, warnings } = await convert(url('main.m3u8'), 'gap.mp4', ['--end', 3]);
  expect(codesOf(warnings)).toEqual(['segment-missing']);
  expect(audioSeconds(path)).toBeCloseTo(3, 1);
  const samples = new Int16Array(new Uint8Array(ffmpeg`-i ${path} -vn -ar 8000 -f s16le -`).buffer);
  expect(samples.findIndex((value) => Math.abs(value) > 8000) / 8000).toBeCloseTo(1.39, 1);
});

describe('audio that changes format after a live job has started', NEEDS_TIME, () => {
  async function live(first, second, output) {
    const playlist = (...lines) => playlistOf(lines).replaceAll('1.000', '3.000');
    const server = await serveRoutes({
      'a.ts': part(10, first, 3),
      'b.ts': part(13, second, 3),
      'list.m3u8': inTurn(playlist('a.ts'), playlist('a.ts', 'b.ts', '#EXT-X-ENDLIST')),
    });
    return convert(server.at('list.m3u8'), output);
  }

  test('is re-encoded to match copied AAC', async () => {
    const { path, warnings } = await live('-c:a copy', '-c:a aac -ac 6 -ar 44100', 'live.mp4');
    expect(warnings).toEqual([withCode('audio-format-changed', 're-encoded'), withCode('audio-downmixed')]);
    expect(audioSeconds(path)).toBeCloseTo(6, 0.9);
    expectSynced(path);
  });

  test('is otherwise counted as missing', async () => {
    const { stderr, warnings } = await live('-c:a ac3', '-c:a aac', 'live.mkv');
    expect(warnings).toContainEqual(withCode('audio-missing', /missing (2\.9|3\.0)\d s of the 6\.0\d s .* 0:00:0[23]/));
    expect(stderr).toMatch(/incomplete: it is missing some audio.*\nWrote 150 frames/);
  });
});

describe('a file with a part that cannot be converted says that its output is incomplete', NEEDS_TIME, () => {
  test('for lost packets, with how much is gone, but not for a clean pause', async () => {
    const whole = part(10, '-c:a copy', 6);
    const { pos: from } = packetsOf(saved('whole.ts', whole), 'v:0')[33];
    const { pos: until } = packetsOf(at('whole.ts'), 'v:0')[100];
    saved('hole.ts', whole.subarray(0, +from), whole.subarray(+until));
    saved('pause.ts', part(10), part(15));
    const { stderr } = await nitshift(['convert', 'hole.ts', 'pause.ts', '--out-dir', 'gaps'], { cwd: folder });
    const [hole, pause] = ['hole', 'pause'].map((name) =>
      warningsOf(stderr).filter(({ message }) => message.startsWith(name)),
    );
    expect(hole).toContainEqual(
      withCode('frames-missing', /no video for 2\.\d\d s \(about 6\d frames\), from 0:00:01/),
    );
    expect(pause).toEqual([withCode('gap-kept', '3.00 s'), withCode('audio-gap', /(2\.9|3\.0)\d s from 0:00:0[12]/)]);
    expect(stderr.match(/^\S+(?= The output is incomplete)/gm)).toEqual(['hole.ts:']);
  });

  test('for video in another codec, and the rest keeps its own audio', async () => {
    const silent = part(10, '-c:v mpeg2video -af volume=0 -c:a aac');
    const parts = [part(10), silent, part(10)];
    for (const [input, options] of [[saved('mixed.ts', silent, ...parts)], ['-', { input: Buffer.concat(parts) }]]) {
      const { path, stderr } = await convert(input, 'mixed.mp4', [], options);
      expect(stderr).toMatch(/incomplete.* frames\. See above: joined-file-ignored\.\nWrote 100 frames/);
      expectSynced(path);
    }
  });
});

test('a first AAC packet that is stamped too long gets no silent packet after it', async () => {
  const late = 'setts=ts=if(gt(N\\,0)\\,TS+560\\,TS)';
  ffmpeg`-i ${fixture('feed.mp4')} -t 1 -c copy -bsf:a ${late} ${at('android.mp4')}`;
  const [before, after] = [at('android.mp4'), (await convert(at('android.mp4'), 'copied.mp4')).path].map((path) =>
    packetsOf(path, 'a:0'),
  );
  expect(before[1].pts_time - before[0].pts_time).toBeCloseTo(0.033, 3);
  expect(after.map(({ data_hash: hash }) => hash)).toEqual(before.map(({ data_hash: hash }) => hash));
});

test(
  'without ffmpeg, audio that the browser fails on is left out with a warning, and can still be copied',
  NEEDS_TIME,
  async () => {
    const env = { PATH: '', NITSHIFT_FFMPEG: '', NITSHIFT_BROWSER: findBrowser() };
    const input = saved('undecodable.ts', ...STREAMS['mono-mp2'][0]());
    const { path, warnings } = await convert(input, 'undecodable.mp4', [], { env });
    const hasAudio = ffprobe(path).streams.length > 1;
    expect(codesOf(warnings)).toEqual([hasAudio ? 're-encoded' : 'track-dropped']);
    ffmpeg`-i ${saved('main.ts', ...STREAMS['aac-main'][0]())} -c copy ${at('main.mp4')}`;
    const copied = await convert(at('main.mp4'), 'main-copy.mp4', ['--audio', 'copy'], { env });
    expect(ffprobe(copied.path).streams[1].profile).toBe('Main');
  },
);

test('a downmix that was asked for is not said to be a change of channels', async () => {
  const input = saved('surround.ts', part(10, '-c:a ac3 -ac 6', 1));
  const { warnings } = await convert(input, 'stereo.mp4', ['--preset', 'anywhere']);
  expect(warnings).toEqual([withCode('re-encoded', 'downmixed to stereo')]);
});

test("ffmpeg's decoder follows new PIDs, and keeps a gap that the audio plays through", NEEDS_TIME, async () => {
  const mpeg2 = '-c:v mpeg2video -c:a copy';
  ffmpeg`-f lavfi -i anullsrc=r=48000:cl=mono -t 11.9 -c:a aac -streamid 0:257 -output_ts_offset 12.1 -f mpegts ${at('a.ts')}`;
  const packets = readFileSync(at('a.ts'));
  const audioOnly = [];
  for (let i = 0; i < packets.length; i += 188)
    if (packets.readUInt16BE(i + 1) % 8192 === 257) audioOnly.push(packets.subarray(i, i + 188));
  const parts = [
    part(10, mpeg2),
    ...audioOnly,
    part(24, mpeg2),
    part(26, `${mpeg2} -streamid 0:400 -streamid 1:401 -tables_version 1`),
  ];
  const { path, warnings } = await convert(saved('mpeg2.ts', ...parts), 'mpeg2.mkv', ['--from', 'hlg']);
  // ffmpeg may return the old PID's last frame too late for it to be used.
  const missing = 150 - expectSynced(path, { isEven: false }).length;
  const lost = missing ? [withCode('frames-missing', 'missing 1 frame of 150: 99 ')] : [];
  expect(warnings).toEqual([...lost, withCode('gap-kept', '12.00 s')]);
  expect(timesOf(path).at(-1)).toBeCloseTo(17.96, 1);
});
