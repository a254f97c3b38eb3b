// MXF against ffprobe and ffmpeg, with nothing decoded.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { packetsIn } from '../../src/media/audio/packets.js';
import { presentationIndex } from '../../src/media/bitstream/h264-order.js';
import { cached } from '../../src/media/io/block-cache.js';
import { readContainer } from '../../src/media/containers/read-container.js';
import { openBytes } from '../../src/media/clip/open-clip.js';
import { bytesOf } from '../../src/media/io/source.js';
import { fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { ffmpeg, ffprobe, packetsOf } from '../support/ffmpeg.js';

const read = (name) => readFileSync(fixture(name));
const openFile = (file) => openBytes(bytesOf(new Blob([file])), 'clip');
const open = (name) => openFile(read(name));

async function all(items, max = Infinity) {
  const list = [];
  for await (const item of items) if (list.push(item) === max) break;
  return list;
}

const audioOf = async ({ audioTracks }, track, from = -Infinity, until = Infinity) =>
  Buffer.concat((await all(packetsIn(audioTracks[track].reader.runs(from, until)))).map(({ data }) => data));
const pcmIn = (name, track, format = 's24le') => ffmpeg`-i ${fixture(name)} -map ${`0:a:${track}`} -f ${format} -`;

test('its tags, tracks, timecode and date are read', async () => {
  expect((await open('prores.mxf')).info).toMatchObject({
    ...{
      container: 'mxf',
      codec: 'prores',
      width: 96,
      height: 64,
      frameRate: [30000, 1001],
      cutOff: false,
      warnings: [],
    },
    tags: { transfer: 'hlg', primaries: 'bt2020', matrix: 'bt2020', range: 'narrow' },
    audio: [1, 2].map((channels) => ({ codec: 'pcm-s24', channels, sampleRate: 48000 })),
    inventory: { timecode: '00:59:59;28', created: '2024-05-06T07:08:09.000Z', tags: { scene: 'Café' } },
  });
  expect((await open('prores-mastered.mxf')).info.tags).toMatchObject({
    masteringPeak: 4000,
    masteringBlack: 0.005,
    masteringChromaticities: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329],
  });
  expect((await open('interlaced.mxf')).info.fieldOrder).toBe('bottom');
});

test("its labels name each channel's speaker, and the language", async () => {
  const { tracks } = (await open('labelled.mxf')).info.inventory;
  expect(tracks[1]).toMatchObject({ speakers: 'L C R Ls Rs LFE', language: 'deu' });
  expect(ffprobe(fixture('labelled.mxf')).streams[1].tags.language).toMatch(/^(ger|deu)$/);
});

test('its audio is complete, and is cut to the sample although frames hold 1601 or 1602', async () => {
  const clip = await open('prores.mxf');
  for (const track of [0, 1]) expect((await audioOf(clip, track)).equals(pcmIn('prores.mxf', track))).toBe(true);
  const long = await open('long-gop.mxf');
  const whole = pcmIn('long-gop.mxf', 0, 's16le');
  expect((await audioOf(long, 0, 20.01, 20.5)).equals(whole.subarray(2 * 960480, 2 * 984000))).toBe(true);
  const [, audio] = (await readContainer(cached(bytesOf(new Blob([read('prores.mxf')]))))).tracks;
  // Reading from any frame gives the tail of a read from the start.
  const clusters = async (from) => (await all(audio.audio.isolate(from, Infinity).chunks)).slice(1);
  for (const from of [-29, -28, -27, -26, -25]) expect(await clusters(from)).toEqual((await clusters(-30)).slice(from));
});

test.each([
  ['long-gop.mxf', 600, false],
  ['long-gop-no-index.mxf', 600, false],
  ['long-gop-no-list.mxf', 600, true],
  ['long-gop-cut.mxf', 561, true],
])("%s has each picture at the encoder's time, from any place", async (name, count, cutOff) => {
  const frameOf = (time) => Math.round(25 * time);
  const expected = packetsOf(fixture('long-gop.mkv'), 'v:0').map(({ pts_time: time }) => frameOf(time));
  const stream = (await readContainer(cached(bytesOf(new Blob([read(name)]))))).tracks[0].video();
  for (const first of [533, 249, 0, 17]) {
    const packets = await all(stream.packets(stream.start + first));
    expect(packets.map(({ time }) => frameOf(time))).toEqual(expected.slice(first, count));
  }
  const clip = await open(name);
  expect([clip.info.cutOff, (await clip.timeline()).times.length]).toEqual([cutOff, count]);
});

test('a file that is cut off has its whole frames, and their audio', async () => {
  const clip = await open('prores-cut.mxf');
  expect([clip.info.cutOff, (await all(clip.list(0))).length]).toEqual([true, 20]);
  expect((await audioOf(clip, 0)).equals(pcmIn('prores.mxf', 0).subarray(0, 3 * 32032))).toBe(true);
  await expect(openFile(read('prores.mxf').subarray(0, 3000))).rejects.toThrow(withCode('input-incomplete', 'header'));
});

test('damage costs one frame, and the rest keep their times', async () => {
  const frames = await all((await open('prores-damaged.mxf')).list(0));
  const numbers = frames.map(({ time }) => Math.round((time * 30000) / 1001));
  expect(numbers).toEqual([...new Array(30).keys()].filter((number) => number !== 7));
  expect(frames[7].follows).toBe('damage');
});

test('frames that are stored ahead of the origin or after the end are not shown, nor is their audio', async () => {
  const clip = await open('prores-precharge.mxf');
  expect(await all(clip.list(0))).toHaveLength(20);
  expect((await audioOf(clip, 0)).equals(pcmIn('prores.mxf', 0).subarray(3 * 8008, 3 * 5 * 8008))).toBe(true);
});

test.each([
  ['its header', (file) => file.writeBigUInt64BE(2n ** 40n, 52), /metadata.*64 MB/],
  ['its picture', (file) => file.writeUInt32BE(9000, file.indexOf(Buffer.from('32090004', 'hex')) + 4), '9000×64'],
])('a size in %s that exceeds a limit is an error', async (_, change, detail) => {
  const file = read('prores.mxf');
  change(file);
  await expect(openFile(file)).rejects.toThrow(withCode('limit-exceeded', detail));
});

test('pictures are ordered by picture order count, across wraparounds', () => {
  const group = fc
    .integer({ min: 1, max: 6 })
    .chain((length) => fc.shuffledSubarray([...new Array(length).keys()], { minLength: length }));
  fc.assert(
    fc.property(fc.array(fc.tuple(group, fc.boolean()), { maxLength: 12 }), (groups) => {
      const pictures = [];
      let idrAt = 0;
      for (const [order, isIdr] of groups) {
        const start = pictures.length;
        if (isIdr) idrAt = start + order[0];
        for (const [i, place] of order.entries())
          pictures.push({
            shown: start + place,
            isIdr: isIdr && i === 0,
            count: (2 * (start + place - idrAt)) & 63,
            period: 64,
          });
      }
      expect(pictures.map((_, at) => presentationIndex(pictures, at))).toEqual(pictures.map(({ shown }) => shown));
    }),
  );
});
