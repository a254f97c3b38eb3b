// Timecode, the times of audio packets, and an MP4's tables of times.
import fc from 'fast-check';
import { EncodedPacket } from 'mediabunny';
import { expect, test } from 'vitest';
import { withoutGaps } from '../../src/export/audio/silence.js';
import { Box } from '../../src/export/workarounds/box-tree.js';
import { fixTiming } from '../../src/export/workarounds/mp4-timing.js';
import { evenPackets } from '../../src/media/audio/even-packets.js';
import { BoxReader } from '../../src/media/containers/mp4/boxes.js';
import { parseTimecode, timecode } from '../../src/media/metadata/timecode.js';
import { box, words } from '../fixtures/edits.js';

test('timecode reads back as it was written, and any other text is rejected', () => {
  const counter = fc.constantFrom([24, false], [25, false], [30, false], [30, true], [60, true], [120, false]);
  fc.assert(
    fc.property(fc.nat(2e6), counter, (frameNumber, [rate, dropsFrames]) => {
      expect(parseTimecode(timecode(frameNumber, [rate, 1], dropsFrames), rate)).toEqual({ frameNumber, dropsFrames });
    }),
  );
  // An hour of drop-frame timecode is 108 frames short (SMPTE ST 12-1).
  expect(parseTimecode('01:00:00;00', 30).frameNumber).toBe(108000 - 108);
  for (const text of ['', '1:00:00', '00:60:00:00', '00:00:00:30', '-1:00:00:00'])
    expect(parseTimecode(text, 30)).toBeNull();
});

/** Stereo, low complexity. */
const aac = (sampleRate) => ({ codec: 'aac', config: { sampleRate, description: Uint8Array.of(0x11, 0x90) } });
const CODED = Uint8Array.of(1);

async function through(change, format, times) {
  async function* packets() {
    for (const time of times) yield new EncodedPacket(CODED, 'key', time, 1024 / format.config.sampleRate);
  }
  const all = [];
  for await (const packet of change(format, packets())) all.push(packet);
  return all;
}

test('packets whose times were rounded to milliseconds are contiguous again', () =>
  fc.assert(
    fc.asyncProperty(fc.constantFrom(44100, 48000, 32000), fc.nat(1e7), async (rate, first) => {
      const times = Array.from({ length: 100 }, (_, i) => Math.round(((first + 1024 * i) / rate) * 1000) / 1000);
      const packets = await through(evenPackets, aac(rate), times);
      const errors = packets.map(({ timestamp }, i) => Math.abs((timestamp - times[0]) * rate - 1024 * i));
      expect([packets.length, Math.max(...errors)]).toEqual([100, expect.closeTo(0, 3)]);
    }),
  ));

test.each([0.9999, 1.0001])('an audio clock at %s of its rate is followed for an hour', async (speed) => {
  const times = Array.from({ length: 168750 }, (_, i) => Math.round((1024 * i * speed) / 48) / 1000);
  const packets = await through(evenPackets, aac(48000), times);
  const worst = packets.reduce((max, { timestamp }, i) => Math.max(max, Math.abs(timestamp - times[i])), 0);
  expect([packets.length, worst < 0.002]).toEqual([times.length, true]);
});

test('after any number of gaps and overlaps, AAC played end to end is within half a packet of its time', () => {
  const length = 1024 / 48000;
  const gap = fc.oneof(fc.constant(0), fc.integer({ min: 200, max: 9000 }), fc.integer({ min: -500, max: -200 }));
  return fc.assert(
    fc.asyncProperty(fc.array(gap, { maxLength: 60 }), async (gaps) => {
      const times = gaps.reduce((all, samples) => [...all, all.at(-1) + length + samples / 48000], [0]);
      const packets = await through(withoutGaps, aac(48000), times);
      for (const [i, { timestamp, data }] of packets.entries()) {
        expect(timestamp).toBeGreaterThan(packets[i - 1]?.timestamp ?? -1);
        if (data !== CODED) continue;
        expect(times).toContain(timestamp);
        expect(Math.abs(timestamp - i * length)).toBeLessThanOrEqual(length / 2 + 1e-9);
      }
    }),
  );
});

test("corrected tables show each frame when it was shown, and their durations add up to the track's", () => {
  const table = (type, values) => box(type, words(0, values.length, ...values.flatMap((value) => [1, value])));
  const valuesOf = (found) => {
    const data = Buffer.from(found?.fields ?? words(0, 0));
    const runs = Array.from({ length: data.readUInt32BE(4) }, (_, i) => 8 + 8 * i);
    return runs.flatMap((at) => new Array(data.readUInt32BE(at)).fill(data.readInt32BE(at + 4)));
  };
  const starts = (steps) => steps.map((_, i) => steps.slice(0, i).reduce((a, b) => a + b, 0));
  const frame = fc.record({ lasts: fc.integer({ min: 1, max: 9000 }), claims: fc.nat(1e6), order: fc.nat(3) });
  fc.assert(
    fc.property(fc.array(frame, { minLength: 1, maxLength: 30 }), (frames) => {
      const lengths = frames.map(({ lasts }) => lasts);
      const claims = frames.map(({ claims }) => claims);
      const total = lengths.reduce((a, b) => a + b);
      const order = frames.map((_, i) => i).sort((a, b) => (a && a + frames[a].order) - (b && b + frames[b].order));
      const shown = order.map((i) => starts(lengths)[i]);
      const offsets = shown.map((time, i) => time - starts(claims)[i]);
      const stbl = box('stbl', table('stts', claims), table('ctts', offsets));
      const trak = Box.from(
        new BoxReader(
          box(
            'trak',
            box('tkhd', words(0, 0, 0, 1, 0, total)),
            box('mdia', box('mdhd', words(0, 0, 0, 600, total, 0)), box('minf', stbl)),
          ),
        ),
      );
      fixTiming(trak);
      const [steps, fixed] = ['stts', 'ctts'].map((type) => valuesOf(trak.find('mdia', 'minf', 'stbl', type)));
      const edit = trak.find('edts', 'elst')?.fields;
      const [length, hidden] = edit ? [8, 12].map((at) => Buffer.from(edit).readUInt32BE(at)) : [total, 0];
      expect([steps, length, starts(steps).map((time, i) => time + (fixed[i] ?? 0) - hidden)]).toEqual([
        lengths,
        total,
        shown,
      ]);
    }),
  );
});
