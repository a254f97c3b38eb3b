import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DamageError } from '../../src/media/bitstream/bits.js';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { joinNals } from '../../src/media/bitstream/nal.js';
import { sideDataIn, withSideData } from '../../src/media/bitstream/side-data-carriage.js';
import { mutations } from '../support/mutations.js';
import { captionOf } from '../support/side-data.js';

const SLICES = { hevc: [2, 3, 0x80, 1], h264: [0x41, 0x80, 1] };
const packetOf = (codec) => joinNals([Uint8Array.from(SLICES[codec])], 0);
const caption = (bytes) => ({ kind: 'captions', form: 't35', bytes: Uint8Array.from(bytes) });
/** A metadata OBU with a size field, of type ITU-T T.35. */
const obuOf = (bytes) => Uint8Array.from([0x2a, bytes.length + 2, 4, ...bytes, 0x80]);

test('messages of any length and content are read back as they were written', () => {
  const tails = fc.array(fc.array(fc.constantFrom(0, 0, 1, 3, 0x80, 0xff), { maxLength: 600, size: 'max' }), {
    maxLength: 3,
  });
  const property = fc.property(fc.constantFrom('hevc', 'h264'), tails, (codec, list) => {
    const bitstream = new Bitstream(codec);
    const sideData = list.map((tail) => caption([...captionOf(1), ...tail]));
    const hexOf = (all) => all.map(({ bytes }) => Buffer.from(bytes).toString('hex'));
    expect(hexOf(sideDataIn(bitstream, withSideData(bitstream, packetOf(codec), sideData)))).toEqual(hexOf(sideData));
  });
  fc.assert(property, { numRuns: 60 });
});

test("an SEI has its picture's temporal id, and an RPU goes last", () => {
  const bitstream = new Bitstream('hevc');
  const rpu = { kind: 'dolbyVision', form: 'nal', bytes: Uint8Array.of(0x7c, 1, 0x19, 0x80) };
  const packet = withSideData(bitstream, packetOf('hevc'), [rpu, caption(captionOf(1))]);
  expect(bitstream.units(packet).map((nal) => [nal[0] >> 1, nal[1]])).toEqual([
    [39, 3],
    [1, 3],
    [62, 1],
  ]);
  expect(sideDataIn(bitstream, packet)).toEqual([caption(captionOf(1)), rpu]);
});

test('captions in AV1 are read without their trailing bits', () => {
  expect(sideDataIn(new Bitstream('av1'), obuOf(captionOf(1)))).toEqual([caption(captionOf(1))]);
});

test.each(['hevc', 'h264', 'av1'])('a corrupt %s packet is read, or rejected as damaged', (codec) => {
  const bitstream = new Bitstream(codec);
  const packet =
    codec === 'av1' ? obuOf(captionOf(1)) : withSideData(bitstream, packetOf(codec), [caption(captionOf(1))]);
  const property = fc.property(mutations(packet), (mutated) => {
    try {
      sideDataIn(bitstream, mutated);
    } catch (error) {
      expect(error).toBeInstanceOf(DamageError);
    }
  });
  fc.assert(property);
});
