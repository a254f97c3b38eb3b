import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift, start, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import {
  endless,
  expectSynced,
  filesOf,
  inTurn,
  levelsOf,
  playlistOf,
  read,
  secondsOf,
  sending,
  serveRoutes,
} from '../support/feeds.js';
import { ffprobe, packetsOf, scratch, sideData, videoStream } from '../support/ffmpeg.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';

const folder = scratch();
const at = (name) => join(folder, name);
const PQ_HEVC = { codec_name: 'hevc', pix_fmt: 'yuv420p10le', color_transfer: 'smpte2084', color_primaries: 'bt2020' };
/** 75% HLG is 58% PQ. */
const FLASH_IN_PQ = 573;

async function converted(args, options) {
  const { status, stdout, stderr } = await nitshift(['convert', ...args], options);
  expect(status, stderr).toBe(0);
  return { stdout, stderr };
}
const saved = (name, bytes) => (writeFileSync(at(name), bytes), at(name));
const levelsIn = (path) =>
  sideData(ffprobe(path, '-select_streams', 'v:0', '-show_frames', '-read_intervals', '%+#1').frames[0]);

describe('pipes', NEEDS_TIME, () => {
  test.for([
    ['ts', 'feed.ts', 'feed-pq.ts', []],
    ['mp4', 'feed.mkv', 'feed-pq.mkv', ['--encoder', 'builtin']],
  ])(
    '%s is written while %s is still arriving, across a change of timestamps, size and transfer',
    async ([format, first, second, more]) => {
      const child = start(['convert', '-', '-', '--format', format, ...more]);
      child.stdin.write(read(first));
      // All but the last half second is written before any more input arrives.
      const framesSoFar = () =>
        child.printed().length > 5000 ? packetsOf(saved(`so-far.${format}`, child.printed()), 'v:0').length : 0;
      await expect.poll(framesSoFar, { interval: 500, timeout: 60000 }).toBeGreaterThan(137);
      child.stdin.end(read(second));
      const { status, stdout, stderr } = await child.ended;
      expect(status, stderr).toBe(0);
      for (const warning of [
        withCode('timestamp-discontinuity', '6.00 s back'),
        withCode('tags-changed', /At 0:00:06.000 .*change to PQ/),
        withCode('size-changed', 'to 64×48'),
        withCode('light-levels-not-measured', /MaxFALL .*1811 nits/),
      ])
        expect(warningsIn(stderr)).toContainEqual(warning);

      const path = saved(`piped.${format}`, stdout);
      expect(videoStream(path)).toMatchObject({ ...PQ_HEVC, width: 96, height: 64 });
      expect(ffprobe(path).streams[1]).toMatchObject({ codec_name: 'aac', tags: { language: 'fra' } });
      expect(levelsIn(path)).toMatchObject({ max_content: 1811, max_average: 1811, max_luminance: '10000000/10000' });
      const frames = expectSynced(path, { endToEnd: format === 'mp4' });
      expect(frames).toHaveLength(300);
      expect(Math.abs(frames[10].level - FLASH_IN_PQ)).toBeLessThanOrEqual(2);
    },
  );

  test("give the same samples as a file, with ffmpeg's decoder or the built-in one", async () => {
    const { stdout: whole } = await converted([fixture('feed-crowded.ts'), '-']);
    const samples = (y4m) => y4m.subarray(y4m.indexOf('FRAME')).toString('latin1').split('FRAME\n').sort();
    expect(samples(whole)).toHaveLength(1 + 24);
    for (const decoder of ['ffmpeg', 'builtin']) {
      const { stdout, stderr } = await converted(['-', '-', '--decoder', decoder], { input: read('feed-crowded.ts') });
      expect(samples(stdout)).toEqual(samples(whole));
      expect(stderr).not.toContain('damage');
      for (const code of ['stream-damaged', 'ffmpeg-decode-errors', 'option-ignored'])
        expect(codesIn(stderr)).not.toContain(code);
    }
  });

  test.for([
    [['-', '--format', 'mkv'], 'invalid-option', 'y4m, ts or mp4'],
    [['out.ts', '--codec', 'vp9'], 'incompatible-format', /VP9 .* in \.ts/],
    [['out.mp4', '--window', '4'], 'conflicting-options', /--window .*\.m3u8/],
    [['srt://host:1?passphrase=secret'], 'invalid-argument', 'Pipe it to ffmpeg'],
  ])('%j is a usage error, before any work is done', async ([args, code, detail]) => {
    const { status, stderr } = await nitshift(['convert', fixture('feed.ts'), ...args]);
    expect([status, errorsIn(stderr)]).toEqual([2, [withCode(code, detail)]]);
    expect(stderr).not.toContain('secret');
  });

  test('probe counts the frames in a pipe, and does not wait for a live URL to end', async () => {
    const probe = async (input, options) => JSON.parse((await nitshift(['probe', input, '--json'], options)).stdout);
    expect(await probe('-', { input: read('feed.mkv') })).toMatchObject({
      container: 'mkv',
      transfer: 'hlg',
      frames: 150,
      duration: 6,
    });
    const server = await serveRoutes({ live: endless(secondsOf('feed.ts')) });
    expect(await probe(server.at('live'))).toMatchObject({
      live: true,
      frames: null,
      frameRate: 25,
      audio: [{ codec: 'aac' }],
    });
  });
});

