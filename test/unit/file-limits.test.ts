// Small files that declare a great deal, and long files that must still open.
import { describe, expect, test } from 'vitest';
import { openBytes } from '../../src/media/clip/open-clip.js';
import { readContainer } from '../../src/media/containers/read-container.js';
import { inMemory } from '../../src/media/io/block-cache.js';
import { bytesOf } from '../../src/media/io/source.js';
import { ID, Master, elementAt, masterElement, element } from '../../src/media/containers/matroska/ebml.js';
import { unlace } from '../../src/media/containers/matroska/blocks.js';
import { box, rewrite, words } from '../fixtures/edits.js';
import { withCode } from '../support/codes.js';
import { read } from '../support/feeds.js';
import { inTable, inTrack, traksOf } from '../support/mp4-tracks.js';

const open = (file) => openBytes(bytesOf(new Blob([file])), 'clip');
const demux = (file) => readContainer(inMemory(file));
const padded = (file, bytes) => Buffer.concat([file, box('free', Buffer.alloc(bytes))]);

/** Adds copies of a track. */
const withCopies = (file, track, count) =>
  rewrite(file, 'moov', (moov) => Buffer.concat([moov, ...new Array(count).fill(traksOf(file)[track])]));

/** The track declares `count` samples of one size, in each of `chunks` chunks at the same position. */
function declaring(file, track, count, { size = 2, step = 512, chunks = 1 } = {}) {
  const tables = {
    stsz: () => words(0, size, count * chunks),
    stts: () => words(0, 1, count * chunks, step),
    stsc: () => words(0, 1, 1, count, 1),
    stco: (stco) => words(0, chunks, ...new Array(chunks).fill(stco.readUInt32BE(8))),
  };
  return Object.entries(tables).reduce((edited, [type, change]) => inTable(edited, track, type, change), file);
}

/** Each edit presents the first six seconds. */
const repeating = (file, count) =>
  inTrack(file, 0, 'edts/elst', () =>
    Buffer.concat([words(0, count), ...new Array(count).fill(words(6000, 0, 65536))]),
  );

describe('MP4', () => {
  const file = () => read('feed.mp4');

  test.for([
    [
      'eight tracks of 20 million frames',
      () => withCopies(declaring(file(), 0, 20e6), 0, 7),
      'limit-exceeded',
      'frames',
    ],
    ['more frames than bytes', () => declaring(file(), 0, 19e6), 'input-damaged', '19000000 frames'],
    ['tracks that each fit', () => withCopies(declaring(file(), 0, 20000), 0, 50), 'input-damaged', '1020000 frames'],
    ['audio chunks that overlap', () => declaring(file(), 1, 10000, { chunks: 5000 }), 'input-damaged', 'frames'],
    ['too many tracks', () => withCopies(file(), 1, 999), 'limit-exceeded', 'tracks'],
    ['too many edits', () => repeating(file(), 100001), 'limit-exceeded', 'edits'],
    [
      'edits that repeat a table',
      () => repeating(declaring(file(), 0, 20000, { step: 1 }), 1100),
      'limit-exceeded',
      'frames',
    ],
    [
      'tracks whose edits each stay under the limit',
      () => withCopies(repeating(declaring(file(), 0, 6000, { step: 1 }), 1000), 0, 3),
      'limit-exceeded',
      'frames',
    ],
  ])('with %s is an error', async ([, make, code, detail]) => {
    await expect(open(make())).rejects.toThrow(withCode(code, detail));
  });

  /** Appends fragments whose one run declares `count` frames of one byte and one tick. */
  function withFragments(fragments, count) {
    const tfhd = box('tfhd', words(0x20018, 1, 1, 1));
    const moof = box(
      'moof',
      box('mfhd', words(0, 9)),
      box('traf', tfhd, box('tfdt', words(0, 0)), box('trun', words(0, count))),
    );
    return Buffer.concat([read('feed-fragments.mp4'), ...new Array(fragments).fill(moof)]);
  }
  async function countFrames(file) {
    let count = 0;
    for await (const packet of (await demux(file)).tracks[0].video().packets(-Infinity))
      count += Number(Boolean(packet));
    return count;
  }

  test('fragments count together, and one that is impossible alone is skipped', async () => {
    await expect(countFrames(withFragments(500, 20000))).rejects.toThrow(withCode('input-damaged', 'frames'));
    expect(await countFrames(withFragments(500, 999999))).toBe(150);
  });

  test('edits that repeat fragments count too', async () => {
    await expect(demux(repeating(withFragments(1, 20000), 1100))).rejects.toThrow(withCode('limit-exceeded', 'frames'));
  });

  test('ten hours at 60 fps with eight PCM tracks are within the limits, even if the file is cut off', async () => {
    const pcm = declaring(read('sweep-pcm.mov'), 1, 36000 * 44100, { step: 1 });
    const { tracks } = await demux(padded(withCopies(declaring(pcm, 0, 36000 * 60), 1, 7), 3e6));
    expect(tracks.filter(({ audio }) => audio)).toHaveLength(8);
  });

  test("an audio track's remux has an index of the same size, however many tracks the file has", async () => {
    const indexBytes = async (copies) => {
      const many = withCopies(file(), 1, copies);
      const at = many.lastIndexOf('moov') - 4;
      const remux = (await demux(many)).tracks.at(-1).audio.isolate(-Infinity, Infinity);
      return Buffer.from(await remux.read(at, at + 4)).readUInt32BE();
    };
    expect(await indexBytes(100)).toBe(await indexBytes(0));
  });
});

describe('Matroska', () => {
  test('with too many tracks is an error', async () => {
    const file = read('feed.mkv');
    const tracks = elementAt(file, file.lastIndexOf(Buffer.from('1654ae6b', 'hex'), 1000));
    const [entry] = new Master(file.subarray(tracks.body, tracks.end)).all(ID.trackEntry);
    const list = masterElement(ID.tracks, new Array(1001).fill(element(ID.trackEntry, entry)));
    const edited = Buffer.concat([file.subarray(0, tracks.start), list, file.subarray(tracks.end)]);
    await expect(open(edited)).rejects.toThrow(withCode('limit-exceeded', 'tracks'));
  });

  test('a block cannot lace more frames than it has bytes', () => {
    expect(() => unlace(Uint8Array.of(255, 0, 0), 2)).toThrow(withCode('input-damaged'));
  });
});

test('an MXF index that numbers its few frames from 19 million is an error', async () => {
  const file = read('prores.mxf');
  const setAll = (tag, change) => {
    for (let at = 0; (at = file.indexOf(tag, at, 'hex') + 4) > 3;)
      file.writeBigInt64BE(change(file.readBigInt64BE(at)), at);
  };
  // The tracks' durations, and the first edit unit of the index.
  for (const tag of ['02020008', '3f0c0008']) setAll(tag, (value) => value + 19000000n);
  await expect(demux(file).then(() => {})).rejects.toThrow(withCode('input-damaged', 'frames'));
});
