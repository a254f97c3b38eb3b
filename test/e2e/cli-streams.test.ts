import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { nitshift, start } from '../support/cli.js';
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

describe('pipes', () => {
  test.for([
    ['ts', 'feed.ts', 'feed-pq.ts', []],
    ['mp4', 'feed.mkv', 'feed-pq.mkv', ['--encoder', 'builtin']],
  ])('%s comes out as %s goes in, through a new clock, size and transfer', async ([format, first, second, more]) => {
    const child = start(['convert', '-', '-', '--format', format, ...more]);
    child.stdin.write(read(first));
    // All but the last half second has left before any more comes.
    const framesSoFar = () =>
      child.printed().length > 5000 ? packetsOf(saved(`so-far.${format}`, child.printed()), 'v:0').length : 0;
    await expect.poll(framesSoFar, { interval: 500, timeout: 60000 }).toBeGreaterThan(137);
    child.stdin.end(read(second));
    const { status, stdout, stderr } = await child.ended;
    expect(status, stderr).toBe(0);
    for (const told of [
      'clock jumps 6.00 s back',
      'At 0:00:06.000 the tags change to PQ',
      'the picture becomes 64×48',
      'MaxFALL state 1811 nits',
    ])
      expect(stderr).toContain(told);

    const path = saved(`piped.${format}`, stdout);
    expect(videoStream(path)).toMatchObject({ ...PQ_HEVC, width: 96, height: 64 });
    expect(ffprobe(path).streams[1]).toMatchObject({ codec_name: 'aac', tags: { language: 'fra' } });
    expect(levelsIn(path)).toMatchObject({ max_content: 1811, max_average: 1811, max_luminance: '10000000/10000' });
    const frames = expectSynced(path, { endToEnd: format === 'mp4' });
    expect(frames).toHaveLength(300);
    expect(Math.abs(frames[10].level - FLASH_IN_PQ)).toBeLessThanOrEqual(2);
  });

  test("give the samples that the file gives, with ffmpeg's decoder or ours", NEEDS_TIME, async () => {
    const { stdout: whole } = await converted([fixture('feed-crowded.ts'), '-']);
    const samples = (y4m) => y4m.subarray(y4m.indexOf('FRAME')).toString('latin1').split('FRAME\n').sort();
    expect(samples(whole)).toHaveLength(1 + 24);
    for (const decoder of ['ffmpeg', 'builtin']) {
      const { stdout, stderr } = await converted(['-', '-', '--decoder', decoder], { input: read('feed-crowded.ts') });
      expect(samples(stdout)).toEqual(samples(whole));
      expect(stderr).not.toMatch(/damage|does not apply/);
    }
  });

  test.for([
    [['-', '--format', 'mkv'], 'takes y4m, ts or mp4'],
    [['out.ts', '--codec', 'vp9'], 'VP9 cannot go in .ts'],
    [['out.mp4', '--window', '4'], 'goes with an .m3u8'],
    [['srt://host:1?passphrase=secret'], 'Pipe it to ffmpeg'],
  ])('%j is refused before any work', async ([args, cause]) => {
    const { status, stderr } = await nitshift(['convert', fixture('feed.ts'), ...args]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(cause)]);
    expect(stderr).not.toContain('secret');
  });

  test('probe counts a pipe, and does not wait for the end of a live address', async () => {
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

describe('HLS', () => {
  test('from a remote file is whole, tagged and in sync', async () => {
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
    // Each plays by itself.
    expect(levelsOf(saved('alone.mp4', Buffer.concat([header, segments[1]])))).toHaveLength(50);
    const whole = saved('joined.mp4', Buffer.concat([header, ...segments]));
    expect(videoStream(whole)).toMatchObject({ ...PQ_HEVC, codec_tag_string: 'hvc1' });
    expect(expectSynced(whole, { endToEnd: true })).toHaveLength(150);
  });

  test('from a live playlist with faults keeps a window, and lists only what is there', NEEDS_TIME, async () => {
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
      expect.stringMatching(/Segment 2 is missing \(status 404\)[^]*Wrote 425 frames/),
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
  test('is ended by Ctrl-C as a whole file, in sync across a dropped connection', NEEDS_UNIX, async () => {
    const pieces = secondsOf('feed.ts');
    const server = await serveRoutes({
      live: inTurn(sending(pieces.slice(0, 3), 'break'), sending(pieces.slice(4), 'silence')),
    });
    const child = start(['convert', server.at('live'), at('recorded.mp4'), '--codec', 'hevc'], {
      input: '',
      detached: true,
    });
    let said = '';
    child.stderr.on('data', (text) => (said += text));
    await expect.poll(() => said, { timeout: 60000 }).toMatch(/connection dropped[^]*lacks[^]*stalls/);
    // As a terminal does, to all that it has started.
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
    'is kept, with status 1, when its tags are lost and then its codec changes to one that is refused',
    NEEDS_TIME,
    async () => {
      const input = Buffer.concat(['feed.mkv', 'feed-untagged.mkv', 'feed-mpeg2.mkv'].map(read));
      const { status, stderr } = await nitshift(['convert', '-', at('kept.ts')], { input });
      expect([status, stderr]).toEqual([
        1,
        expect.stringMatching(/read as before[^]*Wrote 174 frames[^]*MPEG-2.*not supported in a stream/),
      ]);
      expect(levelsOf(at('kept.ts'))).toHaveLength(174);
    },
  );

  test('whose sound stops goes on without it', NEEDS_TIME, async () => {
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
      stderr: expect.stringMatching(/the sound is silent for [23]\.\d s/),
    });
  });

  test.for(['builtin', 'ffmpeg'])(
    'of a file as .ts by %s decodes no frame after it shows',
    NEEDS_TIME,
    async (encoder) => {
      const path = at(`${encoder}.ts`);
      await converted([fixture('feed-sounds.ts'), path, '--encoder', encoder]);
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
