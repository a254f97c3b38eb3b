// Audio tracks whose headers or tables have odd values, and the languages of Matroska tracks.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { openBytes } from '../../src/media/clip/open-clip.js';
import {
  ID,
  Master,
  element,
  elementAt,
  floatElement,
  masterElement,
  unsignedElement,
} from '../../src/media/containers/matroska/ebml.js';
import { bytesOf } from '../../src/media/io/source.js';
import { words } from '../fixtures/edits.js';
import { audioPacketsOf } from '../support/clips.js';
import { codesOf } from '../support/codes.js';
import { read } from '../support/feeds.js';
import { inTable, traksOf } from '../support/mp4-tracks.js';
import { mutations } from '../support/mutations.js';

const open = (file) => openBytes(bytesOf(new Blob([file])), 'clip');
const RUNS = fc.readConfigureGlobal().numRuns / 20;
const packetsIn = async (file) => audioPacketsOf(await open(file));
const tracksIn = (file) => elementAt(file, file.lastIndexOf(Buffer.from('1654ae6b', 'hex'), 1000));

/** Replaces or adds children of the second TrackEntry. */
function withFields(file, fields) {
  const { start, body, end } = tracksIn(file);
  const [video, audio] = new Master(file.subarray(body, end)).masters(ID.trackEntry);
  const ids = fields.map((field) => elementAt(field, 0).id);
  const entry = masterElement(ID.trackEntry, [...audio.elements((id) => !ids.includes(id)), ...fields]);
  const tracks = masterElement(ID.tracks, [element(ID.trackEntry, video.data), entry]);
  return Buffer.concat([file.subarray(0, start), tracks, file.subarray(end)]);
}

const withAudio = (name, rate, channels, ...more) =>
  withFields(read(name), [
    masterElement(ID.audio, [
      floatElement(ID.sampleRate, rate),
      unsignedElement(ID.channels, channels),
      unsignedElement(ID.bitDepth, 24),
      ...more,
    ]),
  ]);

/** Either the file is refused with a reason, or its audio can be read, in a format that a muxer accepts. */
async function expectUsable(file) {
  const clip = await open(file).catch((error) => void expect(error.code).toMatch(/^(?!internal-error)/));
  const { config } = clip?.audioTracks[0]?.reader ?? {};
  if (!config) return;
  for (const value of [config.sampleRate, config.numberOfChannels])
    expect(Number.isInteger(value) && value > 0).toBe(true);
  await audioPacketsOf(clip, -Infinity, 10);
}

describe('Matroska', () => {
  test.for([
    ['sweep-aac.mkv', 48000.3, 1],
    ['sweep-aac.mkv', NaN, 0],
    ['sweep-aac.mkv', 44100, 70000],
    ['sweep-opus.mkv', -1, 0],
    ['sweep-flac.mkv', 1e12, 3],
    ['sweep-ac3.mkv', 44099.9, 1],
    ['sweep-pcm.mkv', 48000.4, 1],
  ])('%s with a rate of %d and %d channels gives the same audio, with a warning', async ([name, rate, channels]) => {
    const [clip, original] = [await open(withAudio(name, rate, channels)), await open(read(name))];
    expect(clip.info.audio).toEqual(original.info.audio);
    expect(await audioPacketsOf(clip)).toEqual(await audioPacketsOf(original));
    expect(codesOf(clip.info.warnings)).toContain('metadata-implausible');
    expect(codesOf(original.info.warnings)).not.toContain('metadata-implausible');
  });

  test("HE-AAC's output rate is rounded, and PCM with no usable rate is not read", async () => {
    const doubled = await open(withAudio('sweep-aac.mkv', 48000, 1, floatElement(ID.outputSampleRate, 96000.2)));
    expect(doubled.info.audio[0].sampleRate).toBe(96000);
    expect((await open(withAudio('sweep-pcm.mkv', 0, 1))).audioTracks[0].reader).toBeNull();
  });

  test.for(['sweep-aac.mkv', 'sweep-pcm.mkv', 'sweep-flac.mkv'])(
    '%s survives changes to its audio header',
    async (name) => {
      const file = read(name);
      const { end } = tracksIn(file);
      await fc.assert(fc.asyncProperty(mutations(file, end - 70, end), expectUsable), { numRuns: RUNS });
    },
  );

  test.for([
    ['eng', 'de-CH', 'deu'],
    ['und', 'ja', 'jpn'],
    ['chi', 'yue', 'yue'],
    ['eng', 'und', null],
    ['fre', 'fr-CA', 'fre'],
    ['spa', 'x-private', 'spa'],
  ])('a track in %s with the BCP 47 tag %s is in %s', async ([old, tag, language]) => {
    const fields = [element(ID.language, Buffer.from(old)), element(ID.languageBcp47, Buffer.from(tag))];
    const { info } = await open(withFields(read('sweep-aac.mkv'), fields));
    expect(info.inventory.tracks[1].language).toBe(language);
  });
});

