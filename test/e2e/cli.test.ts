import { copyFileSync, linkSync, readFileSync, readdirSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { version } from '../../package.json';
import { lutFromCube, parseCube } from '../../src/lut/cube.js';
import { lutConverter } from '../../src/lut/lut.js';
import { fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift, serve, start, warningsIn } from '../support/cli.js';
import { withCode } from '../support/codes.js';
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
import { NEEDS_TIME } from '../support/needs.js';
import { headerFields } from '../support/hevc.js';
import { conversionOf, convertFrame, frameDifference, largestDifference, psnr } from '../support/reference.js';

describe('without a browser', () => {
  const env = { NITSHIFT_BROWSER: 'no-such-browser' };

  test('--version, and --help with examples', async () => {
    expect(String((await nitshift(['--version'])).stdout)).toBe(`${version}\n`);
    const { status, stdout } = await nitshift(['convert', '--help']);
    expect([status, String(stdout)]).toEqual([0, expect.stringMatching(/--source-peak[^]*Examples:/)]);
  });

  test('probe --json has the documented fields', async () => {
    expect(JSON.parse((await nitshift(['probe', fixture('hevc-4000.mp4'), '--json'], { env })).stdout)).toMatchObject({
      ...{
        width: 96,
        height: 64,
        frames: 24,
        codec: 'hevc',
        bitDepth: 10,
        chroma: '420',
        transfer: 'pq',
        primaries: 'bt2020',
        matrix: 'bt2020',
      },
      ...{ range: 'narrow', rotation: 0, masteringPeak: 4000, maxCll: 2000, maxFall: 300, dolbyVisionProfile: null },
    });
    expect(
      JSON.parse((await nitshift(['probe', '-', '--json'], { input: readFileSync(fixture('plain.y4m')) })).stdout),
    ).toMatchObject({ frames: 24, transfer: null });
  });

  test('lut writes a table, reports its error, and replaces one only with --force', async () => {
    const path = join(scratch(), 'a.cube');
    const args = ['lut', path, '--from', 'PQ', '--source-peak', '4,000 nits', '--size', 5];
    expect(await nitshift(args, { env })).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/ΔE ITP.*mean \d/),
    });
    expect(readFileSync(path, 'latin1')).toMatch(/source-peak: 4000 nits[^]*LUT_3D_SIZE 5/);
    const { status, stderr } = await nitshift(args);
    expect([status, errorsIn(stderr)]).toEqual([1, [withCode('output-exists', '--force')]]);
    expect((await nitshift([...args, '--force'])).status).toBe(0);
  });

  test.each(
    [
      [2, 'convert in.mp4', 'invalid-argument', /one input and one output/],
      [2, 'convert in.mp4 a.avi', 'invalid-argument', /a\.avi.*extensions: \.mp4/],
      [2, 'convert in.mp4 a.mp4 --peak 5', 'invalid-option', /"5" for --peak.*100 to 10000/],
      [2, 'convert in.mp4 a.mp4 --pek 500', 'invalid-argument', /--pek.*\n.*Did you mean --peak/],
      [2, 'convert in.mp4 a.webm --codec prores', 'incompatible-format', /Use .mov/],
      [2, 'convert in.mp4 a.mp4 --start 2 --end 1', 'invalid-option', /--end .*later than --start/],
      [2, 'convert in.mp4 link.mp4 --force', 'output-is-input', /link\.mp4/],
      [2, 'convert *.mp4 --force', 'invalid-argument', /one input and one output/],
      [2, 'convert *.mp4 a.mp4', 'invalid-argument', /matches 2 files.*--out-dir/],
      [1, 'convert *.mov a.mp4', 'input-not-found', /No file matches \*.mov/],
      [2, 'frames in.mp4 a --count 2 --every 3', 'conflicting-options', /only one of --count, --every/],
      [2, 'lut a.cube', 'missing-option', /--from/],
      [2, 'lut a.cube --from pq --size 130', 'invalid-option', /2 to 129/],
      [1, 'convert none.mp4 a.mp4', 'input-not-found', /none\.mp4.*does not exist/],
      [1, 'convert in.mp4 none/a.mp4', 'output-unwritable', /a\.mp4.*does not exist/],
      [1, 'convert in.mp4 a.mp4 --lut in.mp4', 'invalid-lut', /Line 1/],
      [
        2,
        'convert in.mp4 a.mp4 --codec hevc --bitrate 8M --quality best',
        'conflicting-options',
        /--quality or --bitrate/,
      ],
      [
        1,
        'convert in.mp4 a.mp4 --codec hevc --encoder ffmpeg',
        'ffmpeg-not-found',
        /needs ffmpeg.*--encoder builtin/,
        { PATH: '', NITSHIFT_FFMPEG: '' },
      ],
      [1, 'frames in.mp4 new/folder', 'invalid-environment', /NITSHIFT_BROWSER/],
    ].map((row) => [...row, {}].slice(0, 5)),
  )('exits %i for "%s" with %s, and writes nothing', async (status, line, code, message, more) => {
    const cwd = scratch();
    copyFileSync(fixture('hevc.mp4'), join(cwd, 'in.mp4'));
    linkSync(join(cwd, 'in.mp4'), join(cwd, 'link.mp4'));
    const result = await nitshift(line.split(' '), { cwd, env: { ...env, ...more } });
    expect(result).toMatchObject({ status, stderr: expect.stringMatching(message) });
    expect(errorsIn(result.stderr)).toEqual([withCode(code)]);
    expect(readdirSync(cwd)).toEqual(['in.mp4', 'link.mp4']);
  });

  test('the server serves only the site, and only to loopback host names', async () => {
    const { url, stop } = await serve();
    const status = (path, host) =>
      new Promise((done) =>
        get(url, { path, headers: host && { host } }, (response) => done(response.resume().statusCode)),
      );
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    expect(await Promise.all([status('/'), status('/icon.svg', 'localhost:1'), status('/', 'example.com')])).toEqual([
      200, 200, 403,
    ]);
    const outside = ['/../node/cli.js', '/%2e%2e/%2e%2e/package.json', '/job/guess', '/%', '/a%00'];
    expect(await Promise.all(outside.map((path) => status(path)))).toEqual(outside.map(() => 404));
    await stop();
  });
});

