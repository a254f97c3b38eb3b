// HEVC files through ffmpeg's decoder: the same samples as ours, and the same word on damage.
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findFfmpeg } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { serveFolder } from '../support/browser.js';
import { nitshift } from '../support/cli.js';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';

/** A copy of the built program, in which only ffmpeg can decode HEVC. */
function withoutOurDecoder() {
  const dist = join(scratch(), 'dist');
  cpSync('dist', dist, { recursive: true, filter: (path) => !/libde265.*\.wasm$|samples$/.test(path) });
  return join(dist, 'node/cli.js');
}

/** What is written, by name, and what is said. */
async function convert(inputs, flags = [], how = {}) {
  const cwd = scratch();
  const { status, stderr } = await nitshift(['convert', ...inputs, '--out-dir=.', '--format=y4m', ...flags], {
    cwd,
    ...how,
  });
  expect(status, stderr).toBe(0);
  const files = Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]));
  rmSync(cwd, { recursive: true });
  return { files, said: stderr.split('\n') };
}

const differing = (a, b) => Object.keys({ ...a, ...b }).filter((name) => !a[name]?.equals(b[name]));
const isComplaint = (line) => line.includes('ffmpeg complained');

test('auto takes it for all but a small clip, and the plan says so', async () => {
  const clips = [fixture('sizable.mp4'), fixture('sizable-hole.mp4')];
  const range = ['--start=0.3', '--end=1.3'];
  const ours = await convert(clips, [...range, '--decoder=builtin']);
  const quick = await convert(clips, range);
  expect(differing(quick.files, ours.files)).toEqual([]);
  expect(quick.said.filter((line) => !/^(Wrote|$)/.test(line))).toEqual([
    expect.stringMatching(/sizable-hole.mp4: The file is damaged, and the decoder concealed errors.*–23 /),
  ]);

  const { stdout } = await nitshift(['convert', clips[0], fixture('hevc.mp4'), '--out-dir=none', '--dry-run']);
  expect(String(stdout).match(/(?<=is decoded by )\w+/g)).toEqual(['ffmpeg', 'nitshift']);
});

describe('on more', NEEDS_TIME, () => {
  /** At an address, `--decoder ffmpeg` sends a clip of any size this way. */
  async function both(names, flags, how) {
    const server = await serveFolder(dirname(names.map(fixture)[0]));
    const addresses = names.map((name) => server.url + basename(fixture(name)));
    const ours = await convert(addresses, [...flags, '--decoder=builtin']);
    const quick = await convert(addresses, [...flags, '--decoder=ffmpeg'], how).finally(server.close);
    expect(Object.keys(quick.files)).toHaveLength(names.length);
    expect(differing(quick.files, ours.files)).toEqual([]);
    expect(quick.said.filter((line) => !isComplaint(line))).toEqual(ours.said);
    return quick.said.filter(isComplaint);
  }

  test('a whole clip of any kind never needs ours', async () => {
    const names = ['hevc-422.mkv', 'hevc-444-12.mp4', 'hevc-8.mp4', 'hevc-cropped.mp4', 'hevc-radl.mp4'];
    names.push('hevc-240.mp4', 'hevc-uneven.mp4', 'edited.mp4', 'mid-gop.ts', 'profile-5.mkv');
    expect(await both(names, [], { cli: withoutOurDecoder() })).toEqual([]);
  });

  test('ours takes over where there is damage', async () => {
    const complaints = await both(['damaged.mp4', 'scrambled.mp4', 'cut-off.mp4', 'changing.ts', 'bad-slice.mp4'], []);
    expect(complaints).toContainEqual(
      expect.stringMatching(/bad-slice.mp4: ffmpeg complained at or soon after 0:00:00/),
    );
  });

  test('an ffmpeg that dies on the way costs no frame', NEEDS_UNIX, async () => {
    const dying = join(scratch(), 'ffmpeg');
    const script = `case "$*" in *yuv4mpegpipe*) "${findFfmpeg()}" "$@" | head -c 9000000; exit 1;; esac\nexec "${findFfmpeg()}" "$@"`;
    writeFileSync(dying, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const clips = [fixture('sizable.mp4')];
    const quick = await convert(clips, [], { env: { NITSHIFT_FFMPEG: dying } });
    expect(differing(quick.files, (await convert(clips, [], { cli: withoutOurDecoder() })).files)).toEqual([]);
  });
});
