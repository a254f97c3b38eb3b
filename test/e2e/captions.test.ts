// Closed captions on the command line: ffmpeg's decoders and encoders, pipes and streams.
import { readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serveFolder } from '../support/browser.js';
import { nitshift, warningsIn } from '../support/cli.js';
import { codesIn, withCode } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_TIME } from '../support/needs.js';
import {
  DYNAMIC,
  captionOf,
  captioned,
  captionsIn,
  clipWith,
  expectedCaptions,
  remuxed,
} from '../support/side-data.js';

async function convert(args, options) {
  const { status, stdout, stderr } = await nitshift(['convert', ...args], options);
  expect(status, stderr).toBe(0);
  expect(codesIn(stderr)).not.toContain('track-dropped');
  return stdout;
}

test.each([
  ['hevc', 'h264', 'mp4'],
  ['h264', 'hevc', 'ts'],
])('captions go from %s to %s in %s, with ffmpeg as decoder and encoder', async (from, to, extension) => {
  const path = join(scratch(), `out.${extension}`);
  const flags = ['--decoder', 'ffmpeg', '--encoder', 'ffmpeg', '--codec', to, '--to', 'sdr'];
  await convert([captioned(from).mkv, path, ...flags]);
  expect(captionsIn(path)).toEqual(expectedCaptions());
});

test('captions go through pipes, into fragmented MP4', async () => {
  const input = readFileSync(remuxed(captioned('hevc').mkv, 'ts'));
  const path = join(scratch(), 'out.mp4');
  writeFileSync(path, await convert(['-', '-', '--format', 'mp4', '--codec', 'hevc'], { input }));
  expect(captionsIn(path)).toEqual(expectedCaptions());
});

test('captions go from HLS to HLS', NEEDS_TIME, async ({ onTestFinished }) => {
  const playlist = remuxed(captioned('h264').mkv, 'm3u8', '-c', 'copy', '-hls_time', 0.5, '-hls_list_size', 0);
  const server = await serveFolder(join(playlist, '..'));
  onTestFinished(server.close);
  const folder = scratch();
  await convert([`${server.url}remuxed.m3u8`, join(folder, 'out.m3u8')]);
  const names = readdirSync(folder).sort();
  const parts = [...names.filter((name) => name.endsWith('.mp4')), ...names.filter((name) => name.endsWith('.m4s'))];
  const path = join(folder, 'joined.mp4');
  writeFileSync(path, Buffer.concat(parts.map((name) => readFileSync(join(folder, name)))));
  expect(captionsIn(path)).toEqual(expectedCaptions());
});

const probe = async (path) => JSON.parse((await nitshift(['probe', path, '--json'])).stdout);

test('probe names captions and dynamic metadata, even late ones in a raw stream', async () => {
  const found = { closedCaptions: true, dynamicMetadata: ['hdrVivid'], hdr10Plus: false };
  const clipFrom = (first) => clipWith('hevc', (n) => (n >= first ? [captionOf(n), DYNAMIC['HDR Vivid']] : []));
  expect(await probe(clipFrom(0).mkv)).toMatchObject(found);
  expect(await probe(clipFrom(40).raw)).toMatchObject(found);
});

test('captions in MPEG-2 are named as lost, even if they start late', async () => {
  const input = remuxed(captioned('h264', 40).mkv, 'ts', '-c:v', 'mpeg2video');
  const { stderr } = await nitshift(['convert', input, join(scratch(), 'out.mp4'), '--codec', 'hevc', '--end', 0.2]);
  expect(warningsIn(stderr)).toContainEqual(withCode('track-dropped', /captions.*MPEG-2/));
});
