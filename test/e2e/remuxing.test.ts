// The command line's plan, and what it keeps through the system's ffmpeg.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, ffprobe, mediainfo, scratch, timesOf } from '../support/ffmpeg.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';
import { MAX_SLIP, expectInSync, listen, slip, timingOf } from '../support/audio.js';
import { cuesOf, topBoxes } from '../support/surroundings.js';
import { findTestFfmpeg } from '../support/tools.js';

/** Converts the clips in one run, checks that nothing else is written, and returns the outputs' paths. */
async function convert(names, format, flags = [], env = {}) {
  const folder = scratch();
  const { status, stderr } = await nitshift(
    ['convert', ...names.map(fixture), '--out-dir', folder, '--format', format, ...flags],
    {
      env: { NITSHIFT_FFMPEG: findTestFfmpeg(), ...env },
    },
  );
  expect([status, readdirSync(folder).length], stderr).toEqual([0, names.length]);
  const made = (name) => readdirSync(folder).find((one) => one.startsWith(name.replace(/\.\w+$/, '')));
  return Object.assign(
    names.map((name) => join(folder, made(name))),
    { stderr },
  );
}

const ofKind = (path, kind) => ffprobe(path).streams.filter(({ codec_type }) => codec_type === kind);
const codecsOf = (tracks) => tracks.map(({ codec_name }) => codec_name).join(' ');
const SHIFTED = [
  [0, 0.1, 'Café <i>noir</i>'],
  [0.3, 0.5, 'Late'],
];

test('a range in Matroska keeps its subtitles with their flags, and their font', async () => {
  const { 0: path, stderr } = await convert(['rich.mkv'], 'mkv', ['--start', 0.4]);
  for (const code of ['track-dropped', 'metadata-dropped']) expect(codesIn(stderr)).not.toContain(code);
  expect(ofKind(path, 'subtitle')).toMatchObject([
    { codec_name: 'subrip', tags: { language: 'ita' }, disposition: { forced: 1 } },
    { codec_name: 'ass', tags: { language: 'spa' }, disposition: { forced: 0 } },
  ]);
  expect(ofKind(path, 'audio')[1]).toMatchObject({ tags: { title: 'Kommentar' }, disposition: { comment: 1 } });
  expect(ofKind(path, 'attachment')).toMatchObject([{ extradata_size: 4, tags: { filename: 'face.ttf' } }]);
  expect([cuesOf(path, 0), cuesOf(path, 1)]).toEqual([SHIFTED, SHIFTED]);
});

test('MP4 gets timed text, and AAC from the audio of a disc or a broadcast', NEEDS_TIME, async () => {
  const [rich, disc, broadcast] = await convert(['rich.mkv', 'disc.m2ts', 'broadcast.ts'], 'mp4');
  expect(cuesOf(rich, 0).map(([, , words]) => words)).toEqual(['Early', 'Café <i>noir</i>', 'Late']);
  expect(mediainfo(rich).Text).toMatchObject([{ Language: 'it', Forced: 'Yes' }, { Language: 'es' }]);
  expect(codecsOf(expectInSync(disc, fixture('disc.m2ts')))).toBe('aac aac aac');
  expect(expectInSync(broadcast, fixture('broadcast.ts'))).toMatchObject([
    { tags: { language: 'fre' } },
    { codec_name: 'aac' },
  ]);
});

