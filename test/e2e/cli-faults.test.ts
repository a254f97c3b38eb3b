import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findBrowser } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { CLI, nitshift, start } from '../support/cli.js';
import { decodeFrames, scratch } from '../support/ffmpeg.js';
import { dropDraws } from '../support/gpu-faults.js';
import { NEEDS_LINUX, NEEDS_TIME } from '../support/needs.js';
import { conversionOf, convertFrame, frameDifference } from '../support/reference.js';

const onLinux = (name, work) => test(name, NEEDS_LINUX, work);

/** A conversion that has begun to write, and is waiting for more input. */
async function stalled({ output = 'out.y4m', browser = findBrowser() } = {}) {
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
  const leftOver = () => [
    ...readdirSync(cwd).filter((name) => name !== 'tmp'),
    ...readdirSync(env.TMPDIR),
    ...browsers(),
  ];
  const signalBrowser = (signal) => process.kill(parseInt(String(execFileSync('pgrep', ['-P', child.pid]))), signal);
  return {
    child,
    browsers,
    leftOver,
    signalBrowser,
    more: () => child.stdin.write(input.subarray(input.indexOf('FRAME'))),
  };
}

onLinux('Ctrl-C leaves no browser and no partial file', async () => {
  const { child, browsers, leftOver } = await stalled();
  expect(browsers().length).toBeGreaterThan(0);
  child.kill('SIGINT');
  expect(await child.ended).toMatchObject({ status: 130 });
  await expect.poll(leftOver).toEqual([]);
});

function wrappedBrowser(script) {
  const path = join(scratch(), 'browser');
  writeFileSync(path, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return path;
}

/** A browser with a helper process that outlives it and keeps writing to its profile, as Chromium's briefly do. */
const browserWithBusyHelper = () =>
  wrappedBrowser(`
for word; do case $word in --user-data-dir=*) profile=\${word#*=};; esac; done
for n in $(seq 5000); do mkdir -p "$profile/helper/$n"; sleep 0.01; done 3>&- 4>&- &
exec "${findBrowser()}" "$@"
`);

onLinux('a browser that dies ends the run cleanly, and its helpers with it', async () => {
  const { child, leftOver, signalBrowser } = await stalled({ browser: browserWithBusyHelper() });
  signalBrowser('SIGKILL');
  expect(await child.ended).toMatchObject({ status: 1, stderr: expect.stringMatching(/The browser stopped.*\n$/) });
  await expect.poll(leftOver).toEqual([]);
});

onLinux('a browser that will not close is killed before its profile is removed', async () => {
  const { child, leftOver, signalBrowser } = await stalled({ browser: browserWithBusyHelper() });
  signalBrowser('SIGSTOP');
  child.kill('SIGINT');
  expect(await child.ended).toMatchObject({ status: 130, stderr: expect.stringMatching(/^Not tagged.*\n$/) });
  await expect.poll(leftOver).toEqual([]);
});

onLinux('a browser that dies before its first page is not waited for', async () => {
  const withoutPage = `for word; do shift; case $word in http:*) ;; *) set -- "$@" "$word";; esac; done
exec timeout -s KILL 3 "${findBrowser()}" --no-startup-window "$@"`;
  const env = { NITSHIFT_BROWSER: wrappedBrowser(withoutPage), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['analyze', fixture('hevc.mp4')], { env });
  expect([status, stderr]).toEqual([1, expect.stringContaining('did not start properly')]);
  expect(stderr).not.toContain('30 seconds');
});

onLinux('a page that dies as the browser starts is not waited for', async () => {
  const withDeadPage = `exec "${findBrowser()}" --no-zygote --renderer-cmd-prefix=/bin/false "$@"`;
  const env = { NITSHIFT_BROWSER: wrappedBrowser(withDeadPage), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['doctor'], { env });
  expect([status, stderr]).toEqual([1, expect.stringMatching(/did not start properly \((?!.*30 seconds)/)]);
});

onLinux('the browser is given no secret, opens no port, and gets one list of features to turn off', async () => {
  const { child, browsers } = await stalled();
  const [main] = browsers();
  expect(main).toMatch(/ --remote-debugging-pipe/);
  expect(main.match(/http:\S*/g)).toEqual([expect.stringMatching(/^http:\/\/127\.0\.0\.1:\d+\/headless\.html$/)]);
  expect(main).not.toMatch(/debugging-port/);
  expect(main.match(/--disable-features=\S*/g)).toEqual([expect.stringContaining('WebUIOmniboxPopup')]);
  // Nothing of ours runs after this signal.
  child.kill('SIGKILL');
  await expect.poll(browsers).toEqual([]);
});

onLinux('a program that is no browser is named, and not waited for', async () => {
  const env = { NITSHIFT_BROWSER: wrappedBrowser("printf 'hello\\0' >&4; sleep 100"), NITSHIFT_GL: 'swiftshader' };
  const { status, stderr } = await nitshift(['doctor'], { env });
  expect([status, stderr]).toEqual([1, expect.stringContaining('does not speak the DevTools protocol')]);
});

/** A copy of the built program, whose export worker has a GPU that drops draws. */
function withFaultyGpu(how) {
  const dist = join(scratch(), 'dist');
  cpSync('dist', dist, { recursive: true });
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
    expect.stringMatching(/dropped a draw.*\n(.*\n)*Starting again on .*SwiftShader/),
  ]);
  expect(stderr.match(/Not tagged/g)).toHaveLength(1);
  if (stdout.length > 0) writeFileSync(join(cwd, 'out.y4m'), stdout);
  expect(readdirSync(cwd)).toEqual(['out.y4m']);
  const written = decodeFrames(join(cwd, 'out.y4m'));
  for (const [i, frame] of decodeFrames(fixture('plain.y4m')).entries())
    expect(frameDifference(written[i], convertFrame(frame, conversionOf({ from: 'pq' })))).toBeLessThan(0.55);
});

