// The HDR10 message that is put into an HEVC stream before its light levels are known.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Hdr10Sei } from '../../src/export/containers/hdr10-sei.js';
import { displayOf } from '../../src/export/plan/hdr10.js';
import { conversionOf } from '../support/reference.js';

const display = displayOf(conversionOf({ from: 'hlg' }), null);
const KEY_FRAME = Uint8Array.of(0, 0, 0, 3, 20 << 1, 1, 0x80);

test('every key frame gets the measured levels, however the file is cut into writes', () => {
  const level = fc.oneof(fc.integer({ min: 0, max: 10000 }), fc.constantFrom(0, 1, 3, 256, 512, 768));
  const gaps = fc.array(fc.nat(60), { minLength: 1, maxLength: 5 });
  const writes = fc.array(fc.record({ length: fc.integer({ min: 1, max: 90 }), back: fc.nat(40) }), { minLength: 1 });
  const property = fc.property(gaps, writes, level, level, (gaps, writes, one, other) => {
    const [maxFall, maxCll] = [one, other].sort((a, b) => a - b);
    const sei = new Hdr10Sei(display);
    const file = Buffer.concat(gaps.flatMap((gap) => [new Uint8Array(gap).fill(0x80), sei.addTo(KEY_FRAME)]));
    for (let end = 0, i = 0; end < file.length; i++) {
      const { length, back } = writes[i % writes.length];
      const position = Math.max(end - back, 0);
      sei.see({ position, data: new Uint8Array(file.subarray(position, (end += length))) });
    }
    const corrections = sei.corrections({ ...display, maxCll, maxFall });
    expect(corrections).toHaveLength(gaps.length);
    for (const { position, data } of corrections) {
      expect([...file.subarray(position + data.length).subarray(0, KEY_FRAME.length)]).toEqual([...KEY_FRAME]);
      const [cll, fall] = [5, 3].map((fromEnd) => Buffer.from(data).readUInt16BE(data.length - fromEnd));
      expect([cll - maxCll, fall - maxFall]).toEqual([expect.toBeOneOf([0, 1]), 0]);
    }
  });
  fc.assert(property);
});
