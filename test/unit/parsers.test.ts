// Every parser that we wrote, on damaged input: it terminates, allocates nothing huge, and throws only our own errors.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../src/errors.js';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { parseY4mHeader, writeY4mHeader } from '../../src/media/containers/y4m-header.js';
import { openBytes } from '../../src/media/clip/open-clip.js';
import { inMemory } from '../../src/media/io/block-cache.js';
import { fixture } from '../fixtures/fixtures.js';
import { packetsOf } from '../support/ffmpeg.js';
import { mutations } from '../support/mutations.js';

async function survives(arbitrary, parse) {
  const outcomes = new Set();
  let before = process.memoryUsage().arrayBuffers;
  await fc.assert(
    fc.asyncProperty(arbitrary, async (bytes) => {
      try {
        await parse(bytes);
        outcomes.add('read');
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        outcomes.add('rejected');
      }
      const after = process.memoryUsage().arrayBuffers;
      expect(after - before).toBeLessThan(50e6);
      before = after;
    }),
  );
  // Otherwise the mutations never reached the parser, or always failed its first check.
  expect([...outcomes].sort()).toEqual(['read', 'rejected']);
}

const read = (name) => readFileSync(fixture(name));
// A `File` would work too, but Node reads one slowly.
const open = (bytes) =>
  openBytes({ ...inMemory(bytes), stream: async (start) => new Blob([bytes.subarray(start)]).stream() }, 'clip');

/** Reads everything short of decoding. */
async function readThrough(bytes) {
  const clip = await open(bytes).catch((error) => {
    // Unexpected errors are wrapped for the user. Unwrap them, so that they fail the test.
    throw error.cause ?? error;
  });
  const { times } = await clip.timeline();
  await clip.list(times.at(-1)).next();
}

test.each([
  ['dolby-8.mp4', 'moov', 1600],
  ['levels.mp4', 'moov', 1000],
  ['prores-interlaced.mov', 'moov', 1000],
  ['hevc-centre.mkv', '', 3400],
  ['vp9.webm', '', 1000],
  ['programmes.ts', '', 1500],
  ['chapters.mp4', 'moov', 4000],
  ['chapters.mkv', '', 4200],
  ['zlib.mkv', '', 9000],
  ['part.mp4', 'moov', 5000],
  ['fields.ts', '', 1500],
  ['rich.mov', 'moov', 6000],
  ['phone.mov', 'moov', 4400],
  ['sphere.mkv', '', 7000],
  ['sphere.mp4', 'moov', 3400],
  ['prores.mxf', '', 9000],
  ['interlaced.mxf', '', 12000],
  ['placed.heic', '', 900],
  ['gain-map.heic', '', 900],
  ['tiled.avif', '', 700],
])('the container of %s', (name, marker, length) => {
  // Any prefix of a transport stream is valid, and the rest would only be read again unchanged.
  const file = read(name).subarray(0, name.endsWith('.ts') ? 120 * 188 : undefined);
  const start = marker ? file.lastIndexOf(marker) - 4 : 0;
  return survives(mutations(file, start, start + length), readThrough);
});

test('the footer and the index of an MXF file', () => {
  const file = read('prores.mxf');
  const footer = file.lastIndexOf(Buffer.from('0d0102010104', 'hex')) - 8;
  return survives(fc.oneof(mutations(file, footer), mutations(file, 0, 200)), readThrough);
});

test.each([
  ['hevc-alternative.ts', 'hevc'],
  ['h264-interlaced.ts', 'h264'],
  ['av1.mp4', 'av1'],
  ['vp9.mp4', 'vp9'],
  ['vp9.mp4', 'vp8'],
  ['prores.mov', 'prores'],
])('the headers in %s, as %s', (name, codec) => {
  const [{ pos, size }] = packetsOf(fixture(name), 'v:0');
  const file = read(name);
  const packet = name.endsWith('.ts')
    ? file.subarray(file.indexOf('\0\0\0\x01', +pos + 20), +pos + 188)
    : file.subarray(+pos, +pos + +size);
  const bitstream = new Bitstream(codec);
  return survives(mutations(packet, 0, 120), (bytes) => bitstream.inspect(bitstream.units(bytes), {}));
});

test.each([
  ['hevc-cropped.mp4', 'hevc', 'hvcC'],
  ['hevc-4000.mp4', 'hevc', 'hvcC'],
  ['h264-untagged.mp4', 'h264', 'avcC'],
])('the configuration record of %s', (name, codec, type) => {
  const file = read(name);
  const at = file.lastIndexOf(type);
  return survives(mutations(file.subarray(at + 4, at - 4 + file.readUInt32BE(at - 4)), 0, 200), (bytes) => {
    const bitstream = new Bitstream(codec, bytes);
    bitstream.inspect(bitstream.headers, {});
  });
});

test.each([
  ['eight.y4m', 1100],
  ['still.png', 120],
])('all of %s', (name, end) =>
  survives(mutations(read(name), 0, end), async (bytes) => {
    for await (const { picture } of (await open(bytes)).frames({ from: 0 }))
      expect(picture.samples.length).toBeGreaterThan(0);
  }),
);

test('a Y4M header reads back as it was written', () => {
  const size = fc.integer({ min: 1, max: 8192 });
  const timing = fc.record({
    width: size,
    height: size,
    frameRate: fc.constantFrom([24, 1], [60000, 1001]),
    pixelAspect: fc.constantFrom([1, 1], [4, 3]),
    fieldOrder: fc.constantFrom(null, 'top', 'bottom'),
  });
  const target = fc.record({
    transfer: fc.constantFrom('pq', 'hlg', 'sdr'),
    primaries: fc.constantFrom('bt2020', 'p3', 'bt709'),
    matrix: fc.constantFrom('bt2020', 'bt709', 'bt601'),
    range: fc.constantFrom('narrow', 'full'),
    siting: fc.constantFrom('left', 'topleft', 'center'),
    depth: fc.constantFrom(8, 10, 12, 16),
    chroma: fc.constantFrom('420', '422', '444'),
  });
  fc.assert(
    fc.property(timing, target, (written, { depth, chroma, ...tags }) => {
      expect(parseY4mHeader(writeY4mHeader(written, { depth, chroma, ...tags }))).toMatchObject({
        ...written,
        depth,
        chroma,
        tags,
      });
    }),
  );
});
