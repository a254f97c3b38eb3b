// The command line of release ab30ef0.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { start } from '../support/cli.js';
import { findTestFfmpeg } from '../support/tools.js';
import {
  CLI,
  CLIP,
  commandLine,
  flagsOf,
  formatOf,
  headerOf,
  pixelsOf,
  rowOf,
  withoutMessages,
  wordsOf,
} from './cli.js';
import { MANIFEST, ONE_CODE, VALUES, answersOf, mixesOf } from './release.js';

const { answerTo, asReleased } = answersOf('command-line');
const { at, ended, succeeds, wordsUsedWith, calls } = commandLine();

const SOURCE = '--from hlg --matrix bt709 --primaries p3 --range full --siting center --rotation 90';
const LIGHT = `--to hlg --peak 600 --source-peak 2000 --highlights rolloff --source-white 150 --gamma-formula extended
  --super-white clip --out-primaries bt709`;
const MARKS = '--start 0.04 --end 0:00:00.160';

test('--version and --help', async () => {
  for (const flag of ['--version', '-V']) expect(String((await succeeds(flag)).stdout)).toBe(`${MANIFEST.version}\n`);
  for (const line of ['--help', '-h', 'help convert']) expect(String((await succeeds(line)).stdout)).toContain('Usage');
});

test.each(['hevc-4000.mp4', 'turn-270-mirror.mp4', 'dolby-8.mp4', 'prores-interlaced.mov', 'hevc-wide.mp4'])(
  'probe --json of %s',
  async (name) =>
    asReleased(name, withoutMessages(JSON.parse((await succeeds(['probe', fixture(name), '--json'])).stdout))),
);

test("the release's Y4M opens with all its tags", async () =>
  asReleased('clip.y4m', withoutMessages(JSON.parse((await succeeds('probe CLIP --json')).stdout))));

test('analyze --json', async () => {
  const line = `analyze CLIP --json --verbose ${SOURCE} ${MARKS} --peak 600 --gamma-formula extended`;
  asReleased('analyze', JSON.parse((await succeeds(line)).stdout), 0.1);
});

test('lut', async () => {
  const numbersOf = (path) =>
    readFileSync(path, 'latin1')
      .replace(/^#.*\n/gm, '')
      .match(/[\d.]+/g)
      .map(Number);
  await succeeds('lut a.cube --from pq');
  const byDefault = numbersOf(at('a.cube'));
  asReleased(
    'the usual LUT',
    byDefault.filter((_, i) => i < 2 || i % 2999 === 0),
    2e-7,
  );
  await succeeds(`lut a.cube --force --size 3 --from hlg ${LIGHT} --primaries p3 --matrix bt601 --out-matrix bt2020
    --lut-range extended --device-matrix bt709`);
  asReleased('a LUT with every flag', numbersOf(at('a.cube')), 2e-7);
});

describe('convert', () => {
  test('with every video option', async () => {
    await succeeds(`convert CLIP a.y4m ${SOURCE} ${LIGHT} ${MARKS} --out-range full --out-depth 12 --out-matrix bt601
      --out-chroma 422`);
    asReleased('the header of a.y4m', headerOf(at('a.y4m')));
    asReleased('a.y4m', rowOf(at('a.y4m')), ONE_CODE);
  });

  test("between pipes, through the release's LUT", async () => {
    const options = { input: readFileSync(CLIP), env: { NITSHIFT_SPOOL: 'off' } };
    writeFileSync(at('piped.y4m'), (await succeeds('convert - - --lut CUBE', options)).stdout);
    asReleased('the header of piped.y4m', headerOf(at('piped.y4m')));
    asReleased('piped.y4m', rowOf(at('piped.y4m')), ONE_CODE);
  });

  test('one frame, from the measured peak', async () => {
    await succeeds('convert CLIP a.png --to sdr --source-peak measure --start 0.08', {
      env: { NITSHIFT_GL: 'swiftshader' },
    });
    asReleased('a.png', pixelsOf(readFileSync(at('a.png'))), ONE_CODE);
  });

  test.each([
    ['a.mp4', 'a.mp4 --quality small'],
    ['videos/clip.webm', '--out-dir videos --format webm --codec vp9-lossless --force --verbose'],
    ['a.mov', 'a.mov --lut CUBE --lut-range nominal'],
    ['a.mkv', 'a.mkv --codec prores4444'],
    ['hevc.mp4', 'hevc.mp4 --codec hevc --to pq'],
  ])('to %s', async (name, rest) => {
    await succeeds(`convert CLIP ${rest}`, { env: { NITSHIFT_FFMPEG: findTestFfmpeg() } });
    asReleased(name, formatOf(at(name)));
  });

  test('takes every value of every option', async () => {
    const more = {
      rotation: [0, 90, 180, 270],
      lutRange: ['nominal', 'extended'],
      start: ['1.5', '1:02', '0:01:02.5'],
    };
    const qualities = ['best', 'high', 'medium', 'small'];
    const codecs = ['vp9', 'vp9-lossless', 'prores', 'prores4444', 'hevc'];
    for (const [output, options] of [
      ...mixesOf({ ...VALUES, ...more }).map((mix) => ['b.y4m', mix]),
      ...mixesOf({ quality: qualities, codec: codecs }).map((mix) => ['b.mkv', mix]),
    ]) {
      // The arguments are checked before the input is opened.
      expect(await ended(['convert', 'none.mp4', output, ...flagsOf(options)])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('none.mp4'),
      });
    }
  });
});

