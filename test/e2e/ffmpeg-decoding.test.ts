// HEVC files through ffmpeg's decoder: the same samples as the built-in decoder, and the same warnings about damage.
import { cpSync, readFileSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findFfmpeg } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { serveFolder } from '../support/browser.js';
import { nitshift } from '../support/cli.js';
import { codesIn } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';

/** A copy of the built program, in which only ffmpeg can decode HEVC. */
function withoutBuiltinDecoder() {
  const dist = join(scratch(), 'dist');
  cpSync('dist', dist, { recursive: true, filter: (path) => !/libde265.*\.wasm$|samples$/.test(path) });
  return join(dist, 'node/cli.js');
}

/** Returns the output files by name, and the lines of standard error. */
async function convert(inputs, flags = [], how = {}) {
  const cwd = scratch();
  const { status, stderr } = await nitshift(['convert', ...inputs, '--out-dir=.', '--format=y4m', ...flags], {
    cwd,
    ...how,
  });
  expect(status, stderr).toBe(0);
  const files = Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name))]));
  rmSync(cwd, { recursive: true });
  return { files, lines: stderr.split('\n') };
}

const differing = (a, b) => Object.keys({ ...a, ...b }).filter((name) => !a[name]?.equals(b[name]));
const isFfmpegWarning = (line) => codesIn(line).includes('ffmpeg-decode-errors');

test('--decoder auto uses ffmpeg except for a small clip, and the plan names the decoder', NEEDS_TIME, async () => {
  const clips = [fixture('sizable.mp4'), fixture('sizable-hole.mp4')];
  const range = ['--start=0.3', '--end=1.3'];
  const builtin = await convert(clips, [...range, '--decoder=builtin']);
  const byFfmpeg = await convert(clips, range);
  expect(differing(byFfmpeg.files, builtin.files)).toEqual([]);
  expect(byFfmpeg.lines.filter((line) => !/^(Wrote|$)/.test(line))).toEqual([
    expect.stringMatching(/^\[errors-concealed\] .*sizable-hole.mp4: .*–23 /),
  ]);

  const { stdout } = await nitshift(['convert', clips[0], fixture('hevc.mp4'), '--out-dir=none', '--dry-run']);
  expect(String(stdout).match(/(?<=is decoded by )\w+/g)).toEqual(['ffmpeg', 'nitshift']);
});

describe('slow cases', NEEDS_TIME, () => {
  /** Checks that both decoders agree, and returns ffmpeg's warnings. URLs are used so that clips of any size take this path. */
  async function compareDecoders(names, flags, how) {
    const server = await serveFolder(dirname(names.map(fixture)[0]));
    const urls = names.map((name) => server.url + basename(fixture(name)));
    const builtin = await convert(urls, [...flags, '--decoder=builtin']);
    const byFfmpeg = await convert(urls, [...flags, '--decoder=ffmpeg'], how).finally(server.close);
    expect(Object.keys(byFfmpeg.files)).toHaveLength(names.length);
    expect(differing(byFfmpeg.files, builtin.files)).toEqual([]);
    expect(byFfmpeg.lines.filter((line) => !isFfmpegWarning(line))).toEqual(builtin.lines);
    return byFfmpeg.lines.filter(isFfmpegWarning);
  }

  test('an undamaged clip of any kind never needs the built-in decoder', async () => {
    const names = ['hevc-422.mkv', 'hevc-444-12.mp4', 'hevc-8.mp4', 'hevc-cropped.mp4', 'hevc-radl.mp4'];
    names.push('hevc-240.mp4', 'hevc-uneven.mp4', 'edited.mp4', 'mid-gop.ts', 'profile-5.mkv');
    expect(await compareDecoders(names, [], { cli: withoutBuiltinDecoder() })).toEqual([]);
  });

  test('the built-in decoder takes over where there is damage', async () => {
    const warnings = await compareDecoders(
      ['damaged.mp4', 'scrambled.mp4', 'cut-off.mp4', 'changing.ts', 'bad-slice.mp4'],
      [],
    );
    expect(warnings).toContainEqual(
      expect.stringMatching(/bad-slice.mp4: ffmpeg reported an error at or soon after 0:00:00/),
    );
  });

  test('no frame is lost when ffmpeg dies partway', NEEDS_UNIX, async () => {
    const dying = join(scratch(), 'ffmpeg');
    const script = `case "$*" in *yuv4mpegpipe*) "${findFfmpeg()}" "$@" | head -c 9000000; exit 1;; esac\nexec "${findFfmpeg()}" "$@"`;
    writeFileSync(dying, `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const clips = [fixture('sizable.mp4')];
    const byFfmpeg = await convert(clips, [], { env: { NITSHIFT_FFMPEG: dying } });
    expect(differing(byFfmpeg.files, (await convert(clips, [], { cli: withoutBuiltinDecoder() })).files)).toEqual([]);
  });
});
