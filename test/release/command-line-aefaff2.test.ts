// What release aefaff2 added to the command line.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { filesOf, serveRoutes } from '../support/feeds.js';
import { ffprobe } from '../support/ffmpeg.js';
import { findTestFfmpeg } from '../support/tools.js';
import { commandLine, flagsOf, formatOf, headerOf, pixelsOf, rowOf, withoutMessages, wordsOf } from './cli.js';
import { ONE_CODE, answersOf, mixesOf, stored } from './release.js';

const { answerTo, asReleased } = answersOf('command-line-aefaff2');
const earlier = answersOf('command-line');
const { at, ended, succeeds, wordsUsedWith } = commandLine();

const env = { NITSHIFT_FFMPEG: findTestFfmpeg() };
const TRACKS = '--video-track 2 --programme 3 --rendition 1 --decoder builtin';

const run = (command, inputs, rest) => succeeds([command, inputs, wordsOf(rest)].flat(), { env });
const jsonOf = async (...args) => withoutMessages(JSON.parse((await run(...args)).stdout));

/** Most tags, and mkvmerge's date, depend on when and by which tool the fixture was made. */
function withoutToolTags(report) {
  const kept = JSON.parse(JSON.stringify(report, (name, value) => (name === 'tags' ? { title: value.title } : value)));
  return kept.tags.title ? kept : { ...kept, created: 'created' in kept };
}

function tracksOf(path) {
  const { streams } = ffprobe(path);
  return streams.map(({ codec_name: codec = null, channels = 0, tags }) => [codec, channels, tags?.language ?? 'und']);
}

describe('probe --json', () => {
  test.each(['rich.mkv', 'rich.mov', 'sphere.mkv', 'prores-mastered.mxf', 'one.heic', 'profile-5.mkv'])(
    'of %s',
    async (name) => asReleased(name, withoutToolTags(await jsonOf('probe', fixture(name), '--json'))),
  );

  test('of one programme', async () =>
    asReleased('programmes.ts', await jsonOf('probe', fixture('programmes.ts'), `--json ${TRACKS}`)));

  test('of an HLS playlist', async () => {
    const main = '#EXTM3U\n#EXT-X-STREAM-INF:BANDWIDTH=90000,RESOLUTION=96x64,VIDEO-RANGE=HLG\nlist.m3u8\n';
    const server = await serveRoutes({ ...filesOf('hls-ts.json'), 'main.m3u8': main });
    const { renditions, ...report } = await jsonOf('probe', server.at('main.m3u8'), '--json --rendition 1');
    asReleased('main.m3u8', { ...report, renditions: renditions.map((text) => typeof text) });
  });
});

test('analyze --json of one programme', async () => {
  const report = await jsonOf('analyze', fixture('programmes.ts'), `--json --dolby-vision ignore ${TRACKS}`);
  asReleased('the fields of analyze', { fields: Object.keys(report).slice(0, 4), frames: report.frames });
});

test("the release's SDR LUT and 8-bit Y4M still open, and the same LUT is still written", async () => {
  await succeeds('lut a.cube --from pq --to sdr --sdr-curve bt2446a --size 3');
  const rowsOf = (path) => readFileSync(path, 'latin1').match(/^[\d. ]+$/gm);
  expect(rowsOf(at('a.cube'))).toEqual(rowsOf(stored('sdr.cube')));
  asReleased('sdr.y4m', await jsonOf('probe', stored('sdr.y4m'), '--json'));
  await succeeds(['convert', stored('clip.y4m'), 'lut.y4m', '--to', 'sdr', '--lut', stored('sdr.cube')]);
  asReleased('through sdr.cube', rowOf(at('lut.y4m')), ONE_CODE);
});

test('compare --json', async () => {
  const report = await jsonOf(
    'compare',
    [stored('clip.y4m'), stored('sdr.y4m')],
    `--json --verbose --from pq --matrix bt2020 --primaries bt2020 --range narrow --siting left
      --rotation 0 --dolby-vision auto --start 0 --end 0.16 --crop 16:16:0:0 --to sdr --out-matrix bt709
      --out-primaries bt709 --out-range narrow --peak 1000 --gamma-formula log10 --source-peak 2000
      --highlights rolloff --sdr-curve bt2446a --source-white 203 --super-white keep`,
  );
  asReleased('compare', report, 0.02);
  const itself = await jsonOf('compare', [fixture('programmes.ts'), fixture('hevc.mp4')], `--json --end 0.1 ${TRACKS}`);
  expect(itself.deltaE.max).toBe(0);
});

