// MXF, Dolby Vision and formats that only ffmpeg decodes, end to end.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift, warningsIn } from '../support/cli.js';
import { tracksOf } from '../support/clips.js';
import { codesIn, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, ffprobe, scratch, timesOf, videoStream } from '../support/ffmpeg.js';
import { useSite } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { meanGap } from '../support/page.js';
import { frameDifference } from '../support/reference.js';

const audioIn = (path, track = 0, format = 's24le') => ffmpeg`-i ${path} -map ${`0:a:${track}`} -f ${format} -`;
const packetsIn = (path) => ffmpeg`-i ${path} -map 0:a:0 -c copy -f data -`;

describe('the command line', () => {
  const folder = scratch();
  const out = (name) => join(folder, name);
  const convert = (name, output, ...flags) => nitshift(['convert', fixture(name), out(output), ...flags]);

  test(
    'keeps the tags, timecode, date and audio of a clip that ffmpeg decodes, and gives the same pixels as a pipe',
    NEEDS_TIME,
    async () => {
      const { status, stderr } = await convert(
        'dnxhr-hlg.mov',
        'dnxhr.mkv',
        '--codec=vp9-lossless',
        '--out-chroma=444',
      );
      expect([status, stderr]).toEqual([0, expect.stringContaining('Wrote 24 frames')]);
      expect(videoStream(out('dnxhr.mkv'))).toMatchObject({ color_transfer: 'smpte2084', color_space: 'bt2020nc' });
      expect(JSON.stringify(ffprobe(out('dnxhr.mkv')))).toMatch(
        /10:00:00:00[^]*2024-05-06T07:08:09|2024-05-06T07:08:09[^]*10:00:00:00/,
      );
      expect(tracksOf(out('dnxhr.mkv'))[1]).toEqual({ kind: 'audio', codec: 'pcm-s24', language: 'fra' });
      expect(audioIn(out('dnxhr.mkv')).equals(audioIn(fixture('dnxhr-hlg.mov')))).toBe(true);
      const input = ffmpeg`-i ${fixture('dnxhr-hlg.mov')} -f yuv4mpegpipe -strict -1 -`;
      await nitshift(['convert', '-', out('piped.y4m'), '--from=hlg', '--out-chroma=444'], { input });
      const piped = decodeFrames(out('piped.y4m'));
      expect(decodeFrames(out('dnxhr.mkv')).map((frame, i) => frameDifference(frame, piped[i]))).toEqual(
        new Array(24).fill(0),
      );
    },
  );

  describe('slow cases', NEEDS_TIME, () => {
    let log;
    beforeAll(async () => {
      const names = ['ffv1.avi', 'ffv1-uneven.mkv', 'mpeg2-audio.ts', 'mpeg2-joined.ts', 'atom.mxf', 'd-10.mxf'];
      const flags = ['--out-dir', folder, '--format=mkv', '--codec=vp9', '--from=hlg'];
      ({ stderr: log } = await nitshift(['convert', ...names.map(fixture), ...flags]));
    });

    test("copies an AVI's audio and title", () => {
      expect(log).not.toContain('nitshift: ');
      expect(warningsIn(log)).not.toContainEqual(withCode('re-encoded', 'ffv1.avi'));
      for (const code of ['frames-missing', 'input-truncated', 'data-lost']) expect(codesIn(log)).not.toContain(code);
      expect(tracksOf(out('ffv1.mkv')).map(({ codec }) => codec)).toEqual(['vp9', 'mp3', 'pcm-s16']);
      expect(packetsIn(out('ffv1.mkv')).equals(packetsIn(fixture('ffv1.avi')))).toBe(true);
      expect(audioIn(out('ffv1.mkv'), 1).equals(audioIn(fixture('ffv1.avi'), 1))).toBe(true);
      expect(ffprobe(out('ffv1.mkv')).format.tags.title).toBe('Harbour');
    });

    test('uses ffmpeg to extract MXF audio that nitshift cannot read', () =>
      expect(audioIn(out('d-10.mkv')).equals(audioIn(fixture('d-10.mxf')))).toBe(true));

    test('keeps variable frame rate timestamps', () =>
      expect(timesOf(out('ffv1-uneven.mkv'))).toEqual(timesOf(fixture('ffv1-uneven.mkv'))));

    test("keeps MPEG-2's audio in sync, also across a timestamp discontinuity", () => {
      const lead = (path) => ffprobe(path).streams.reduce((first, { start_time: time }) => time - first, 0);
      expect(lead(out('mpeg2-audio.mkv'))).toBeCloseTo(lead(fixture('mpeg2-audio.ts')), 2);
      expect(timesOf(out('mpeg2-joined.mkv'))).toHaveLength(100);
      expect(audioIn(out('mpeg2-joined.mkv'), 0, 's16le').length / 96000).toBeCloseTo(4, 1);
    });

    test("carries an MXF file's audio and timecode from any start time", async () => {
      await convert('prores.mxf', 'mxf.mov', '--start', '0.1001');
      expect(videoStream(out('mxf.mov')).tags.timecode).toBe('01:00:00;01');
      expect(audioIn(out('mxf.mov'), 1).equals(audioIn(fixture('prores.mxf'), 1).subarray(6 * 4805))).toBe(true);
    });

    test("gives the same frames with either decoder, exports frames through ffmpeg's, and names it in the plan", async () => {
      for (const decoder of ['builtin', 'ffmpeg'])
        await convert('profile-5.mkv', `${decoder}.y4m`, '--decoder', decoder, '--start', 0.4);
      expect(readFileSync(out('ffmpeg.y4m')).equals(readFileSync(out('builtin.y4m')))).toBe(true);
      await nitshift(['frames', fixture('mpeg2-audio.ts'), out('frames'), '--count', 3]);
      expect(readdirSync(out('frames'))).toHaveLength(4);
      const { stdout } = await convert('v210.mov', 'v210.mp4', '--dry-run');
      expect(String(stdout)).toContain('PQ v210 is decoded by ffmpeg');
    });

    test('compares Dolby Vision with its own conversion, either way round', async () => {
      await convert('profile-5.mkv', 'light.y4m', '--to=pq', '--highlights=clip', '--out-chroma=444', '--out-depth=16');
      const both = [fixture('profile-5.mkv'), out('light.y4m')];
      for (const pair of [both, both.toReversed()]) {
        const { deltaE } = JSON.parse((await nitshift(['compare', ...pair, '--json'])).stdout);
        expect(deltaE.max).toBeLessThan(0.1);
      }
    });

    test('writes nothing when ffmpeg fails partway', async () => {
      const { status, stderr } = await convert('mpeg2-changing.ts', 'changing.mkv');
      expect([status, errorsIn(stderr), existsSync(out('changing.mkv'))]).toEqual([
        1,
        [withCode('unsupported-format', 'changes size')],
        false,
      ]);
    });
  });

  test('probes through ffmpeg, and gives an error when ffmpeg is not installed', async () => {
    const probe = (flags, env) => nitshift(['probe', fixture('ffv1.avi'), ...flags], { env });
    expect(JSON.parse((await probe(['--json'])).stdout)).toMatchObject({
      container: 'avi',
      codec: 'ffv1',
      frames: 24,
      bitDepth: 10,
    });
    const without = { PATH: '', NITSHIFT_FFMPEG: '' };
    expect(errorsIn((await probe([], without)).stderr)).toEqual([
      withCode('unsupported-format', /AVI .*without ffmpeg/),
    ]);
    expect(errorsIn((await probe(['--decoder=ffmpeg'], without)).stderr)).toEqual([
      withCode('ffmpeg-not-found', /--decoder ffmpeg .*Install/),
    ]);
  });
});