test('when no renderer is sound, nothing is written', NEEDS_TIME, async () => {
  const cwd = scratch();
  const { status, stderr } = await nitshift(['convert', fixture('hevc.mp4'), 'out.png'], {
    cwd,
    cli: withFaultyGpu({}),
  });
  expect([status, stderr, readdirSync(cwd)]).toEqual([
    1,
    expect.stringMatching(/nitshift: The GPU .* dropped a draw.*\n$/),
    [],
  ]);
});

test('an output that cannot be made gets its one message, and none about cleaning up', async () => {
  const output = join(fixture('plain.y4m'), 'out.y4m');
  expect(await nitshift(['convert', fixture('hevc.mp4'), output])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^nitshift: Cannot write .*\n$/),
  });
});

onLinux('a pipe that closes ends the run cleanly', async () => {
  const { child, leftOver, more } = await stalled({ output: '-' });
  child.stdout.destroy();
  more();
  expect(await child.ended).toMatchObject({ status: 1, stderr: expect.stringContaining('closed the pipe') });
  await expect.poll(leftOver).toEqual([]);
});

onLinux('a full disk is named', () => {
  const { status, stderr } = spawnSync('sh', [
    '-c',
    '"$0" "$1" convert "$2" - > /dev/full',
    process.execPath,
    CLI,
    fixture('hevc.mp4'),
  ]);
  expect([status, String(stderr)]).toEqual([1, expect.stringContaining('the disk is full')]);
});

test('input that stops in mid-frame fails, and the file that it would have replaced stays', async () => {
  const path = join(scratch(), 'a.mkv');
  writeFileSync(path, 'precious');
  const { status, stderr } = await nitshift(['convert', '-', path, '--from', 'hlg', '--force'], {
    input: readFileSync(fixture('plain.y4m')).subarray(0, -9),
  });
  expect([status, stderr, existsSync(path) && readFileSync(path, 'utf8')]).toEqual([
    1,
    expect.stringContaining('cut off in frame 23'),
    'precious',
  ]);
});
