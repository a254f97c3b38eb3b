import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { CLI, errorsIn, start } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_LINUX, NEEDS_TIME } from '../support/needs.js';

function run(command, { to = '/dev/full', before = '' } = {}) {
  const args = command.split(' ').map((word) => (word === 'CLIP' ? fixture('hevc.mp4') : word));
  const script = ['-c', `${before} exec "$0" "$@" > ${to}`, process.execPath, CLI, ...args];
  const { status, stderr } = spawnSync('sh', script, { cwd: scratch(), encoding: 'utf8', timeout: 100000 });
  return [status, errorsIn(stderr)];
}

const FAILED = [1, [withCode('disk-full', 'standard output')]];

describe('a full standard output', NEEDS_LINUX, () => {
  const fails = (command) => expect(run(command)).toEqual(FAILED);
  test.for(['--version', 'probe CLIP', 'serve --port 0 --no-open'])('fails %s', fails);
  test.for([
    '--help',
    'lut --help',
    'doctor',
    'analyze CLIP --json',
    'compare CLIP CLIP',
    'convert CLIP a.mp4 --dry-run',
    'convert CLIP - --format ts',
  ])('fails %s', NEEDS_TIME, fails);

  test('does not fail a command that prints nothing there', () =>
    expect(run('lut a.cube --from hlg --size 2')).toEqual([0, []]));

  test('is noticed when only part of a write fits', () =>
    expect(run('convert --help', { to: 'help.txt', before: 'ulimit -f 1;' })).toEqual(FAILED));
});

test('a reader may close the pipe before a report is printed', async () => {
  const child = start(['probe', fixture('hevc.mp4')]);
  child.stdout.destroy();
  expect(await child.ended).toMatchObject({ status: 0 });
});