describe('the page', () => {
  const site = useSite();

  test('shows, seeks, probes and scopes Dolby Vision', NEEDS_TIME, async () => {
    const app = await site.visit({ address: '#v=3&scope=waveform&sdrCurve=bt2390&peak=2000' });
    await app.open(fixture('profile-5.mkv'));
    expect(await app.text('.tags')).toMatch(/Dolby Vision profile 5\s+applied/);
    await app.press('End');
    await app.button('Probe').click();
    await app.settled();
    await app.page.getByRole('img', { name: 'Source picture' }).hover();
    await app.page.locator('.probe[data-pixel]').waitFor();
    const [x, y] = (await app.page.locator('.probe').getAttribute('data-pixel')).split(',').map(Number);
    const signal = await app.page
      .locator('.probe dl', { hasText: 'Source PQ' })
      .locator('data')
      .evaluateAll((cells) => cells.map((cell) => Number(cell.value)));

    const path = join(scratch(), 'last.png');
    await nitshift(['convert', fixture('profile-5.mkv'), path, '--to=pq', '--highlights=clip', '--start=0.96']);
    const [{ planes }] = decodeFrames(path);
    expect(signal).toEqual([2, 0, 1].map((plane) => expect.closeTo(planes[plane][96 * y + x] / 65535, 4)));
  });

  test('applies Dolby Vision to a clip with a base layer when asked', NEEDS_TIME, async () => {
    const app = await site.visit();
    await app.open(fixture('profile-8.4.mkv'));
    await app.button('Clip').click();
    const base = await app.pane('Source');
    await app.field('Dolby Vision').selectOption({ label: 'Apply profile 8' });
    expect(meanGap(base, await app.pane('Source'))).toBeGreaterThan(2);
    expect(await app.page.locator('.caption').allInnerTexts()).toEqual([
      expect.stringMatching(/^Source PQ from Dolby Vision/),
      expect.stringMatching(/^Output PQ/),
    ]);
  });
});