describe('HLS', NEEDS_TIME, () => {
  test('from a remote file is complete, tagged and in sync', async () => {
    const server = await serveRoutes({ 'a.mp4': read('feed.mp4') });
    const { stderr } = await converted([`http://me:secret@${server.host}/a.mp4?token=secret`, at('vod/my show.m3u8')]);
    expect(stderr).not.toContain('secret');
    expect(readFileSync(at('vod/my show.m3u8'), 'utf8')).toMatch(
      /^#EXT-X-STREAM-INF:BANDWIDTH=\d+,.*CODECS="hvc1\.2\.[^,]+,mp4a\.40\.2",RESOLUTION=96x64,FRAME-RATE=25.000,VIDEO-RANGE=PQ\nmy%20show-media.m3u8$/m,
    );
    expect(readFileSync(at('vod/my show-media.m3u8'), 'utf8')).toMatch(
      /TYPE:VOD\n.*\n(#EXTINF:2.000000,\n.*\n){3}#EXT-X-ENDLIST\n$/,
    );
    const parts = readdirSync(at('vod'))
      .filter((name) => !name.endsWith('m3u8'))
      .sort();
    const [header, ...segments] = [parts.pop(), ...parts].map((name) => readFileSync(at(`vod/${name}`)));
    // A segment can be decoded on its own.
    expect(levelsOf(saved('alone.mp4', Buffer.concat([header, segments[1]])))).toHaveLength(50);
    const whole = saved('joined.mp4', Buffer.concat([header, ...segments]));
    expect(videoStream(whole)).toMatchObject({ ...PQ_HEVC, codec_tag_string: 'hvc1' });
    expect(expectSynced(whole, { endToEnd: true })).toHaveLength(150);
  });

  test('from a live playlist with faults keeps a window, and lists only segments that exist', async () => {
    const names = (numbers) => numbers.map((i) => `list${i}.ts`);
    const again = ['#EXT-X-DISCONTINUITY', ...names([0, 1, 2, 3, 4, 5])];
    const lines = [...names([0, 1, 9, 3, 4, 5]), ...again, ...again];
    let isOver = false;
    const server = await serveRoutes({
      ...filesOf('hls-ts.json'),
      'list.m3u8': inTurn(playlistOf(lines.slice(0, 2)), (_, response) =>
        response.end(playlistOf([...lines, ...(isOver ? ['#EXT-X-ENDLIST'] : [])])),
      ),
    });
    const child = start(['convert', server.at('list.m3u8'), at('live/pq.m3u8'), '--window', 3], { input: '' });
    const media = () => (existsSync(at('live/pq.m3u8')) ? readFileSync(at('live/pq-media.m3u8'), 'utf8') : '');
    await expect.poll(media, { timeout: 60000 }).toContain('#EXT-X-MEDIA-SEQUENCE:5');
    expect(media()).not.toMatch(/ENDLIST|PLAYLIST-TYPE/);
    expect(readdirSync(at('live'))).toEqual(expect.arrayContaining(media().match(/^pq-.*/gm)));
    isOver = true;
    const { status, stderr } = await child.ended;
    expect([status, stderr]).toEqual([
      0,
      expect.stringMatching(/\[segment-missing\] Segment 2 .*status 404[^]*Wrote 425 frames/),
    ]);
    expect(readdirSync(at('live')).filter((name) => !/^pq-00000[2-8]\.m4s$/.test(name))).toEqual([
      'pq-init.mp4',
      'pq-media.m3u8',
      'pq.m3u8',
    ]);
    expect(expectSynced(at('live/pq.m3u8'))).toHaveLength(125);
  });
});

describe('a recording', () => {
  test('ends on Ctrl-C with a complete file, in sync across a dropped connection', NEEDS_UNIX, async () => {
    const pieces = secondsOf('feed.ts');
    const server = await serveRoutes({
      live: inTurn(sending(pieces.slice(0, 3), 'break'), sending(pieces.slice(4), 'silence')),
    });
    const child = start(['convert', server.at('live'), at('recorded.mp4'), '--codec', 'hevc'], {
      input: '',
      detached: true,
    });
    let log = '';
    child.stderr.on('data', (text) => (log += text));
    await expect
      .poll(() => log, { timeout: 60000 })
      .toMatch(/\[request-retried\] The connection dropped[^]*\[gap-closed\][^]*\[stream-stalled\]/);
    // Signal the whole process group, as a terminal does.
    process.kill(-child.pid, 'SIGINT');
    expect(await child.ended).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/Finishing the recording[^]*Wrote 12\d frames/),
    });
    expect(videoStream(at('recorded.mp4'))).toMatchObject(PQ_HEVC);
    expectSynced(at('recorded.mp4'), { endToEnd: true, isEven: false });
    // In a file the levels are measured.
    expect(levelsIn(at('recorded.mp4')).max_content).toBe(203);
  });

  test(
    'is kept, with status 1, when its tags are lost and then its codec changes to an unsupported one',
    NEEDS_TIME,
    async () => {
      const input = Buffer.concat(['feed.mkv', 'feed-untagged.mkv', 'feed-mpeg2.mkv'].map(read));
      const { status, stderr } = await nitshift(['convert', '-', at('kept.ts')], { input });
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(
          /\[tags-changed\] .*earlier tags are kept[^]*Wrote 174 frames[^]*nitshift: \[unsupported-in-stream\] .*MPEG-2/,
        ),
      ]);
      expect(levelsOf(at('kept.ts'))).toHaveLength(174);
    },
  );

  test('continues when its audio stops', NEEDS_TIME, async () => {
    const packets = (file) =>
      Array.from({ length: file.length / 188 }, (_, i) => file.subarray(188 * i, 188 * i + 188));
    const withoutAudio = (file) =>
      Buffer.concat(packets(file).filter((packet) => (packet.readUInt16BE(1) & 0x1fff) !== 0x101));
    const pieces = secondsOf('feed.ts');
    const child = start(['convert', '-', '-', '--format', 'ts']);
    child.stdin.write(Buffer.concat([...pieces.slice(0, 2), ...pieces.slice(2, 5).map(withoutAudio)]));
    const framesSoFar = () =>
      child.printed().length > 5000 ? packetsOf(saved('silent.ts', child.printed()), 'v:0').length : 0;
    await expect.poll(framesSoFar, { interval: 500, timeout: 60000 }).toBeGreaterThan(110);
    child.stdin.end(pieces[5]);
    expect(await child.ended).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/\[audio-gap\] .* for [23]\.\d s/),
    });
  });

  test.for(['builtin', 'ffmpeg'])(
    'of a file as .ts with the %s encoder has no DTS later than its PTS',
    NEEDS_TIME,
    async (encoder) => {
      const path = at(`${encoder}.ts`);
      await converted([fixture('feed-audio.ts'), path, '--encoder', encoder]);
      expect(ffprobe(path).streams.map(({ codec_name: name }) => name)).toEqual([
        'hevc',
        'aac',
        'mp2',
        'ac3',
        'eac3',
        'mp3',
      ]);
      const packets = packetsOf(path, 'v:0');
      expect(packets.some(({ pts }, i) => pts < packets[i - 1]?.pts)).toBe(true);
      expect(packets.filter(({ pts, dts }, i) => dts > pts || dts <= packets[i - 1]?.dts)).toEqual([]);
      expectSynced(path, { isEven: false });
    },
  );
});
