import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { encode } from '../fixtures/fixtures.js';
import { nitshift } from '../support/cli.js';
import { ffmpeg, ffprobe, scratch } from '../support/ffmpeg.js';
import { useBrowser } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { firstBeepIn, openPlayer } from '../support/players.js';

const folder = scratch();
const opened = useBrowser();
const since = '(t-floor(t)-0.4)';
const VIDEO = '-f lavfi -i testsrc2=s=64x48:r=25:d=3';
const BEEPS = `-f lavfi -i aevalsrc=0.02*cos(2*PI*300*t)+0.5*exp(-${since}*${since}*10000)*cos(2*PI*1000*${since}):s=48000:d=3`;
const SDR = '-pix_fmt yuv420p -color_trc bt709 -color_primaries bt709 -colorspace bt709 -c:v libx264';
/** Matroska's timestamps are in milliseconds. Chromium also mutes up to one 128-sample block as it starts. */
const MAX_ERROR = { ffmpeg: 0.002, chromium: 0.002 + 128 / 48000 };

/** As ffmpeg decodes it: the first beep that is at least `from` after the first frame, counted from there. */
function beepAfter(path, from) {
  const first = Math.round((Number(ffprobe(path).streams[0].start_time) + from) * 48000);
  const placed = `aresample=48000:min_comp=0.0001:min_hard_comp=0.0015:first_pts=${first}`;
  const samples = new Float32Array(new Uint8Array(ffmpeg`-copyts -i ${path} -af ${placed} -f f32le -`).buffer);
  const weights = samples.subarray(0, 48000).map((value) => (Math.abs(value) < 0.1 ? 0 : value ** 2));
  return weights.reduce((sum, weight, i) => sum + weight * i, 0) / weights.reduce((a, b) => a + b) / 48000;
}

/** Both in samples. */
function delaysOf(path) {
  const file = readFileSync(path);
  const at = file.indexOf(Buffer.from([0x56, 0xaa]), file.indexOf('A_OPUS'));
  const sizeBytes = Math.clz32(file[at + 2]) - 23;
  const value = file.subarray(at + 2 + sizeBytes).subarray(0, file[at + 1 + sizeBytes] & 15);
  const nanoseconds = value.reduce((sum, byte) => 256 * sum + byte, 0);
  return { codecDelay: Math.round(nanoseconds * 48e-6), preSkip: file.readUInt16LE(file.indexOf('OpusHead') + 10) };
}

async function exported(name, codec, args, audioOffset = 0) {
  const [source, output] = [`source-${name}.mkv`, name].map((file) => join(folder, file));
  encode(`${VIDEO} -itsoffset ${audioOffset} ${BEEPS} ${SDR} -c:a ${codec}`, source);
  const { status, stderr } = await nitshift(['convert', source, output, ...args.split(' ')]);
  expect(status, stderr).toBe(0);
  return { source, output };
}

async function expectInSync([name, codec, start, args]) {
  const { source, output } = await exported(name, codec, `--start ${start} --end ${start + 1} ${args}`);
  // The output starts with the frame that is shown at `start`.
  const expected = beepAfter(source, Math.ceil(start * 25 - 0.01) / 25);
  expect(Math.abs(beepAfter(output, 0) - expected)).toBeLessThan(MAX_ERROR.ffmpeg);
  const page = await openPlayer(opened.browser, folder);
  const heard = (await firstBeepIn(page, name)) - Number(ffprobe(output).streams[0].start_time);
  expect(Math.abs(heard - expected)).toBeLessThan(MAX_ERROR.chromium);
  if (ffprobe(output).streams[1].codec_name !== 'opus') return;
  const { codecDelay, preSkip } = delaysOf(output);
  expect(codecDelay).toBe(preSkip);
}

test('Opus that is copied from partway is in sync in Chromium and ffmpeg', () =>
  expectInSync(['copied.webm', 'libopus', 1.5, '--preset web']));

test.for([
  ['whole.mkv', 'libopus', 0, '--audio copy'],
  ['early.mkv', 'libopus', 0.2, '--audio copy'],
  ['long-packets.mkv', 'libopus -frame_duration 60', 1.1, '--audio copy'],
  ['encoded.webm', 'flac', 1.1, '--preset web'],
  ['vorbis.webm', 'libvorbis', 1.1, '--preset web'],
  ['whole-vorbis.mkv', 'libvorbis', 0, '--audio copy'],
  ['aac.mkv', 'aac', 1.1, '--audio copy'],
  ['mp3.mkv', 'libmp3lame', 1.1, '--audio copy'],
])('so is %s, from %s at %d s', NEEDS_TIME, expectInSync);

test('Opus that starts late keeps its pre-skip, and gets that CodecDelay', NEEDS_TIME, async () => {
  const { source, output } = await exported('late.mkv', 'libopus', '--audio copy', 0.3);
  expect(delaysOf(output)).toEqual({ codecDelay: 312, preSkip: 312 });
  expect(Math.abs(beepAfter(output, 0) - beepAfter(source, 0))).toBeLessThan(MAX_ERROR.ffmpeg);
});