describe('convert', () => {
  test('with the new video options', async () => {
    await succeeds(`convert CLIP a.y4m --to sdr --sdr-curve bt2446a --matrix ictcp --dolby-vision ignore
      --crop 12:8:2:4 --fit 8x8 --out-depth 8 --dither on`);
    asReleased('the header of a.y4m', headerOf(at('a.y4m')));
    asReleased('a.y4m', rowOf(at('a.y4m')), ONE_CODE);
  });

  test.each([
    ['phone.mp4', '--preset phone --encoder builtin --low-delay --bitrate 200k --keep-location'],
    ['anywhere.mp4', '--preset anywhere --audio-tracks 2,1'],
    ['edit.mov', '--preset edit --audio-channels stereo'],
    ['web.webm', '--preset web --audio none'],
  ])('to %s', async (name, rest) => {
    await run('convert', fixture('rich.mkv'), `${name} --end 0.4 ${rest}`);
    asReleased(name, { ...formatOf(at(name)), tracks: tracksOf(at(name)) });
  });

  test.each(['ts', 'mp4'])('to %s on a pipe', async (format) => {
    const { stdout } = await run('convert', fixture('programmes.ts'), `- --format ${format} --end 0.2 ${TRACKS}`);
    writeFileSync(at(`piped.${format}`), stdout);
    asReleased(`piped.${format}`, formatOf(at(`piped.${format}`)));
  });

  test('to HLS', async () => {
    await run('convert', fixture('hevc.mp4'), '--out-dir www --format m3u8');
    await run('convert', fixture('hevc.mp4'), 'www/hevc.m3u8 --window all --force');
    asReleased('the files in www', readdirSync(at('www')).sort());
    asReleased('hevc.m3u8', formatOf(at('www/hevc.m3u8')));
  });

  test('--dry-run prints a plan and writes nothing', async () => {
    expect(String((await succeeds('convert CLIP dry.mov --dry-run')).stdout)).toContain('dry.mov');
    expect(readdirSync(at())).not.toContain('dry.mov');
  });

  test('takes every new value of every option', async () => {
    const values = {
      preset: ['phone', 'anywhere', 'edit', 'web'],
      codec: ['hevc'],
      sdrCurve: ['bt2390', 'bt2446a'],
      matrix: ['bt2020cl', 'ictcp'],
      dolbyVision: ['auto', 'apply', 'ignore'],
      decoder: ['auto', 'builtin', 'ffmpeg'],
      encoder: ['auto', 'builtin', 'browser', 'ffmpeg'],
      dither: ['on', 'off'],
      fit: ['1280x720', 'none'],
      crop: ['8:8:0:0', '8x8+2+2'],
      bitrate: ['800k', '8M'],
      audio: ['auto', 'copy', 'aac', 'opus', 'pcm', 'none'],
      audioChannels: ['keep', 'stereo'],
    };
    // The arguments are checked before the input is opened.
    for (const options of mixesOf(values))
      expect(await ended(['convert', 'none.mp4', 'b.mkv', ...flagsOf(options)], { env })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('none.mp4'),
      });
  });
});

test('frames, at an interval', async () => {
  await succeeds(`frames CLIP stills --interval 0.1 --to sdr --sdr-curve bt2446a --dolby-vision auto --crop 12:8:2:4
    --fit 8x8 --out-depth 8 --dither on`);
  const manifest = JSON.parse(readFileSync(at('stills/manifest.json')));
  asReleased('the manifest', withoutMessages(manifest));
  asReleased('the first frame', pixelsOf(readFileSync(at('stills', manifest.frames[0].output))), ONE_CODE);
});

test('frames of one programme', async () => {
  await run('frames', fixture('programmes.ts'), `programme --count 1 ${TRACKS}`);
  asReleased('the files in programme', readdirSync(at('programme')).sort());
});

test.each([
  [2, 'convert CLIP b.mp4 --codec h264 --to pq'],
  [2, 'convert CLIP b.mp4 --window 4'],
  [2, 'convert CLIP - --format mkv'],
  [2, 'compare - -'],
  [2, 'probe CLIP --video-track 2'],
])('the exit status is %i for "%s"', async (status, line) =>
  expect(await ended(wordsOf(line))).toMatchObject({ status, stderr: expect.stringMatching(/\w/) }),
);

test.each(['probe', 'analyze', 'convert', 'frames', 'compare', 'lut'])(
  'each new flag of %s was used above',
  async (command) => {
    const listed = String((await succeeds(`${command} --help`)).stdout).match(/(?<=^ {2})--[a-z-]+/gm);
    const old = command === 'compare' ? [] : earlier.answerTo(`the flags of ${command}`);
    expect([...wordsUsedWith(command), ...old]).toEqual(
      expect.arrayContaining(answerTo(`the flags of ${command}`, listed)),
    );
  },
);