describe('frames', () => {
  function check(name, files) {
    const manifest = JSON.parse(Buffer.from(files['manifest.json']));
    asReleased(`the files in ${name}`, Object.keys(files).sort());
    asReleased(`the manifest of ${name}`, withoutMessages(manifest));
    asReleased(`the first frame in ${name}`, pixelsOf(files[manifest.frames[0].output]), ONE_CODE);
  }
  const checkFolder = (name) =>
    check(name, Object.fromEntries(readdirSync(at(name)).map((file) => [file, readFileSync(at(name, file))])));

  test('to a folder, with every video option', async () => {
    await succeeds(`frames CLIP stills --count 2 --pairs ${SOURCE} ${LIGHT} ${MARKS} --out-range narrow --out-depth 16
      --out-chroma 444`);
    checkFolder('stills');
  });

  test('to a ZIP, as previews through a LUT', async () => {
    await succeeds('frames CLIP stills.zip --every 4 --preview --lut CUBE --lut-range extended');
    check('stills.zip', unzipSync(readFileSync(at('stills.zip'))));
  });

  test('at given times, for each input', async () => {
    await succeeds('frames CLIP --out-dir each --at 0.04,0:00:00.2 --force --verbose');
    checkFolder('each/clip');
  });
});

test('doctor', async () =>
  expect(String((await succeeds('doctor')).stdout)).toMatch(/^ffmpeg .*\nBrowser .*\nRenderer /));

test.each(
  [
    [1, 'probe none.mp4'],
    [1, 'lut a.cube --from pq'],
    [1, 'doctor', { NITSHIFT_BROWSER: 'no-such-browser' }],
    [2, 'doctor', { NITSHIFT_GL: 'no-such-renderer' }],
    [2, 'convert CLIP a.mp4 --peak 5'],
    [2, 'frames CLIP none --out-matrix bt709'],
    [2, 'no-such-command'],
  ].map((row) => [...row, {}].slice(0, 3)),
)('the exit status is %i for "%s"', async (status, line, env) => {
  writeFileSync(at('a.cube'), '');
  expect(await ended(wordsOf(line), { env })).toMatchObject({ status, stderr: expect.stringMatching(/\w/) });
});

test.each([
  ['serve --port 0 --no-open', 'SIGINT', 130],
  ['--port 0 --no-open', 'SIGTERM', 143],
  ['--no-open --port 0', 'SIGHUP', 129],
])('"%s" serves the page, and after %s exits with %i', async (line, signal, status) => {
  const child = start(wordsOf(line), { cli: CLI });
  try {
    await expect.poll(() => String(child.printed())).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\n$/);
    expect(await (await fetch(String(child.printed()))).text()).toContain('<title>nitshift');
    calls.push(wordsOf(line));
  } finally {
    child.kill(signal);
  }
  // Windows has no signals to catch.
  expect((await child.ended).status).toBe(process.platform === 'win32' ? null : status);
});

test.each(['serve', 'probe', 'analyze', 'convert', 'frames', 'lut'])(
  'each flag of %s was used above',
  async (command) => {
    const listed = String((await succeeds(`${command} --help`)).stdout).match(/(?<=^ {2})--[a-z-]+/gm);
    // The release listed this flag, but rejected every value of it.
    const rejected = command === 'frames' ? ['--out-matrix'] : [];
    expect([...wordsUsedWith(command), ...rejected]).toEqual(
      expect.arrayContaining(answerTo(`the flags of ${command}`, listed)),
    );
  },
);
