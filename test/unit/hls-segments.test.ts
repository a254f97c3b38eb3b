import fc from 'fast-check';
import { EncodedPacket } from 'mediabunny';
import { expect, test } from 'vitest';
import { geometryOf } from '../../src/codecs/hevc/geometry.js';
import { configurationRecord } from '../../src/codecs/hevc/headers.js';
import { bufferingFor } from '../../src/codecs/hevc/structure.js';
import { AudioQueue } from '../../src/export/containers/audio-queue.js';
import { codecStringIn } from '../../src/export/containers/hls-playlists.js';
import { withShortFrames } from '../../src/export/encoders/short-frames.js';
import { levelIn, withLevel } from '../../src/export/workarounds/hevc-level.js';

test('with repeats, every frame keeps its time, and a group of pictures never takes much over 2 s', async () => {
  const gaps = fc.array(fc.oneof(fc.integer({ min: 1, max: 90 }), fc.integer({ min: 1, max: 10000 })), {
    minLength: 1,
  });
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(0.1, 0.7, 1, 25), gaps, async (rate, gaps) => {
      const coded = [];
      const inner = { encode: async ({ samples }, timing) => coded.push({ ...timing, id: samples[0] }), flush() {} };
      const encoder = withShortFrames(inner, 1 / rate);
      let time = 0;
      const times = gaps.map((gap) => (time += gap / 1000));
      for (const [id, time] of times.entries()) await encoder.encode({ samples: [id] }, { time, duration: 1 / rate });
      await encoder.flush();
      expect(coded.filter(({ id }, i) => id !== coded[i - 1]?.id).map(({ time }) => time)).toEqual(times);
      const group = Math.max(Math.floor(2 * rate), 1);
      expect(Math.max(...coded.slice(group).map(({ time }, i) => time - coded[i].time))).toBeLessThan(2.041);
    }),
  );
});

const PACKET = 1024 / 48000;

function queueOf(from, until) {
  const config = { codec: 'mp4a.40.2', sampleRate: 48000, description: Uint8Array.of(0x11, 0x88) };
  async function* packets() {
    for (let time = from; time < until; time += PACKET)
      yield { packet: new EncodedPacket(Uint8Array.of(1), 'key', time, PACKET), config };
  }
  const queue = new AudioQueue({ codec: 'aac', packets: packets() });
  const steps = queue.read(0);
  const readTo = async (time) => {
    while (queue.end < time + PACKET && !(await steps.next()).done);
  };
  return { queue, readTo };
}

const isReal = ({ data }) => data.length === 1;

test('audio that starts late or ends early is padded, so that every segment is full and no packet moves', async () => {
  const seconds = fc.integer({ min: 1, max: 500 }).map((count) => count / 100);
  await fc.assert(
    fc.asyncProperty(seconds, seconds, async (from, length) => {
      const { queue, readTo } = queueOf(from, from + length);
      const samples = [];
      for (let time = 0; time < 12; time += 2) {
        await readTo(time + 2);
        const run = await queue.takeSegment(time, time + 2, time === 10);
        expect(Math.abs(run.end - time - 2)).toBeLessThanOrEqual(0.1);
        samples.push(...run.samples);
      }
      expect(samples[0].time).toBeLessThanOrEqual(0.1);
      expect(samples.filter(({ time }, i) => Math.abs(time - samples[0].time - i * PACKET) > 1e-6)).toEqual([]);
      expect(samples.find(isReal).time).toBe(from);
      expect(samples.filter(isReal).length).toBeGreaterThanOrEqual(length / PACKET - 1e-6);
    }),
    { numRuns: 30 },
  );
});

test('live audio that comes after its segment was filled is left out, and that is recorded', async () => {
  const { queue, readTo } = queueOf(0, 4);
  await readTo(1);
  const { end } = await queue.takeSegment(0, 2, false);
  await readTo(4);
  expect([queue.hasDropped, (await queue.takeSegment(2, 4, true)).samples[0].time]).toEqual([
    true,
    expect.closeTo(end, 6),
  ]);
});

test('changing the level of hvcC gives the record that would have been written with it', () => {
  const settings = {
    width: 64,
    height: 64,
    frameRate: [25, 1],
    pixelAspect: [1, 1],
    primaries: 9,
    transfer: 16,
    matrix: 9,
    chromaLocation: 0,
    isFullRange: false,
  };
  const recordOf = (level) => configurationRecord(settings, geometryOf(settings), level, bufferingFor(16));
  const level = fc.record(
    { idc: fc.integer({ min: 30, max: 255 }), isHighTier: fc.boolean() },
    { noNullPrototype: true },
  );
  fc.assert(
    fc.property(level, level, (from, to) => {
      const changed = withLevel(recordOf(from), to);
      expect([changed, levelIn(changed)]).toEqual([recordOf(to), to]);
      expect(codecStringIn(changed, 'hevc')).toBe(`hvc1.2.4.${to.isHighTier ? 'H' : 'L'}${to.idc}.B0`);
    }),
  );
});
