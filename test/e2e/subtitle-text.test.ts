// What subtitles, chapters, tags and names say stays the same, and a position log is location.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { withCode } from '../support/codes.js';
import { ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { useBrowser } from '../support/hooks.js';
import { NEEDS_TIME, NEEDS_UNIX } from '../support/needs.js';

const opened = useBrowser();
const ODD = '<a & b> "q" \\n {x} \x1b[31m\x9b\u202e\nnext 😀';

/** Each track is a list of SubRip cues. */
function clipWith(extension, tracks, ...args) {
  const folder = scratch();
  const time = (ms) => `00:00:00,${String(ms).padStart(3, '0')}`;
  const inputs = tracks.flatMap((cues, track) => {
    const path = join(folder, `${track}.srt`);
    writeFileSync(path, cues.map((text, i) => `${i + 1}\n${time(3 * i)} --> ${time(3 * i + 2)}\n${text}\n\n`).join(''));
    return ['-i', path];
  });
  const maps = tracks.flatMap((_, i) => ['-map', i + 1]);
  const path = join(folder, `in.${extension}`);
  const codec = extension === 'mkv' ? 'copy' : 'mov_text';
  ffmpeg`-i ${fixture('hevc-4000.mp4')} ${inputs} ${args} -map 0:v ${maps} -c copy -c:s ${codec} ${path}`;
  return path;
}

async function convert(input, extension, ...flags) {
  const path = join(scratch(), `out.${extension}`);
  const { status, stdout, stderr } = await nitshift(['convert', input, path, ...flags]);
  expect(status, stderr).toBe(0);
  return { path, stdout: String(stdout), stderr };
}

/** Chromium does not read text tracks from WebM, so the stored cues are given to a <video> as a WebVTT file. */
async function cuesInChromium(path) {
  const page = await opened.browser.newPage();
  const cues = await page.evaluate(
    async (text) => {
      const track = document.createElement('video').appendChild(document.createElement('track'));
      track.src = URL.createObjectURL(new Blob([text], { type: 'text/vtt' }));
      track.track.mode = 'hidden';
      await new Promise((loaded) => (track.onload = loaded));
      return [...track.track.cues].map((cue) => {
        const html = cue.getCueAsHTML();
        return [html.textContent, html.querySelector('i')?.textContent ?? ''];
      });
    },
    String(ffmpeg`-i ${path} -map 0:s -c copy -f webvtt -`),
  );
  await page.close();
  return cues;
}

/** The text of each cue, and the part of it that is in italics. */
const CUES = [
  ['a < b & c', ''],
  ['é😀 x<y and z>w --> &amp;', 'x<y'],
  ['C:\\new {braces}\nNOTE', ''],
];
const SUBRIP = CUES.map(([text, italic]) => (italic ? text.replace(italic, `<i>${italic}</i>`) : text));

test('text stays text in WebM', async () => {
  const chapters = join(scratch(), 'chapters');
  const title = ODD.replace(/[\\\n]/g, '\\$&');
  writeFileSync(chapters, `;FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/10\nSTART=0\nEND=5\ntitle=${title}\n`);
  const named = ['-i', chapters, '-metadata', `title=${ODD}`, '-metadata:s:s', `title=${ODD}`];
  const { path } = await convert(clipWith('mkv', [SUBRIP], ...named), 'webm');
  expect(await cuesInChromium(path)).toEqual(CUES);
  expect(String(ffmpeg`-i ${path} -f ass -`)).toContain(',a < b & c');
  const found = ffprobe(path, '-show_chapters');
  expect([found.format, found.streams[1], found.chapters[0]].map(({ tags }) => tags.title)).toEqual([ODD, ODD, ODD]);
});

const LOG = ['[latitude: 45.678900] [longitude: 12.345600]', '[latitude: 45.678901] [longitude: 12.345600]'];
const DIALOGUE = ['The GPS (a Garmin) is broken.'];

test('a position log is left out, even if its first fix is late, unless the location is kept', NEEDS_TIME, async () => {
  const input = clipWith('mp4', [LOG, DIALOGUE, [...new Array(250).fill('No fix'), ...LOG]]);
  const { path, stderr } = await convert(input, 'mkv');
  expect(warningsIn(stderr)).toContainEqual(withCode('track-dropped', /Subtitle 1 .*Subtitle 3 .*--keep-location/));
  expect([DIALOGUE[0], '45.6789'].map((text) => readFileSync(path).includes(text))).toEqual([true, false]);
  const kept = await convert(input, 'mp4', '--keep-location');
  expect(ffprobe(kept.path).streams).toHaveLength(4);
});

test('text and italics pass through timed text and WebVTT unchanged', NEEDS_TIME, async () => {
  const mp4 = await convert(clipWith('mkv', [SUBRIP]), 'mp4');
  const read = String(ffmpeg`-i ${mp4.path} -f srt -`);
  for (const text of ['a < b & c', 'é😀 <i>x<y</i> and z>w --> &amp;']) expect(read).toContain(text);
  const webm = await convert(mp4.path, 'webm');
  expect(await cuesInChromium(webm.path)).toEqual(CUES);
  const mkv = await convert(webm.path, 'mkv');
  expect(String(ffmpeg`-i ${mkv.path} -f ass -`).replaceAll('\u2060', '')).toContain(
    '{\\i1}x<y{\\i0} and z>w --> &amp;',
  );
});

test.each(['mp4', 'mkv'])('a dry run knows a position log in %s', async (extension) => {
  const { stdout } = await convert(clipWith(extension, [LOG, DIALOGUE]), extension, '--dry-run');
  expect(stdout).toMatch(/^Copied +Subtitle 2 /m);
  expect(stdout).toMatch(/^Left out +Subtitle 1 .*--keep-location.*\[track-dropped\]/m);
});

test("a file's name does not reach the terminal raw", { ...NEEDS_TIME, ...NEEDS_UNIX }, async () => {
  const path = join(scratch(), 'a\x1b[31m\x9b\u202e\nforged.mp4');
  writeFileSync(path, readFileSync(fixture('hevc-4000.mp4')));
  for (const args of [['convert', path, `${path}.mkv`, '--dry-run'], ['probe', `${path}.missing`], [path]]) {
    const { stdout, stderr } = await nitshift(args);
    expect(stdout + stderr).toContain('a?[31m?? forged');
    expect(stdout + stderr).not.toMatch(/^forged|\u202e/m);
  }
});
