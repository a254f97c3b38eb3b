// The maths and the packet formats of re-encoded audio.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mixed } from '../../src/export/audio/arrange.js';
import { selfDelimited } from '../../src/export/workarounds/opus-surround.js';
import { Resampler } from '../../src/export/workarounds/resampler.js';
import { speakersIn } from '../../src/media/audio/speakers.js';
import { BoxReader } from '../../src/media/containers/mp4/boxes.js';
import { channelBox, readChannelLayout } from '../../src/media/containers/mp4/channel-layout.js';
import { box } from '../fixtures/edits.js';

/** A tenth of a second of a tone, resampled in chunks. */
function resampledTone(hertz, from, to, piece) {
  const tone = Float32Array.from({ length: from / 10 }, (_, i) => Math.sin((2 * Math.PI * hertz * i) / from));
  const resampler = new Resampler(from, to);
  const output = [];
  for (let at = 0; at < tone.length; at += piece) output.push(...resampler.next(tone.subarray(at, at + piece)));
  return [...output, ...resampler.next()];
}

test('resampling keeps a tone to −70 dB, with no delay, for any chunk size', () => {
  const rates = fc.constantFrom([44100, 48000], [96000, 48000], [16000, 48000], [37800, 48000]);
  fc.assert(
    fc.property(
      rates,
      fc.integer({ min: 1, max: 85 }),
      fc.integer({ min: 7, max: 5000 }),
      ([from, to], percent, piece) => {
        const hertz = (Math.min(from, to) / 2) * (percent / 100);
        const output = resampledTone(hertz, from, to, piece);
        const errors = output.map((value, i) => Math.abs(value - Math.sin((2 * Math.PI * hertz * i) / to)));
        expect(output).toHaveLength(to / 10);
        expect(Math.max(...errors.slice(200, -200))).toBeLessThan(10 ** (-70 / 20));
      },
    ),
    { numRuns: 40 },
  );
});

test('resampling does not alias', () => {
  for (const hertz of [25000, 30000, 47000])
    expect(Math.max(...resampledTone(hertz, 96000, 48000, 999).slice(200, -200))).toBeLessThan(10 ** (-70 / 20));
});

test('a speaker that the output lacks is mixed into its neighbours, as BS.775 specifies', () => {
  const planes = [1, 2, 4, 8, 16, 32].map((level) => Float32Array.of(level));
  const speakers = { from: speakersIn('L R C LFE Ls Rs'), to: speakersIn('L R') };
  expect(mixed(planes, speakers, 2).map(([level]) => level)).toEqual([
    expect.closeTo(1 + 20 * Math.SQRT1_2, 5),
    expect.closeTo(2 + 36 * Math.SQRT1_2, 5),
  ]);
});

test('a channel layout reads back as it was written, in any order', () => {
  const groups = fc.subarray(['L R', 'C', 'LFE', 'Cs', 'Lc Rc'], { minLength: 1 });
  const layout = fc
    .tuple(groups, fc.constantFrom([], ['Ls Rs'], ['Ls Rs Lb Rb']))
    .map((parts) => speakersIn(parts.flat().join(' ')))
    .chain((all) => fc.oneof(fc.constant(all), fc.shuffledSubarray(all, { minLength: all.length })));
  fc.assert(
    fc.property(layout, (speakers) => {
      const entry = new BoxReader(box('sowt', new Uint8Array(28), box('chan', channelBox(speakers).body)));
      expect(readChannelLayout(entry).speakers).toEqual(speakers);
    }),
  );
});

test("an Opus packet of any framing gains its last frame's length, and nothing else", () => {
  const coded = (length) => (length < 252 ? [length] : [252 + (length % 4), (length - 252) >> 2]);
  const lengths = fc.array(fc.nat(1275), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(fc.nat(3), lengths, fc.boolean(), fc.nat(600), (code, wanted, varies, padding) => {
      // RFC 6716, 3.2.
      const isVariable = code === 2 || (code === 3 && varies);
      const count = [1, 2, 2, wanted.length][code];
      const frames = Array.from({ length: count }, (_, i) => wanted[isVariable ? i % wanted.length : 0]);
      const padded = code === 3 ? padding : 0;
      const paddingLength = padded ? [...new Array(Math.floor(padded / 254)).fill(255), padded % 254] : [];
      const flags = code === 3 ? [count + 128 * isVariable + 64 * (padded > 0), ...paddingLength] : [];
      const head = [0xfc + code, ...flags, ...(isVariable ? frames.slice(0, -1).flatMap(coded) : [])];
      const body = new Array(frames.reduce((a, b) => a + b, padded)).fill(7);
      const expected = Buffer.from([...head, ...coded(frames.at(-1)), ...body]);
      expect(expected.equals(selfDelimited(Uint8Array.from([...head, ...body])))).toBe(true);
    }),
  );
});
