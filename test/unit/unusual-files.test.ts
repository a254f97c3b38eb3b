// Unusual but valid files open completely, with no false warnings.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { packetsIn } from '../../src/media/audio/packets.js';
import { InputError } from '../../src/errors.js';
import { joinBytes } from '../../src/bytes/bytes.js';
import { taggedLanguage } from '../../src/media/containers/languages.js';
import { encodingOf } from '../../src/media/containers/matroska/content-encoding.js';
import { ID, Master, element } from '../../src/media/containers/matroska/ebml.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { asInputError } from '../../src/media/checks/input-errors.js';
import { timecode } from '../../src/media/metadata/timecode.js';
import { fixture } from '../fixtures/fixtures.js';
import { audioPacketsOf, tracksOf } from '../support/clips.js';
import { withCode } from '../support/codes.js';
import { ffprobe, packetsOf } from '../support/ffmpeg.js';

const open = (name, choice) => openClip(new File([readFileSync(fixture(name))], 'clip'), choice);
const warning = (code, detail) => ({ warnings: [withCode(code, detail)] });
const AAC = { audio: [{ codec: 'aac', channels: 1, sampleRate: 48000 }] };
const JOINED = { frames: 50, duration: expect.closeTo(2, 5), ...warning('timestamp-discontinuity') };

test.each(
  Object.entries({
    'language.mkv': AAC,
    'zlib.mkv': AAC,
    'smooth.ismv': AAC,
    'partly-fragmented.mp4': AAC,
    'track-ids.mp4': AAC,
    'poster.mp4': { width: 96, ...AAC },
    'with-stills.mp4': {
      width: 96,
      videoTrack: 2,
      ...warning('video-track-chosen', /2 video tracks.*track 2 .*--video-track/),
    },
    'with-stills.mkv': { width: 96, videoTrack: 2, ...warning('video-track-chosen') },
    'restarts.ts': JOINED,
    'leaps.ts': JOINED,
    'repeats.ts': JOINED,
    'overlaps.ts': JOINED,
    'restarts.mkv': JOINED,
    'restarts.mp4': JOINED,
    'pauses.ts': { frames: 50, duration: expect.closeTo(3, 5) },
    'from-95442.ts': { frames: 25, duration: expect.closeTo(1, 5) },
    'out-of-step.ts': AAC,
    'junk-first.ts': AAC,
    'long-mdat.mp4': {},
    'fake-interlaced.mp4': { fieldOrder: null },
    'fake-interlaced.ts': { fieldOrder: null },
    'woven.mov': { fieldOrder: 'bottom' },
    'woven.mkv': { fieldOrder: 'top' },
    'fields.ts': { fieldOrder: 'top', frameRate: [25, 1], height: 64 },
    'fields.mp4': { fieldOrder: 'bottom', frameRate: [25, 1], duration: expect.closeTo(0.96, 4) },
    'fields.mkv': { fieldOrder: 'top', frameRate: [25, 1] },
    'zero-tags.mp4': { tags: { matrix: null }, ...warning('rgb-tag-ignored') },
    'zero-matrix.mkv': { tags: { matrix: null }, ...warning('rgb-tag-ignored') },
    'square.mp4': { pixelAspect: [1, 1] },
    'square.mkv': { pixelAspect: [1, 1] },
    'rounded.mkv': { pixelAspect: [4, 3] },
    'clap.mp4': { width: 80, height: 48, ...warning('container-crop', /96×64.*80×48/) },
    'start-codes.mp4': {},
    'hidden.webm': { frames: 48, frameRate: [24, 1] },
    'hidden.mp4': { frames: 48 },
    'second-layer.mp4': warning('second-layer-ignored'),
    'short-colr.mp4': { tags: { transfer: 'pq' }, ...AAC },
    'odd-boxes.mp4': {
      ...AAC,
      warnings: [/^A track/, /^A tag/, /chapter/, /mdcv box/].map((part) => withCode('metadata-unreadable', part)),
    },
    'odd-audio.mp4': { audio: [{ codec: null }] },
    'odd-audio.ts': { audio: [{ codec: null }, { codec: 'mp3' }] },
    'slow-motion.mp4': { duration: expect.closeTo(1, 5), ...warning('speed-change-ignored') },
    'cuts.mp4': { frames: 15, duration: expect.closeTo(0.625, 5) },
  }),
)('%s', async (name, expected) => {
  const clip = await open(name);
  const frames = (await clip.timeline()).times.length;
  expect({ ...clip.info, frames }).toMatchObject({ frames: 24, warnings: [], cutOff: false, ...expected });
});

