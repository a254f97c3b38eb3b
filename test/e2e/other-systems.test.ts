// Imitations of what Windows, macOS and Ubuntu do to the command line.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { flagsFor } from '../../src/cli/browser/flags.js';
import { findBrowser } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { errorsIn, nitshift, start } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { read } from '../support/feeds.js';
import { packetsOf, scratch } from '../support/ffmpeg.js';
import { NEEDS_LINUX, NEEDS_TIME } from '../support/needs.js';
import { findTestFfmpeg } from '../support/tools.js';

function script(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return path;
}

/** The processes that have this variable, which every descendant inherits. */
const processesWith = (mark) =>
  String(execFileSync('ps', ['axeww', '-o', 'pid=,args='], { maxBuffer: 2 ** 28 }))
    .split('\n')
    .filter((line) => line.includes(`MARK=${mark}`));

/** Like Chocolatey's, it stays as ffmpeg's parent and passes on only the standard pipes. */
const shimIn = (folder, before = '') =>
  script(join(folder, 'ffmpeg'), `${before}\n"${findTestFfmpeg()}" "$@" 3>&- 4>&-\nexit $?`);

describe('child processes', NEEDS_LINUX, () => {
  test("a recording through ffmpeg's shim survives a Ctrl-C to the whole process group", async () => {
    const cwd = scratch();
    const env = { MARK: cwd, NITSHIFT_FFMPEG: shimIn(cwd, 'echo "$*" >> calls') };
    const child = start(['convert', '-', 'out.m3u8', '--window', 'all'], { cwd, env, detached: true });
    child.stdin.write(read('feed.ts'));
    await expect.poll(() => existsSync(join(cwd, 'out-000001.m4s')), { timeout: 60000 }).toBe(true);
    process.kill(-child.pid, 'SIGINT');
    const { status, stderr } = await child.ended;
    expect(status, stderr).toBe(0);
    expect(readFileSync(join(cwd, 'calls'), 'utf8')).toMatch(
      /yuv4mpegpipe[^]*-c:v libx265|-c:v libx265[^]*yuv4mpegpipe/,
    );
    expect(packetsOf(join(cwd, 'out.m3u8'), 'v:0').length).toBeGreaterThan(140);
    await expect.poll(() => processesWith(cwd)).toEqual([]);
  });

  test.for(['SIGKILL', 'SIGTERM'])('a child that ignores its pipes is gone after %s', NEEDS_TIME, async (signal) => {
    const cwd = scratch();
    const stuck = 'case "$*" in *"-c:v libx265"*) touch stuck; sleep 100;; esac';
    const env = { MARK: cwd, TMPDIR: cwd, NITSHIFT_FFMPEG: shimIn(cwd, stuck) };
    const child = start(['convert', fixture('hevc.mp4'), 'out.ts'], { cwd, env });
    await expect.poll(() => existsSync(join(cwd, 'stuck')), { timeout: 60000 }).toBe(true);
    child.kill(signal);
    await child.ended;
    await expect.poll(() => processesWith(cwd)).toEqual([]);
  });
});

describe("Ubuntu's browsers", NEEDS_LINUX, () => {
  const STUB = `if ! [ -x "$HOME/snap/bin/chromium" ]; then
  printf "\\nCommand '$0' requires the chromium snap to be installed.\\n" >&2
  exit 1
fi
exec $HOME/snap/bin/chromium "$@"`;

  function ubuntu() {
    const home = scratch();
    const stub = script(join(home, 'bin/chromium'), STUB);
    mkdirSync(join(home, 'tmp'));
    const PATH = [dirname(stub), dirname(findBrowser()), process.env.PATH].join(':');
    return { home, stub, env: { HOME: home, TMPDIR: join(home, 'tmp'), PATH, NITSHIFT_BROWSER: '' } };
  }

  test('a stub that is first on PATH is passed over', NEEDS_TIME, async () => {
    const { home, stub, env } = ubuntu();
    const { status, stdout } = await nitshift(['doctor'], { env });
    expect([status, String(stdout).includes(stub), existsSync(join(home, 'snap'))]).toEqual([0, false, false]);
  });

  test('a stub that is the only choice is quoted', async () => {
    const { stub, env } = ubuntu();
    const { stderr } = await nitshift(['doctor'], { env: { ...env, NITSHIFT_BROWSER: stub } });
    expect(errorsIn(stderr)).toEqual([withCode('browser-failed', 'requires the chromium snap')]);
  });

  test('the snap gets a profile outside its private temporary folder, which is removed', NEEDS_TIME, async () => {
    const { home, env } = ubuntu();
    const privateTmp = `for word; do shift; case $word in --user-data-dir=$TMPDIR/*) word=--user-data-dir=$HOME/private;; esac
  case $word in --user-data-dir=*) echo "$word" > "$HOME/profile";; esac; set -- "$@" "$word"; done
TMPDIR=/tmp exec "${findBrowser()}" "$@"`;
    script(join(home, 'snap/bin/chromium'), privateTmp);
    const { status, stderr } = await nitshift(['convert', fixture('hevc.mp4'), join(home, 'a.y4m')], { env });
    expect(status, stderr).toBe(0);
    expect(readFileSync(join(home, 'profile'), 'utf8')).toContain(join(home, 'snap/chromium/common'));
    expect([readdirSync(join(home, 'snap')), existsSync(join(home, 'private'))]).toEqual([['bin'], false]);
  });
});

test('Chrome is told not to clone itself on macOS', () =>
  expect(flagsFor('native', true)).toContainEqual(expect.stringMatching(/^--disable-features=.*MacAppCodeSignClone/)));

describe('a rename that a virus scanner blocks', () => {
  /** Each file's first `times` renames fail. */
  async function withScanner(times, args) {
    const [cwd, preload] = [scratch(), join(scratch(), 'scanner.mjs')];
    writeFileSync(
      preload,
      `import fs from 'node:fs/promises';
      import { syncBuiltinESMExports } from 'node:module';
      const [{ rename }, tries] = [fs, {}];
      fs.rename = (from, to) =>
        (tries[to] = (tries[to] ?? 0) + 1) > ${times} ? rename(from, to) : Promise.reject(Object.assign(new Error(), { code: 'EPERM' }));
      syncBuiltinESMExports();`,
    );
    const { stderr } = await nitshift(args, { cwd, env: { NODE_OPTIONS: `--import=${pathToFileURL(preload)}` } });
    return [errorsIn(stderr), readdirSync(cwd)];
  }
  const LUT = ['lut', 'a.cube', '--from', 'hlg', '--size', 2];

  test('is retried', async () => expect(await withScanner(2, LUT)).toEqual([[], ['a.cube']]));

  test('is retried in a folder', NEEDS_TIME, async () =>
    expect(await withScanner(1, ['convert', fixture('hevc.mp4'), 'a.m3u8'])).toMatchObject([[], { length: 4 }]),
  );

  test('is an error if it never works', NEEDS_TIME, async () =>
    expect(await withScanner(Infinity, LUT)).toEqual([[withCode('output-unwritable')], []]),
  );
});
