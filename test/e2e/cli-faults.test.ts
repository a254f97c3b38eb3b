import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findBrowser } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { CLI, errorsIn, nitshift, start } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { decodeFrames, scratch } from '../support/ffmpeg.js';
import { dropDraws } from '../support/gpu-faults.js';
import { NEEDS_LINUX, NEEDS_TIME } from '../support/needs.js';
import { conversionOf, convertFrame, frameDifference } from '../support/reference.js';

const onLinux = (name, work) => test(name, NEEDS_LINUX, work);

const lastLineOf = (text) => text.trimEnd().split('\n').at(-1);

/** A conversion that has begun to write, and is waiting for more input. */
async function startStalledConversion({ output = 'out.y4m', browser = findBrowser() } = {}) {
  const cwd = scratch();
  mkdirSync(join(cwd, 'tmp'));
  const env = { TMPDIR: join(cwd, 'tmp'), NITSHIFT_BROWSER: browser };
  const child = start(['convert', '-', output, '--from', 'pq'], { cwd, env });
  const input = readFileSync(fixture('plain.y4m'));
  child.stdin.write(input);
  const written = () =>
    child.printed().length +
    readdirSync(cwd)
      .filter((name) => name.endsWith('.part'))
      .reduce((sum, name) => sum + readFileSync(join(cwd, name)).length, 0);
  await expect.poll(written).toBeGreaterThan(0);
  const browsers = () =>
    String(execFileSync('ps', ['-eww', '-o', 'pid,args']))
      .split('\n')
      .filter((line) => line.includes(`--user-data-dir=${env.TMPDIR}`));
  const leftovers = () => [
    ...readdirSync(cwd).filter((name) => name !== 'tmp'),
    ...readdirSync(env.TMPDIR),
    ...browsers(),
  ];
  const signalBrowser = (signal) =>
    process.kill(parseInt(String(execFileSync('pgrep', ['-P', child.pid, '-f', 'user-data-dir']))), signal);
  return {
    child,
    browsers,
    leftovers,
    signalBrowser,
    more: () => child.stdin.write(input.subarray(input.indexOf('FRAME'))),
  };
}

onLinux('Ctrl-C leaves no browser and no partial file', async () => {
  const { child, browsers, leftovers } = await startStalledConversion();
  expect(browsers().length).toBeGreaterThan(0);
  child.kill('SIGINT');
  expect(await child.ended).toMatchObject({ status: 130 });
  await expect.poll(leftovers).toEqual([]);
});