describe('in other containers', NEEDS_TIME, () => {
  const CLIPS = ['disc.m2ts', 'broadcast.ts', 'foreign-audio.mkv'];

  test.each([
    ['mkv', 0, ['truehd pcm_s24le eac3', 'aac pcm_s24le', 'truehd pcm_s24le pcm_s24le vorbis']],
    ['mkv', 0.2, ['truehd pcm_s24le eac3', 'aac pcm_s24le', 'truehd pcm_s24le pcm_s24le vorbis']],
    ['mov', 0.2, [3, 2, 4].map((count) => new Array(count).fill('pcm_s24le').join(' '))],
    ['webm', 0, ['opus opus opus', 'opus opus', 'opus opus opus vorbis']],
  ])('%s from %s s keeps audio that only ffmpeg reads in sync', async (format, start, codecs) => {
    const paths = await convert(CLIPS, format, ['--start', start]);
    expect(paths.map((path, i) => codecsOf(expectInSync(path, fixture(CLIPS[i]), start)))).toEqual(codecs);
  });

  test.each(['mp4', 'mov'])('--audio copy into %s copies every codec that the plan allows', async (format) => {
    for (const [name, tracks] of [
      ['rare-audio.mkv', '1,2,3,4,5,7,9'],
      ['disc.m2ts', '1,3'],
    ]) {
      const [path] = await convert([name], format, ['--audio', 'copy', '--audio-tracks', tracks]);
      const theirs = listen(fixture(name)).filter((_, i) => tracks.split(',').includes(String(i + 1)));
      const ours = listen(path);
      expect(codecsOf(ours).replace('mp3', 'mp2')).toBe(codecsOf(theirs));
      expect(Math.max(...ours.map((track, i) => slip(track, theirs[i])))).toBeLessThan(MAX_SLIP);
    }
  });

  test.each(['mov', 'webm'])('%s has the subtitles of a range', async (format) => {
    for (const name of ['rich.mkv', 'rich.mov'])
      expect(cuesOf((await convert([name], format, ['--start', 0.4]))[0], 0)).toEqual(SHIFTED);
  });

  test('audio that ffmpeg extracts stays in sync across a timestamp discontinuity', async () => {
    const [path] = await convert(['broadcast-restarts.ts'], 'mp4');
    const theirs = listen(fixture('broadcast.ts'));
    expect(listen(path, { from: 1 }).map((track, i) => slip(track, theirs[i]) < MAX_SLIP)).toEqual([true, true]);
    expect(timingOf(path).every(({ sum, stated }) => sum === stated)).toBe(true);
  });

  test.each(['pictured.mkv', 'dvd.mkv', 'pictured.m2ts', 'pictured.ts'])(
    'the bitmap subtitles of %s keep their timing',
    async (name) => {
      const [path] = await convert([name], 'mkv', ['--start', 0.2]);
      const shown = (file) => {
        const { frames } = ffprobe(file, '-select_streams', 's', '-show_frames');
        return frames.filter(({ num_rects }) => num_rects > 0).map(({ pts_time }) => pts_time - timesOf(file)[0]);
      };
      expect(codecsOf(ofKind(path, 'subtitle'))).toBe(codecsOf(ofKind(fixture(name), 'subtitle')));
      // ffmpeg gives the DVD's cue no end.
      expect(Number(ffprobe(path).format.duration)).toBeCloseTo(0.8, 1);
      expect(shown(path)).toEqual([expect.closeTo(shown(fixture(name))[0] - 0.2, 2)]);
    },
  );

  test('when ffmpeg fails, only the tracks that need it are dropped, with a warning', NEEDS_UNIX, async () => {
    const broken = join(scratch(), 'ffmpeg');
    writeFileSync(broken, '#!/bin/sh\necho "Unknown encoder" >&2\nexit 1\n', { mode: 0o755 });
    const { 0: path, stderr } = await convert(['rich.mkv'], 'mkv', [], { NITSHIFT_FFMPEG: broken });
    expect(warningsIn(stderr)).toContainEqual(
      withCode('track-dropped', /Subtitle 1 .*ffmpeg could not .*Unknown encoder/),
    );
    expect(codecsOf(ffprobe(path).streams)).toBe('vp9 pcm_s24le aac');
  });
});

test('MP4 from a pipe, whose length is not known, starts with its index too', NEEDS_TIME, async () => {
  const path = join(scratch(), 'out.mp4');
  const input = ffmpeg`-stream_loop 3 -i ${fixture('picture.mp4')} -f yuv4mpegpipe -strict -1 -`;
  expect((await nitshift(['convert', '-', path, '--from', 'hlg'], { input })).status).toBe(0);
  expect(topBoxes(readFileSync(path))).toEqual(['ftyp', 'moov', 'free', 'mdat']);
  expect(decodeFrames(path)).toMatchObject({ length: 100, log: '' });
});

test('--dry-run prints the plan and writes nothing', async () => {
  const folder = scratch();
  const { status, stdout } = await nitshift(['convert', fixture('rich.mkv'), join(folder, 'out.mp4'), '--dry-run'], {
    env: { NITSHIFT_FFMPEG: findTestFfmpeg() },
  });
  expect([status, readdirSync(folder)]).toEqual([0, []]);
  expect(String(stdout)).toMatch(
    /25 frames[^]*Audio 1 .* as AAC.*\[re-encoded\][^]*Copied.*Audio 2 .*Timecode.*3 chapters[^]*Left out.*face\.ttf.*Use \.mkv.* \[track-dropped\]\n/,
  );
});