describe('MP4', () => {
  const set = (at, value) => (body) => (body.writeUInt32BE(value, at), body);

  test.for([
    ['stts', 'is noise', (body) => body.fill(0x9d, 4)],
    ['stts', 'is empty', () => words(0, 0)],
    ['stts', 'has one impossible duration', () => words(0, 3, 5, 1024, 1, -7, 500, 1024)],
    ['stsc', 'declares too many rows', set(4, 1e9)],
    ['stsz', 'declares too many samples', set(8, 1e9)],
  ])('audio whose %s %s is all kept, with a warning', async ([type, , change]) => {
    const clip = await open(inTable(read('sweep-aac.mp4'), 1, type, change));
    expect(await audioPacketsOf(clip)).toEqual(await packetsIn(read('sweep-aac.mp4')));
    expect(codesOf(clip.info.warnings)).toContain('audio-missing');
  });

  test.for([0, 5])('audio chunk %d outside the file loses only itself, and the rest keeps its time', async (chunk) => {
    const original = await packetsIn(read('sweep-aac.mp4'));
    const packets = await packetsIn(inTable(read('sweep-aac.mp4'), 1, 'stco', set(8 + 4 * chunk, 4e9)));
    expect(original).toEqual(expect.arrayContaining(packets));
    expect(original.length - packets.length).toBeOneOf([1, 2]);
  });

  test('a PCM chunk outside the file becomes silence', async () => {
    const original = await packetsIn(read('sweep-pcm.mov'));
    const packets = await packetsIn(inTable(read('sweep-pcm.mov'), 1, 'stco', set(8 + 4 * 5, 4e9)));
    expect(packets.map(({ time }) => time)).toEqual(original.map(({ time }) => time));
    expect(packets.flatMap(({ hash }, i) => (hash === original[i].hash ? [] : i))).toEqual([5]);
  });

  test.for([
    ['sweep-pcm.mov', 40, 44100.75 * 65536],
    ['sweep-pcm.mov', 40, 1],
    ['sweep-aac.mp4', 32, 16],
  ])('%s with an odd value at byte %d of its sample description gives the same audio', async ([name, at, value]) => {
    const [clip, original] = [await open(inTable(read(name), 1, 'stsd', set(at, value))), await open(read(name))];
    expect(clip.info.audio).toEqual(original.info.audio);
    expect(await audioPacketsOf(clip)).toEqual(await audioPacketsOf(original));
  });

  test.for(['sweep-aac.mp4', 'sweep-pcm.mov'])('%s survives changes to its audio track', async (name) => {
    const file = read(name);
    const trak = traksOf(file)[1];
    const at = file.indexOf(trak);
    await fc.assert(fc.asyncProperty(mutations(file, at, at + trak.length), expectUsable), { numRuns: RUNS });
  });
});