function wrappedBrowser(script) {
  const path = join(scratch(), 'browser');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

/** The timeout has the same code, and a cause of "it had not started after 30 seconds". */
const FAILED_BEFORE_TIMEOUT = withCode('browser-failed', /did not start \((?!.*\d+ seconds)/);

/** A browser with a helper process that outlives it and keeps writing to its profile, as Chromium's briefly do. */
const browserWithBusyHelper = () =>
  wrappedBrowser(`
for word; do case $word in --user-data-dir=*) profile=\${word#*=};; esac; done
for n in $(seq 5000); do mkdir -p "$profile/helper/$n"; sleep 0.01; done 3>&- 4>&- &
exec "${findBrowser()}" "$@"
`);

onLinux('a browser that dies ends the run cleanly, and its helper processes are killed', async () => {
  const { child, leftovers, signalBrowser } = await startStalledConversion({ browser: browserWithBusyHelper() });
  signalBrowser('SIGKILL');
  const { status, stderr } = await child.ended;
  expect([status, lastLineOf(stderr)]).toEqual([
    1,
    expect.stringMatching(/^nitshift: \[browser-failed\] The browser stopped/),
  ]);
  await expect.poll(leftovers).toEqual([]);
});

onLinux('a browser that will not close is killed before its profile is removed', async () => {
  const { child, leftovers, signalBrowser } = await startStalledConversion({ browser: browserWithBusyHelper() });
  signalBrowser('SIGSTOP');
  child.kill('SIGINT');
  expect(await child.ended).toMatchObject({ status: 130, stderr: expect.stringMatching(/^\[tags-assumed\] .*\n$/) });
  await expect.poll(leftovers).toEqual([]);
});

onLinux('a browser that dies before its first page is reported without waiting for the timeout', async () => {
  const withoutPage = `for word; do shift; case $word in http:*) ;; *) set -- "$@" "$word";; esac; done
exec timeout -s KILL 3 "${findBrowser()}" --no-startup-window "$@"`;
  const env = { NITSHIFT_BROWSER: wrappedBrowser(withoutPage), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['analyze', fixture('hevc.mp4')], { env });
  expect([status, errorsIn(stderr)]).toEqual([1, [FAILED_BEFORE_TIMEOUT]]);
});

onLinux('a page that crashes as the browser starts is reported without waiting for the timeout', async () => {
  const withDeadPage = `exec "${findBrowser()}" --no-zygote --renderer-cmd-prefix=/bin/false "$@"`;
  const env = { NITSHIFT_BROWSER: wrappedBrowser(withDeadPage), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['doctor'], { env });
  expect([status, errorsIn(stderr)]).toEqual([1, [FAILED_BEFORE_TIMEOUT]]);
});

onLinux('the browser is given no secret, opens no port, and gets one list of features to turn off', async () => {
  const { child, browsers } = await startStalledConversion();
  const [main] = browsers();
  expect(main).toMatch(/ --remote-debugging-pipe/);
  expect(main.match(/http:\S*/g)).toEqual([expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/headless\.html$/)]);
  expect(main).not.toMatch(/debugging-port/);
  expect(main.match(/--disable-features=\S*/g)).toEqual([expect.stringContaining('WebUIOmniboxPopup')]);
  // nitshift cannot clean up after this signal, so the browser must exit by itself.
  child.kill('SIGKILL');
  await expect.poll(browsers).toEqual([]);
});

onLinux('a program that is not a browser is reported without waiting for it to exit', async () => {
  const env = { NITSHIFT_BROWSER: wrappedBrowser("printf 'hello\\0' >&4; sleep 100"), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['doctor'], { env });
  expect([status, errorsIn(stderr)]).toEqual([1, [withCode('browser-failed', 'DevTools protocol')]]);
});

/** A copy of the built program, whose export worker has a GPU that drops draws. */
function withFaultyGpu(how) {
  const dist = join(scratch(), 'dist');
  cpSync('dist', dist, { recursive: true, filter: (path) => !path.endsWith('samples') });
  const assets = join(dist, 'site/assets');
  const worker = join(
    assets,
    readdirSync(assets).find((name) => name.startsWith('export.worker')),
  );
  writeFileSync(worker, `(${dropDraws})(${JSON.stringify(how)});${readFileSync(worker)}`);
  return join(dist, 'node/cli.js');
}

test.for([
  // The fault comes after frames have been written.
  ['a file', { after: 20 }, [fixture('plain.y4m'), 'out.y4m']],
  ['a pipe', {}, ['-', '-']],
])('%s is converted on the next renderer when the GPU fails', async ([, how, paths], { skip }) => {
  const cwd = scratch();
  const { status, stdout, stderr } = await nitshift(
    ['convert', ...paths, '--from', 'pq', '--out-chroma', '444', '--verbose'],
    { cwd, cli: withFaultyGpu({ ...how, unlessOn: 'SwiftShader' }), input: readFileSync(fixture('plain.y4m')) },
  );
  skip(
    /Renderer: (.*)/.exec(stderr)[1].includes('SwiftShader'),
    'They need a renderer besides SwiftShader. On Debian, install libgl1-mesa-dri, libegl1 and libgles2.',
  );
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/^\[renderer-fallback\] .*skipped a draw call.* Retrying on .*SwiftShader/m),
  ]);
  expect(codesIn(stderr).filter((code) => code === 'tags-assumed')).toHaveLength(1);
  if (stdout.length > 0) writeFileSync(join(cwd, 'out.y4m'), stdout);
  expect(readdirSync(cwd)).toEqual(['out.y4m']);
  const written = decodeFrames(join(cwd, 'out.y4m'));
  for (const [i, frame] of decodeFrames(fixture('plain.y4m')).entries())
    expect(frameDifference(written[i], convertFrame(frame, conversionOf({ from: 'pq' })))).toBeLessThan(0.55);
});

test('when every renderer is faulty, nothing is written', NEEDS_TIME, async () => {
  const cwd = scratch();
  const { status, stderr } = await nitshift(['convert', fixture('hevc.mp4'), 'out.png'], {
    cwd,
    cli: withFaultyGpu({}),
  });
  expect([status, stderr, readdirSync(cwd)]).toEqual([
    1,
    expect.stringMatching(/nitshift: \[gpu-failed\] The GPU .* skipped a draw call.*\n$/),
    [],
  ]);
});

test('an output that cannot be created gives one error, and no warning about cleaning up', async () => {
  const output = join(fixture('plain.y4m'), 'out.y4m');
  expect(await nitshift(['convert', fixture('hevc.mp4'), output])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^nitshift: \[output-unwritable\] Cannot write .*\n$/),
  });
});

onLinux('a pipe that closes ends the run cleanly', async () => {
  const { child, leftovers, more } = await startStalledConversion({ output: '-' });
  child.stdout.destroy();
  more();
  const { status, stderr } = await child.ended;
  expect([status, errorsIn(stderr)]).toEqual([1, [withCode('output-unwritable', 'closed the pipe')]]);
  await expect.poll(leftovers).toEqual([]);
});

onLinux('a full disk is reported', () => {
  const { status, stderr } = spawnSync('sh', [
    '-c',
    '"$0" "$1" convert "$2" - > /dev/full',
    process.execPath,
    CLI,
    fixture('hevc.mp4'),
  ]);
  expect([status, errorsIn(String(stderr))]).toEqual([1, [withCode('disk-full', 'the disk is full')]]);
});

test('input that stops in mid-frame fails, and the file that it would have replaced is kept', async () => {
  const path = join(scratch(), 'a.mkv');
  writeFileSync(path, 'precious');
  const { status, stderr } = await nitshift(['convert', '-', path, '--from', 'hlg', '--force'], {
    input: readFileSync(fixture('plain.y4m')).subarray(0, -9),
  });
  expect([status, errorsIn(stderr), existsSync(path) && readFileSync(path, 'utf8')]).toEqual([
    1,
    [withCode('input-incomplete', 'in frame 23')],
    'precious',
  ]);
});