test('the fixtures of hidden frames and field pictures have more packets than frames', () => {
  expect(packetsOf(fixture('hidden.webm'), 'v:0').length).toBeGreaterThan(48);
  expect(packetsOf(fixture('fields.ts'), 'v:0')).toHaveLength(48);
});

test("the bytes that a muxer strips from each of a Matroska track's frames are put back", () => {
  const compression = element(
    ID.contentCompression,
    joinBytes(element(ID.contentCompAlgo, [3]), element(ID.contentCompSettings, [7, 8])),
  );
  const entry = new Master(element(ID.contentEncodings, element(ID.contentEncoding, compression)));
  expect([...encodingOf(entry).frame(Uint8Array.of(9))]).toEqual([7, 8, 9]);
});

describe('audio', () => {
  test.each([
    'language.mkv',
    'zlib.mkv',
    'no-cues.mkv',
    'smooth.ismv',
    'partly-fragmented.mp4',
    'track-ids.mp4',
    'poster.mp4',
    'odd-boxes.mp4',
  ])('the packets of %s are those that it was made from', async (name) => {
    const expected = packetsOf(fixture('hevc.mp4'), 'a:0').map(({ data_hash: hash }) => hash);
    const hashes = (await audioPacketsOf(await open(name))).map(({ hash }) => hash);
    // mkvmerge may leave out the packet that primes the decoder.
    expect(hashes.slice(1 - expected.length)).toEqual(expected.slice(1));
  });

  test.each(['restarts.ts', 'leaps.ts', 'repeats.ts', 'restarts.mkv', 'restarts.mp4'])(
    'stays in sync across the discontinuity in %s',
    async (name) => {
      const clip = await open(name);
      const packets = await audioPacketsOf(clip);
      const [first, second] = [0, 1].map((part) =>
        packets.filter(({ time }) => time > part + 0.1 && time < part + 0.9),
      );
      expect(first.length).toBeGreaterThan(20);
      expect(second).toEqual(first.map(({ time, hash }) => ({ time: expect.closeTo(time + 1, 3), hash })));
      expect(packets.every(({ time }, i) => i === 0 || time > packets[i - 1].time)).toBe(true);
      const later = await audioPacketsOf(clip, clip.info.origin + 1.5, clip.info.origin + 1.9);
      expect(later.filter(({ time }) => time > 1.5)).toEqual(second.filter(({ time }) => time > 1.5));
    },
  );

  test('PCM is cut to the sample by an edit list', async () => {
    const bytesOf = async (name) => {
      const parts = [];
      for await (const { data } of packetsIn((await open(name)).audioTracks[0].reader.runs(0, Infinity)))
        parts.push(data);
      return Buffer.concat(parts);
    };
    const whole = await bytesOf('prores.mov');
    const eighth = 3 * 6000;
    const parts = [
      [1, 3],
      [5, 7],
      [0, 1],
    ].map(([start, end]) => whole.subarray(start * eighth, end * eighth));
    expect((await bytesOf('cuts.mov')).equals(Buffer.concat(parts))).toBe(true);
  });
});

