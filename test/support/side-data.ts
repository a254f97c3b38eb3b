// Clips with B-frames whose frames have captions or dynamic metadata, and ffmpeg's reading of captions.
import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { HLG, pattern, x264, x265 } from '../fixtures/arguments.js';
import { encode } from '../fixtures/fixtures.js';
import { ffmpeg, mkvmerge, packetsOf, scratch } from './ffmpeg.js';

export const FRAMES = 48;
const withParity = (byte) => byte | (byte.toString(2).replaceAll('0', '').length % 2 ? 0 : 0x80);
/** Roll-up mode, and then two letters that differ for each frame. */
export const pairOf = (n) => (n === 0 ? [0x14, 0x25] : [0x41 + (n >> 3), 0x61 + (n & 7)]).map(withParity);
export const captionOf = (n) => [0xb5, 0, 0x31, ...Buffer.from('GA94'), 3, 0x41, 0xff, 0xfc, ...pairOf(n), 0xff];

/** The start of each kind of message. Nothing here reads the rest. */
export const DYNAMIC = {
  'HDR10+': [0xb5, 0, 0x3c, 0, 1, 4, 1],
  'HDR Vivid': [0x26, 0, 4, 0, 5, 1, 0x12, 0xc5, 0xdc, 0x38, 0x4b, 0xb8, 0],
  'SL-HDR': [0xb5, 0, 0x3a, 0, 0x11],
  'SMPTE ST 2094-10': [0xb5, 0, 0x31, ...Buffer.from('GA94'), 9, 0x58],
};

const START = Buffer.from([0, 0, 0, 1]);
const CODECS = {
  hevc: { encoder: x265(), format: 'yuv420p10le', sei: [0x4e, 1], isSlice: (byte) => byte >> 1 < 32 },
  h264: { encoder: x264(), format: 'yuv420p', sei: [6], isSlice: (byte) => (byte & 31) <= 5 },
};
const plainStreams = {};

/** Its NAL units, and each frame's number in decoding order. */
function plainStream(codec) {
  const { encoder, format } = CODECS[codec];
  const path = join(scratch(), 'plain.mp4');
  encode(`${pattern({ frames: FRAMES, format })} ${HLG} ${encoder}`, path);
  const units = ffmpeg`-i ${path} -c copy -f ${codec} -`.toString('latin1').split(/\0?\0\0\x01/); // eslint-disable-line no-control-regex
  const numbers = packetsOf(path, 'v:0').map(({ pts_time: time }) => Math.round(24 * time));
  return { units: units.slice(1).map((unit) => Buffer.from(unit, 'latin1')), numbers };
}

/** `messagesOf(n)` returns the T.35 messages of frame `n`. Returns the paths of the raw stream and a Matroska file. */
export function clipWith(codec, messagesOf) {
  const { sei, isSlice } = CODECS[codec];
  const { units, numbers } = (plainStreams[codec] ??= plainStream(codec));
  const order = numbers.values();
  const parts = units.flatMap((unit) => {
    const messages = isSlice(unit[0]) ? messagesOf(order.next().value) : [];
    const added = Buffer.from([...sei, ...messages.flatMap((bytes) => [4, bytes.length, ...bytes]), 0x80]);
    return [...(messages.length > 0 ? [START, added] : []), START, unit];
  });
  const raw = join(scratch(), `clip.${codec}`);
  writeFileSync(raw, Buffer.concat(parts));
  mkvmerge`--no-date -o ${`${raw}.mkv`} --default-duration 0:24fps ${raw}`;
  return { raw, mkv: `${raw}.mkv` };
}

export const captioned = (codec, first = 0) => clipWith(codec, (n) => (n >= first ? [captionOf(n)] : []));

export function remuxed(path, extension, ...args) {
  const result = join(scratch(), `remuxed.${extension}`);
  ffmpeg`-i ${path} ${args.length > 0 ? args : ['-c', 'copy']} ${result}`;
  return result;
}

/** The caption bytes that ffmpeg decodes, as [frame number, first byte, second byte]. */
export function captionsIn(path) {
  const data = join(scratch(), 'captions');
  const graph = `movie=${relative('.', path).replaceAll('\\', '/')}[out0+subcc]`;
  const listing = ffmpeg`-f lavfi -i ${graph} -map 0:v -map 0:s -c copy -f framecrc - -map 0:s -c copy -f data ${data}`;
  const timesOf = (stream) => [...String(listing).matchAll(new RegExp(`^${stream}, *-?\\d+, *(-?\\d+)`, 'gm'))];
  const frames = timesOf(0).map(([, time]) => time);
  const bytes = readFileSync(data);
  return timesOf(1).map(([, time], i) => [frames.indexOf(time), ...bytes.subarray(3 * i + 1, 3 * i + 3)]);
}

/** What `captionsIn` should return for the source's frames `from` to `until`, in an output that starts at `start`. */
export const expectedCaptions = ({ start = 0, from = start, until = FRAMES } = {}) =>
  Array.from({ length: until - from }, (_, i) => [from - start + i, ...pairOf(from + i)]);
