import { existsSync, mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { encode, fixture } from '../fixtures/fixtures.js';
import { serveFolder } from '../support/browser.js';
import { errorsIn, nitshift, start } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { expectSynced } from '../support/feeds.js';
import { ffmpeg, ffprobe, mediainfo, packetsOf, scratch, videoStream } from '../support/ffmpeg.js';
import { useBrowser } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { playHls } from '../support/players.js';

const opened = useBrowser();
const sources = scratch();
const SDR = '-pix_fmt yuv420p -color_trc bt709 -color_primaries bt709 -colorspace bt709 -c:v libx264 -g 25';
const H264 = ['--codec', 'h264', '--to', 'sdr'];
const SOON = { interval: 50, timeout: 60000 };

function made(name, args) {
  const path = join(sources, name);
  if (!existsSync(path)) encode(args, path);
  return path;
}

const picture = (seconds, rate = 25) => `-f lavfi -i testsrc2=s=96x64:r=${rate}:d=${seconds}`;
const tone = (hertz, from, until) => `-itsoffset ${from} -f lavfi -i sine=${hertz}:r=48000:d=${until - from}`;
const LANGUAGES = '-map 0 -map 1 -map 2 -metadata:s:a:0 language=eng -metadata:s:a:1 language=fre';
/** English is 500 Hz throughout. French is 1500 Hz, and starts late and ends early. */
const twoLanguages = () =>
  made('two.ts', `${picture(12)} ${tone(500, 0, 12)} ${tone(1500, 2.5, 9)} ${LANGUAGES} ${SDR} -c:a aac`);

async function converted(args, options) {
  const result = await nitshift(['convert', ...args], options);
  expect(result.status, result.stderr).toBe(0);
  return result;
}

/** A media playlist. It has no segments until it exists. */
function mediaOf(folder, name) {
  const text = existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8') : '';
  return {
    target: Number(/TARGETDURATION:(\d+)/.exec(text)?.[1]),
    sequence: Number(/SEQUENCE:(\d+)/.exec(text)?.[1]),
    header: /URI="(.*)"/.exec(text)?.[1],
    segments: [...text.matchAll(/#EXTINF:(.*),\n(.*)/g)].map(([, seconds, file]) => ({ seconds: +seconds, file })),
  };
}

function joined(folder, name, pick = (segments) => segments) {
  const { header, segments } = mediaOf(folder, name);
  const path = join(scratch(), 'joined.mp4');
  const files = [header, ...pick(segments).map(({ file }) => file)];
  writeFileSync(path, Buffer.concat(files.map((file) => readFileSync(join(folder, file)))));
  return path;
}

function peakRate(folder, name) {
  const long = mediaOf(folder, name).segments.filter(({ seconds }) => seconds >= 1);
  return Math.max(...long.map(({ file, seconds }) => (8 * statSync(join(folder, file)).size) / seconds));
}

const mainOf = (folder) => readFileSync(join(folder, 'a.m3u8'), 'utf8');
const bandwidthOf = (folder) => Number(/:BANDWIDTH=(\d+)/.exec(mainOf(folder))[1]);

/** The times between which a rendition is not silent, from the first frame. */
function soundOf(folder, track) {
  const path = join(folder, 'a.m3u8');
  const first = Math.round(videoStream(path).start_time * 48000);
  const raw = ffmpeg`-copyts -i ${path} -map ${`0:a:${track}`} -af ${`aresample=async=1:first_pts=${first}`} -ac 1 -f f32le -`;
  const samples = new Float32Array(new Uint8Array(raw).buffer);
  const isLoud = (value) => Math.abs(value) > 0.02;
  return [samples.findIndex(isLoud), samples.findLastIndex(isLoud)].map((at) => Math.round(at / 960) / 50);
}

describe('two audio tracks', NEEDS_TIME, () => {
  test('from a file are renditions, which hls.js plays and switches between, and we and ffmpeg read', async () => {
    const folder = scratch();
    await converted([twoLanguages(), join(folder, 'a.m3u8'), ...H264]);
    expect(mainOf(folder)).toMatch(/"English",LANGUAGE="en",DEFAULT=YES.*\n.*"French",LANGUAGE="fr",DEFAULT=NO/);
    const [video, ...audio] = ['', '-audio1', '-audio2'].map((part) => peakRate(folder, `a-media${part}.m3u8`));
    expect(bandwidthOf(folder)).toBe(Math.ceil(video + Math.max(...audio)));
    expect(ffprobe(joined(folder, 'a-media.m3u8')).streams).toHaveLength(1);
    expect(soundOf(folder, 1)).toEqual([2.5, 9]);

    const player = await playHls(opened.browser, folder, 'a.m3u8');
    await player.loop(true);
    await expect.poll(player.state, SOON).toMatchObject({ tracks: ['English en', 'French fr'], pitch: 500 });
    await player.switchAudio(1);
    await expect.poll(player.state, SOON).toMatchObject({ pitch: 1500 });
    await player.loop(false);
    await expect.poll(player.state, SOON).toMatchObject({ ended: true, time: expect.closeTo(12.2, 0), errors: [] });

    const server = await serveFolder(folder);
    const probed = await nitshift(['probe', `${server.url}a.m3u8`, '--json']).finally(server.close);
    const { frames, tracks } = JSON.parse(probed.stdout);
    expect([frames, tracks.map(({ language }) => language)]).toEqual([300, [null, 'eng', 'fra']]);
  });

  test('from a live input play in hls.js while they are written', async () => {
    const folder = scratch();
    const input = readFileSync(twoLanguages());
    const child = start(['convert', '-', join(folder, 'a.m3u8'), '--window', 'all', ...H264]);
    const most = 188 * Math.floor((0.7 * input.length) / 188);
    child.stdin.write(input.subarray(0, most));
    await expect.poll(() => mediaOf(folder, 'a-media.m3u8').segments.length, SOON).toBeGreaterThan(2);
    const player = await playHls(opened.browser, folder, 'a.m3u8', { startPosition: 0 });
    await expect.poll(player.state, SOON).toMatchObject({ tracks: ['English en', 'French fr'], pitch: 500 });
    await player.switchAudio(1);
    child.stdin.end(input.subarray(most));
    await expect.poll(player.state, SOON).toMatchObject({ pitch: 1500 });
    await expect.poll(player.state, SOON).toMatchObject({ ended: true, errors: [] });
    expect(await child.ended).toMatchObject({ status: 0 });
    expect(soundOf(folder, 1)).toEqual([2.5, 9]);
  });

  test('convert back from HLS in sync', async () => {
    const folder = scratch();
    const source = join(sources, 'codecs.mp4');
    ffmpeg`-i ${fixture('feed.mp4')} -map 0:v -map 0:a -map 0:a -map 0:a -c copy -c:a:1 ac3 -c:a:2 eac3 ${source}`;
    await converted([source, join(folder, 'a.m3u8')]);
    expect(mainOf(folder)).toMatch(/CODECS="hvc1[^,]*,mp4a.40.2,ac-3,ec-3"/);
    const server = await serveFolder(folder);
    await converted([`${server.url}a.m3u8`, join(folder, 'back.mkv'), '--to', 'hlg']).finally(server.close);
    expect(ffprobe(join(folder, 'back.mkv')).streams).toHaveLength(4);
    expectSynced(join(folder, 'back.mkv'));
  });

  test('keep a window each, need --force, and leave nothing after a failure', async () => {
    const folder = join(scratch(), 'new');
    const input = Buffer.concat([twoLanguages(), twoLanguages()].map((path) => readFileSync(path)));
    const args = ['-', join(folder, 'a.m3u8'), '--window', 3, ...H264];
    await converted(args, { input });
    const lists = ['', '-audio1', '-audio2'].map((part) => mediaOf(folder, `a-media${part}.m3u8`));
    for (const list of lists)
      expect(list).toMatchObject({ target: 2, sequence: lists[0].sequence, segments: { length: 3 } });
    const files = readdirSync(folder);
    expect(files.filter((name) => name.endsWith('.m4s'))).toHaveLength(3 * 7);
    await converted([...args, '--force'], { input });
    expect(readdirSync(folder)).toEqual(files);

    const other = scratch();
    writeFileSync(join(other, 'a-000003-audio2.m4s'), 'precious');
    const { stderr } = await nitshift(['convert', twoLanguages(), join(other, 'a.m3u8'), ...H264]);
    expect([errorsIn(stderr), readdirSync(other)]).toEqual([[withCode('output-exists')], ['a-000003-audio2.m4s']]);
  });

  test('may outlast the video', async () => {
    const folder = scratch();
    const source = made(
      'tails.ts',
      `${picture(3)} ${tone(500, 0, 8)} ${tone(1500, 0, 5)} ${LANGUAGES} ${SDR} -c:a aac`,
    );
    await converted([source, join(folder, 'a.m3u8'), ...H264]);
    expect([mediaOf(folder, 'a-media-audio1.m3u8').target, soundOf(folder, 0)]).toEqual([2, [0, 8]]);
    const player = await playHls(opened.browser, folder, 'a.m3u8');
    await expect.poll(player.state, SOON).toMatchObject({ ended: true, errors: [] });
  });

  test('of which one has no packets give one rendition', async () => {
    const tracks = `${tone(500, 0, 5)} ${tone(1500, 0, 1)} ${LANGUAGES} -c:a aac -bsf:a:1 noise=drop=1`;
    const source = made('empty.mkv', `${picture(5)} ${tracks} ${SDR}`);
    for (const input of [source, '-']) {
      const folder = scratch();
      await converted([input, join(folder, 'a.m3u8'), ...H264], { input: readFileSync(source) });
      const player = await playHls(opened.browser, folder, 'a.m3u8');
      await expect.poll(player.state, SOON).toMatchObject({ pitch: 500 });
      await expect.poll(player.state, SOON).toMatchObject({ ended: true, errors: [] });
      expect(mainOf(folder)).not.toContain('French');
    }
  });

  test('do not hold up live video when one stops', async () => {
    const folder = scratch();
    const source = made(
      'stops.ts',
      `${picture(12)} ${tone(500, 0, 12)} ${tone(1500, 0, 3)} ${LANGUAGES} ${SDR} -c:a aac`,
    );
    const child = start(['convert', '-', join(folder, 'a.m3u8'), ...H264]);
    child.stdin.write(readFileSync(source));
    await expect.poll(() => mediaOf(folder, 'a-media-audio2.m3u8').segments.length, SOON).toBeGreaterThan(3);
    const player = await playHls(opened.browser, folder, 'a.m3u8', {
      startPosition: 0,
      audioPreference: { lang: 'fr' },
    });
    await expect.poll(async () => (await player.state()).time, SOON).toBeGreaterThan(6);
    child.stdin.end();
    await expect.poll(player.state, SOON).toMatchObject({ ended: true, errors: [] });
    expect(await child.ended).toMatchObject({ status: 0 });
  });
});

test.for([
  ['starts late and ends early', `${picture(8)} ${tone(500, 2.5, 4)}`, [2.5, 4]],
  ['outlasts the video', `${picture(3)} ${tone(500, 0, 8)}`, [0, 8]],
])('a single audio track that %s stays with the video, and plays', NEEDS_TIME, async ([name, inputs, sound]) => {
  const folder = scratch();
  await converted([made(`${name}.ts`, `${inputs} ${SDR} -c:a aac`), join(folder, 'a.m3u8'), ...H264]);
  expect([mainOf(folder).includes('EXT-X-MEDIA'), soundOf(folder, 0)]).toEqual([false, sound]);
  const player = await playHls(opened.browser, folder, 'a.m3u8');
  await expect.poll(player.state, SOON).toMatchObject({ ended: true, time: expect.closeTo(8.2, 0), errors: [] });
});

test(
  'live audio that starts after the first segments becomes a rendition, and the video does not wait',
  NEEDS_TIME,
  async () => {
    const folder = scratch();
    const input = readFileSync(
      made(
        'late.mkv',
        `${picture(12)} ${tone(500, 0, 12)} ${SDR} -af aselect=not(between(t\\,0.5\\,9)) -c:a aac -max_interleave_delta 0`,
      ),
    );
    const most = Math.floor(0.6 * input.length);
    const child = start(['convert', '-', join(folder, 'a.m3u8'), '--window', 'all', '--start', 1, ...H264]);
    child.stdin.write(input.subarray(0, most));
    await expect.poll(() => mediaOf(folder, 'a-media.m3u8').segments.length, SOON).toBeGreaterThan(0);
    child.stdin.end(input.subarray(most));
    expect(await child.ended).toMatchObject({ status: 0 });
    expect(mediaOf(folder, 'a-media-audio1.m3u8')).toMatchObject({ target: 2, sequence: 0, segments: { length: 6 } });
    expect(soundOf(folder, 0)[0]).toBeCloseTo(8, 1);
  },
);

test.for([
  ['ac3 -ac 6', 0],
  ['eac3', 0],
  ['ac3 -ac 4', 2],
])('%s that starts late and ends early has silence, or else %d gaps', NEEDS_TIME, async ([codec, gaps]) => {
  const folder = scratch();
  const tracks = `${tone(500, 0, 8)} ${tone(1500, 3, 5)} ${LANGUAGES} -c:a ${codec}`;
  await converted([made(`${codec}.mkv`, `${picture(8)} ${tracks} ${SDR}`), join(folder, 'a.m3u8'), ...H264]);
  expect(readFileSync(join(folder, 'a-media-audio2.m3u8'), 'utf8').split('EXT-X-GAP')).toHaveLength(1 + gaps);
  expect(soundOf(folder, 1)).toEqual([3, 5]);
  if (gaps > 0) return;
  expect(ffmpeg`-err_detect crccheck -i ${joined(folder, 'a-media-audio2.m3u8')} -f null -`.log).toBe('');
  const server = await serveFolder(folder);
  await converted([`${server.url}a.m3u8`, join(folder, 'back.mkv')]).finally(server.close);
  expect(packetsOf(join(folder, 'back.mkv'), 'a:1').length).toBeGreaterThan(248);
});

test('audio is in sync when missing frames lower the average frame rate', NEEDS_TIME, async () => {
  const folder = scratch();
  await converted([fixture('feed-audio.ts'), join(folder, 'a.m3u8'), '--audio-tracks', 1]);
  expectSynced(join(folder, 'a.m3u8'), { isEven: false });
});

describe('the target duration', () => {
  const dropping = (name, kept) => () =>
    made(name, `${picture(14)} ${tone(500, 0, 14)} -vf select=${kept} -fps_mode passthrough ${SDR} -c:a aac`);
  const INPUTS = {
    'a pause': dropping('pause.ts', 'not(between(t\\,1.5\\,8))'),
    'a falling frame rate': dropping('falling.ts', 'lt(t\\,3)+not(mod(n\\,20))+eq(n\\,349)'),
    'a frame every 5 s': () => made('slow.mkv', `${picture(20, 0.2)} ${SDR}`),
  };
  const ENCODERS = { x265: [], builtin: ['--encoder', 'builtin'], browser: [...H264, '--encoder', 'browser'] };

  async function expectSteady([input, encoder]) {
    const folder = scratch();
    const args = ['-', join(folder, 'a.m3u8'), '--window', 'all', ...ENCODERS[encoder]];
    const { stderr } = await converted(args, { input: readFileSync(INPUTS[input]()) });
    expect(stderr).toContain(`Wrote ${packetsOf(INPUTS[input](), 'v:0').length} frames`);
    const { target, segments } = mediaOf(folder, 'a-media.m3u8');
    expect([target, segments.filter(({ seconds }) => Math.round(seconds) > 2)]).toEqual([2, []]);
    // Each segment starts with a key frame, at the time that the playlist gives it.
    const packets = packetsOf(joined(folder, 'a-media.m3u8'), 'v:0');
    const keys = packets.flatMap(({ flags, pts_time: time }) => (flags[0] === 'K' ? time - packets[0].pts_time : []));
    let time = 0;
    for (const { seconds } of segments) {
      expect(keys).toContainEqual(expect.closeTo(time, 3));
      time += seconds;
    }
    expect(time).toBeGreaterThan(13.5);
  }

  const [first, ...others] = Object.keys(INPUTS).flatMap((input) => Object.keys(ENCODERS).map((by) => [input, by]));
  test.for([first])('of a live playlist holds through %s, with %s', expectSteady);
  test.for(others)('of a live playlist holds through %s, with %s', NEEDS_TIME, expectSteady);

  test('from a file covers the longest segment, and no frame is repeated', NEEDS_TIME, async () => {
    const folder = scratch();
    await converted([INPUTS['a pause'](), join(folder, 'a.m3u8')]);
    const { target, segments } = mediaOf(folder, 'a-media.m3u8');
    expect(target).toBe(Math.round(Math.max(...segments.map(({ seconds }) => seconds))));
    expect(packetsOf(joined(folder, 'a-media.m3u8'), 'v:0')).toHaveLength(packetsOf(INPUTS['a pause'](), 'v:0').length);
  });
});

describe('CODECS and the level', () => {
  const noise = () =>
    made(
      'noise.ts',
      `-f lavfi -i color=gray:s=320x180:r=25:d=2.2,noise=alls=100:allf=t+u ${SDR} -qp 4 -preset ultrafast`,
    );
  /** MaxBR in Mbit/s: H.265 table A.9, and H.264 table A-1. */
  const MAX_RATES = { L60: 1.5, L63: 3, L90: 6, L93: 10, L120: 12, H120: 30, L123: 20, L150: 25, L153: 40 };

  function levelOf(path) {
    const { level } = videoStream(path);
    const [{ Format_Tier: tier }] = mediainfo(path).Video;
    return `${tier === 'High' ? 'H' : 'L'}${level}`;
  }

  async function expectMatching([encoder, how, ...more]) {
    const folder = scratch();
    const args = [how === 'live' ? '-' : noise(), join(folder, 'a.m3u8'), '--encoder', encoder, ...more];
    const { stderr } = await converted(args, { input: readFileSync(noise()) });
    // As a raw stream, so that the level is read from the SPS.
    const raw = join(folder, 'raw.hevc');
    ffmpeg`-i ${joined(folder, 'a-media.m3u8')} -c copy ${raw}`;
    const level = levelOf(raw);
    expect(mainOf(folder)).toContain(`CODECS="hvc1.2.4.${level}.`);
    expect(bandwidthOf(folder)).toBeGreaterThanOrEqual(peakRate(folder, 'a-media.m3u8'));
    // Above what the picture size alone needs.
    expect(bandwidthOf(folder)).toBeGreaterThan(1e6 * MAX_RATES.L60);
    expect(bandwidthOf(folder)).toBeLessThan(1e6 * MAX_RATES[level]);
    if (how === 'live') expect(codesIn(stderr)).not.toContain('hevc-level-exceeded');
  }

  test.for([
    ['builtin', 'live'],
    ['builtin', 'file'],
    ['builtin', 'live', '--bitrate', '8M'],
    ['ffmpeg', 'live'],
    ['ffmpeg', 'file'],
    ['ffmpeg', 'live', '--bitrate', '8M'],
  ])('of HEVC match the bit rate, with %s, %s', NEEDS_TIME, expectMatching);

  test.for(['a.ts', 'a.mp4', 'a.mkv'])("x265's level in %s covers its bit rate", NEEDS_TIME, async (name) => {
    const path = join(scratch(), name);
    await converted([noise(), path, '--codec', 'hevc', '--encoder', 'ffmpeg']);
    expect(Number(ffprobe(path).format.bit_rate)).toBeLessThan(1e6 * MAX_RATES[levelOf(path)]);
  });

  test.for(['ffmpeg', 'browser'])('of H.264 from %s are those of the SPS', NEEDS_TIME, async (encoder) => {
    const folder = scratch();
    await converted(['-', join(folder, 'a.m3u8'), ...H264, '--encoder', encoder], { input: readFileSync(noise()) });
    const raw = ffmpeg`-i ${joined(folder, 'a-media.m3u8')} -c copy -f h264 -`;
    const sps = raw.indexOf(Buffer.from([0, 0, 1, 0x67])) + 4;
    expect(mainOf(folder)).toContain(`CODECS="avc1.${raw.toString('hex', sps, sps + 3)}"`);
  });
});

describe('names', NEEDS_TIME, () => {
  const convertTo = (folder, name) => nitshift(['convert', fixture('hevc.mp4'), join(folder, name), '--force']);

  test('that differ late, or only in replaced characters, share no segments', async () => {
    const folder = scratch();
    const long = '長'.repeat(80);
    const names = [`${long}a`, `${long}b`, 'a', ' a', 'a-1', 'a-audio1'];
    for (const name of names) expect(await convertTo(folder, `${name}.m3u8`)).toMatchObject({ status: 0 });
    expect(readdirSync(folder)).toHaveLength(4 * names.length);
  });

  test.for([
    ['a.m3u8', 'a-media.m3u8'],
    ['a-media.m3u8', 'a.m3u8'],
  ])('%s is not broken by writing %s with --force', async ([first, second]) => {
    const folder = scratch();
    await convertTo(folder, first);
    expect(errorsIn((await convertTo(folder, second)).stderr)).toEqual([withCode('output-name-clash', first)]);
  });

  test('in a batch are numbered where they would be the same', async () => {
    const cwd = scratch();
    mkdirSync(join(cwd, 'other'));
    const inputs = ['a.mp4', 'other/A.mov', 'a-media.mp4'];
    for (const name of inputs) writeFileSync(join(cwd, name), readFileSync(fixture('hevc.mp4')));
    await converted([...inputs, '--out-dir', 'out', '--format', 'm3u8'], { cwd });
    const files = readdirSync(join(cwd, 'out'));
    expect(files).toEqual(expect.arrayContaining(['a.m3u8', 'A (2).m3u8', 'a-media (2).m3u8']));
    expect(files).toHaveLength(12);
  });
});