describe('the inventory', () => {
  test.each(['chapters.mkv', 'chapters.mp4', 'timecode.mov', 'odd-audio.ts', 'programmes.ts', 'three-audio.mkv'])(
    "of %s has ffprobe's tracks and chapters",
    async (name) => {
      const { inventory } = (await open(name)).info;
      const { chapters } = ffprobe(fixture(name), '-show_chapters');
      expect(inventory.tracks).toMatchObject(tracksOf(fixture(name)));
      expect(inventory.chapters).toEqual(
        chapters.map(({ start_time: start, end_time: end, tags }) => ({
          start: +start,
          end: expect.closeTo(+end, 1),
          title: tags.title,
        })),
      );
    },
  );

  test.each(
    Object.entries({
      'chapters.mkv': {
        created: '2021-06-05T10:20:30.000Z',
        tags: { title: 'Café' },
        tracks: [
          { number: 1 },
          { number: 1 },
          { codec: 'subrip', forced: true },
          { codec: 'font/ttf', name: 'face.ttf' },
        ],
      },
      'chapters.mp4': {
        created: '2021-06-05T10:20:30.000Z',
        tags: { title: 'Café' },
        chapters: [{}, { title: 'Twö' }],
      },
      'timecode.mov': {
        timecode: '10:09:00;02',
        created: '2021-06-05T10:20:30.000Z',
        tags: { 'com.apple.quicktime.model': 'Phone' },
      },
      'timecode.mkv': { timecode: '10:09:00;02' },
      'hevc.mp4': { tags: { location: '+48.8577+002.2950/' }, timecode: null, created: null, chapters: [] },
      'poster.mp4': { tracks: [{ kind: 'video' }, { kind: 'audio' }, { kind: 'attachment', codec: 'mjpeg' }] },
      'odd-audio.ts': { tracks: [{}, { codec: 'aac_latm', language: 'fre' }, { codec: 'mp2', number: 2 }] },
      'eight.y4m': { tracks: [{ kind: 'video', codec: 'rawvideo', language: null }] },
    }),
  )('of %s', async (name, expected) => expect((await open(name)).info.inventory).toMatchObject(expected));

  test('drop-frame timecode counts each frame once, and skips only the numbers that it should', () => {
    fc.assert(
      fc.property(fc.constantFrom(30, 60), fc.nat(2.5e6), (rate, frame) => {
        const [h, m, s, f] = timecode(frame, [rate, 1], true).split(/[:;]/).map(Number);
        const minutes = 60 * h + m;
        expect((60 * minutes + s) * rate + f - (rate / 15) * (minutes - Math.floor(minutes / 10))).toBe(frame);
        expect(s === 0 && f < rate / 15 && m % 10 > 0).toBe(false);
      }),
    );
  });

  test('a BCP 47 tag gives three letters', () => {
    expect(['en', 'fr-CA', 'zu', 'yue-HK', 'und', 'x-own'].map(taggedLanguage)).toEqual([
      'eng',
      'fra',
      'zul',
      'yue',
      null,
      null,
    ]);
  });
});

describe('choosing', () => {
  test('a video track or a programme', async () => {
    expect((await open('with-stills.mp4', { videoTrack: 1 })).info).toMatchObject({
      width: 192,
      videoTrack: 1,
      warnings: [],
    });
    expect((await open('programmes.ts', { programme: 2 })).info).toMatchObject({
      codec: 'h264',
      videoTrack: 1,
      audio: [],
    });
  });

  test.each([
    ['with-stills.mp4', { videoTrack: 3 }, 'no-such-track', /track 3.* 2 /],
    ['eight.y4m', { videoTrack: 2 }, 'no-such-track', /track 2.* 1 /],
    ['programmes.ts', { programme: 9 }, 'no-such-track', /programme 9.* 1, 2, 3/],
    ['programmes.ts', { programme: 1 }, 'no-such-track', 'Programme 1 has no video'],
    ['cover.mkv', { videoTrack: 1 }, 'unsupported-format', 'Motion JPEG'],
  ])('in %s, %j is the error %s', (name, choice, code, detail) =>
    expect(open(name, choice)).rejects.toThrow(withCode(code, detail)),
  );
});

test('an unexpected error is not blamed on the file, and our own errors pass unchanged', () => {
  expect(asInputError(new RangeError('Tried reading [644, 645)'))).toEqual(
    withCode('internal-error', /^(?!.*(644|damaged))/),
  );
  const ours = new InputError('input-empty', 'Ours.');
  expect(asInputError(ours)).toBe(ours);
});