describe('with a browser', () => {
  test('several inputs with awkward names become HEVC, and bad ones do not stop the rest', NEEDS_TIME, async () => {
    const cwd = scratch();
    const names = ['-rf $(x) #1 50%.MOV', process.platform === 'win32' ? "日本語 &b; 'y'" : "日本語 <b> 'y'"];
    copyFileSync(fixture('hevc-hlg.mov'), join(cwd, names[0]));
    copyFileSync(fixture('hevc-uneven.mp4'), join(cwd, names[1]));
    const { status, stderr } = await nitshift(
      [
        'convert',
        names[0],
        fixture('raw.mov'),
        fixture('hevc-untagged.mp4'),
        names[1],
        '--out-dir',
        'out',
        '--codec',
        'hevc',
        '--quality',
        'best',
        '--verbose',
      ],
      { cwd },
    );
    expect([status, stderr.match(/Renderer: /g).length]).toEqual([1, 1]);
    expect(errorsIn(stderr)).toEqual([
      withCode('camera-raw', 'ProRes RAW'),
      withCode('unknown-transfer', '--from'),
      withCode('batch-failed', '2 of 4'),
    ]);
    const [pq, hlg] = readdirSync(join(cwd, 'out')).map((name) => join(cwd, 'out', name));
    expect(readdirSync(join(cwd, 'out'))).toEqual(['-rf $(x) #1 50%.mp4', `${names[1]}.mp4`]);

    expect(videoStream(pq)).toMatchObject({
      profile: 'Main 10',
      codec_tag_string: 'hvc1',
      color_transfer: 'smpte2084',
      color_primaries: 'bt2020',
      color_space: 'bt2020nc',
    });
    expect(sideData(ffprobe(pq, '-select_streams', 'v', '-show_frames').frames[0])).toMatchObject({
      max_luminance: '10000000/10000',
      max_content: sideData(videoStream(pq)).max_content,
    });
    expect(packetsOf(pq, 'a').map(({ data_hash }) => data_hash)).toEqual(
      packetsOf(fixture('hevc-hlg.mov'), 'a').map(({ data_hash }) => data_hash),
    );
    const luma = (frames) => frames.map((frame) => ({ ...frame, planes: frame.planes.slice(0, 1) }));
    expect(
      psnr(
        luma(decodeFrames(fixture('hevc-hlg.mov')).map((frame) => convertFrame(frame, conversionOf({ from: 'hlg' })))),
        decodeFrames(pq),
      ),
    ).toBeGreaterThan(42);
    expect(largestDifference(timesOf(hlg), timesOf(fixture('hevc-uneven.mp4')))).toBeLessThan(1e-5);
  });

  test('HEVC needs no ffmpeg, and x265 places key frames as the built-in encoder does', NEEDS_TIME, async () => {
    const cwd = scratch();
    const convert = (name, env) =>
      nitshift(['convert', fixture('hevc-slow.mp4'), name, '--codec', 'hevc'], { cwd, env });
    expect(await convert('ours.mp4', { NITSHIFT_FFMPEG: join(cwd, 'none') })).toMatchObject({ status: 0 });
    expect(await convert('x265.mp4')).toMatchObject({ status: 0 });
    const paths = ['ours.mp4', 'x265.mp4'].map((name) => join(cwd, name));
    // Only x265 uses sign data hiding.
    expect(paths.map((path) => headerFields(path).sign_data_hiding_enabled_flag)).toEqual([0, 1]);
    for (const path of paths) {
      const keys = packetsOf(path, 'v').filter(({ flags }) => flags.includes('K'));
      expect(keys.map(({ pts_time }) => Number(pts_time))).toEqual([0, 2, 4]);
    }
  });

  test('wildcards work when the shell does not expand them', async () => {
    const cwd = scratch();
    for (const name of ['a.mov', 'IMG_1.MOV', '._a.mov']) copyFileSync(fixture('hevc-hlg.mov'), join(cwd, name));
    expect(await nitshift(['convert', '*.mov', '--out-dir', 'out', '--format', 'png'], { cwd })).toMatchObject({
      status: 0,
    });
    expect(readdirSync(join(cwd, 'out')).sort()).toEqual(['IMG_1.png', 'a.png']);
    expect(JSON.parse((await nitshift(['probe', 'IMG_?.mov', '--json'], { cwd })).stdout).frames).toBe(24);
  });

  test('a pipe is converted as it arrives, and gives the same output as a file, with or without the spool', async () => {
    const cwd = scratch();
    // Long enough to need several chunks of the spool.
    ffmpeg`-i public/samples/lake-pq.mp4 -frames:v 14 -strict -1 ${join(cwd, 'in.y4m')}`;
    const input = readFileSync(join(cwd, 'in.y4m'));
    const child = start(['convert', '-', '-', '--from', 'pq']);
    const firstFrame = input.indexOf('FRAME') + 6 + 1280 * 720 * 3;
    child.stdin.write(input.subarray(0, firstFrame));
    await expect.poll(() => child.printed().length).toBeGreaterThanOrEqual(firstFrame - 100);
    child.stdin.end(input.subarray(firstFrame));
    const piped = await child.ended;
    expect([
      piped.status,
      (await nitshift(['convert', 'in.y4m', 'a.y4m', '--from', 'pq'], { cwd, env: { NITSHIFT_SPOOL: 'off' } })).status,
    ]).toEqual([0, 0]);
    expect(piped.stdout.equals(readFileSync(join(cwd, 'a.y4m')))).toBe(true);
    expect(decodeFrames(join(cwd, 'a.y4m'))).toHaveLength(14);
  });

  test("a LUT's header sets the output's transfer, and a LUT for another signal gets a warning", async () => {
    const cwd = scratch();
    await nitshift(['lut', 'pq.cube', '--from', 'pq', '--to', 'sdr', '--size', 2], { cwd });
    await nitshift(['lut', 'hlg.cube', '--from', 'hlg', '--size', 2], { cwd });
    const misfits = async (...args) =>
      warningsIn((await nitshift(['convert', fixture('hevc.mp4'), ...args, '--end', 0.05], { cwd })).stderr).filter(
        ({ code }) => code === 'lut-mismatch',
      );
    expect(await misfits('a.mov', '--lut', 'pq.cube')).toEqual([]);
    expect(videoStream(join(cwd, 'a.mov'))).toMatchObject({ color_transfer: 'bt709', color_primaries: 'bt709' });
    expect(await misfits('b.y4m', '--lut', 'hlg.cube')).toEqual([
      withCode('lut-mismatch', 'This LUT was made for HLG, and the clip is PQ'),
    ]);
  });

  test('frames go to a folder, through a LUT that nitshift wrote', async () => {
    const cwd = scratch();
    await nitshift(['lut', 'a.cube', '--from', 'pq', '--size', 4, '--lut-range', 'extended'], { cwd });
    expect(await nitshift(['frames', fixture('hevc.mp4'), 'out', '--lut', 'a.cube'], { cwd })).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/\[lut-range-assumed\] .*as extended range/),
    });
    const { frames } = JSON.parse(readFileSync(join(cwd, 'out/manifest.json')));
    expect(readdirSync(join(cwd, 'out'))).toHaveLength(11);
    const conversion = conversionOf({ from: 'pq' }, {}, 'png');
    const viaLut = lutConverter(conversion, {
      lut: lutFromCube(parseCube(readFileSync(join(cwd, 'a.cube')))),
      throughBt709Box: false,
    });
    expect(
      frameDifference(
        decodeFrames(join(cwd, 'out', frames[9].output))[0],
        convertFrame(decodeFrames(fixture('hevc.mp4'))[23], conversion, viaLut),
      ),
    ).toBeLessThan(1);
  });

  test('analyze ignores a stray pixel in its robust peak, on SwiftShader too', async () => {
    const samples = new Uint16Array(3 * 64 * 64).fill(573, 0, 4096).fill(512, 4096).fill(940, 0, 1);
    const input = Buffer.concat([Buffer.from('YUV4MPEG2 W64 H64 F25:1 C444p10\nFRAME\n'), Buffer.from(samples.buffer)]);
    const { stdout, stderr } = await nitshift(['analyze', '-', '--from', 'pq', '--json', '--verbose'], {
      input,
      env: { NITSHIFT_GL: 'swiftshader' },
    });
    expect(stderr).toContain('SwiftShader');
    expect(JSON.parse(stdout)).toMatchObject({
      maxCll: 10000,
      robustPeak: expect.closeTo(203.7, 0),
      maxFall: expect.closeTo(206.1, 0),
    });
  });
});
