// Parsing Dolby Vision metadata, and the conversions that follow from it.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { reshapedToSignal } from '../../src/color/dolby-vision.js';
import { DamageError } from '../../src/media/bitstream/bits.js';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { rpuIn } from '../../src/media/bitstream/rpu-carriage.js';
import { mpegCrc32 } from '../../src/bytes/bytes.js';
import { readRpu } from '../../src/media/bitstream/rpu.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { MIXED, POLYNOMIALS } from '../fixtures/dolby-files.js';
import { fixture } from '../fixtures/fixtures.js';
import { IPT, YCBCR, inObu, rpu, sealed } from '../fixtures/rpu.js';
import { codesOf, withCode } from '../support/codes.js';
import { mutations } from '../support/mutations.js';
import { conversionOf } from '../support/reference.js';

const infoOf = async (name) => (await openClip(new File([readFileSync(fixture(name))], name))).info;
const SAMPLES = [
  rpu({ curves: POLYNOMIALS, matrices: IPT, levels: [2000, 50, 1500, 300] }),
  rpu({ curves: MIXED, matrices: YCBCR, hasResidual: true }),
  rpu({ curves: MIXED, isFloat: true }),
];

/** Whether the RPU parses. If it does, it must give colours in range. */
function isRead(read) {
  try {
    const { header, curves, matrices } = read();
    const signal = curves && matrices ? reshapedToSignal([0.4, 0.1, -0.1], { ...header, curves, ...matrices }) : [];
    expect(signal.filter((value) => !(value >= 0 && value <= 1))).toEqual([]);
    return true;
  } catch (error) {
    if (error instanceof DamageError) return false;
    throw error;
  }
}

describe('the parser', () => {
  test("has MPEG-2's check value", () => expect(mpegCrc32(Buffer.from('123456789'))).toBe(0x0376e6e7));

  test('reads fixed-point and floating coefficients alike, and data that reuses the matrices', () => {
    const [fixed, floating] = SAMPLES.slice(1).map((sample) => readRpu(sample));
    const numbers = ({ curves }) =>
      curves.flat().flatMap(({ pivot, polynomial, mixed }) => [pivot, ...polynomial, ...mixed]);
    expect(numbers(floating)).toEqual(numbers(fixed).map((value) => expect.closeTo(value, 6)));
    expect([floating.matrices, fixed.display]).toEqual([undefined, { masteringPeak: 4000, masteringBlack: 0.005 }]);
  });

  test('rejects any change that breaks the CRC', () => {
    const changed = fc
      .constantFrom(...SAMPLES)
      .chain((sample) => mutations(sample).filter((bytes) => !sample.equals(bytes)));
    fc.assert(fc.property(changed, (bytes) => !isRead(() => readRpu(bytes))));
  });

  test('parses or rejects any change with a valid CRC, and any change to the enclosing OBU', () => {
    const outcomes = new Set();
    const av1 = new Bitstream('av1');
    const resealed = fc.constantFrom(...SAMPLES).chain((sample) => mutations(sample.subarray(0, -5)).map(sealed));
    const carried = fc.constantFrom(...SAMPLES).chain((sample) => mutations(inObu(sample), 0, 20));
    fc.assert(
      fc.property(resealed, (bytes) => void outcomes.add(isRead(() => readRpu(bytes)))),
      { numRuns: 10 * fc.readConfigureGlobal().numRuns },
    );
    fc.assert(fc.property(carried, (obu) => void isRead(() => readRpu(rpuIn(av1, obu) ?? new Uint8Array()))));
    expect([...outcomes].sort()).toEqual([false, true]);
  });

  test('rejects too many pieces, too high an order, too large an id and too many bytes', () => {
    const [luma, ...chroma] = POLYNOMIALS;
    const tooMuch = [
      rpu({ curves: [[...luma, { from: 900, polynomial: [0, 1] }], ...chroma] }),
      rpu({ curves: [[{ from: 0, polynomial: [0, 1, 0, 1] }], ...chroma] }),
      rpu({ curves: [luma, [{ from: 0, mixed: new Array(29).fill(0) }], chroma[1]] }),
      rpu({ id: 16, curves: POLYNOMIALS }),
      sealed(Buffer.concat([SAMPLES[0], Buffer.alloc(8192, 1)])),
    ];
    expect(tooMuch.map((bytes) => isRead(() => readRpu(bytes)))).toEqual(tooMuch.map(() => false));
  });
});

describe('the conversion', () => {
  test.each([
    ['profile-5.mkv', 5],
    ['profile-5-unmarked.ts', 5],
    ['profile-10.0.mp4', 10],
    ['profile-10-unmarked.mp4', 10],
  ])('of %s applies it, with the peak that it gives', async (name, profile) => {
    const info = await infoOf(name);
    expect(info).toMatchObject({
      dolbyVision: { profile, hasBaseLayer: false },
      tags: { masteringPeak: 2000, maxCll: 1500 },
    });
    expect(conversionOf({}, info)).toMatchObject({
      source: { transfer: 'pq', primaries: 'bt2020', matrix: 'dolbyVision' },
      target: { transfer: 'hlg', matrix: 'bt2020', range: 'narrow' },
      sourcePeakNits: 1500,
      warnings: [withCode('dolby-vision-applied', /trims are not applied.*not a certified/)],
    });
  });

  test('of a clip with a base layer applies it only if asked, and keeps the same default output', async () => {
    const info = await infoOf('profile-8.4.mkv');
    expect(conversionOf({}, info)).toMatchObject({ source: { transfer: 'hlg', matrix: 'bt2020' }, warnings: [] });
    expect(conversionOf({ dolbyVision: 'apply', peak: 600 }, info)).toMatchObject({
      source: { transfer: 'pq', matrix: 'dolbyVision' },
      target: { transfer: 'pq' },
      sourcePeakNits: 1000,
    });
  });

  test.each([
    ['profile-7.ts', {}, ['enhancement-layer-ignored']],
    ['profile-7.ts', { dolbyVision: 'apply' }, ['dolby-vision-applied', 'enhancement-layer-ignored']],
    ['profile-5.mkv', { from: 'hlg' }, ['dolby-vision-applied', 'option-ignored']],
    ['profile-5.mkv', { dolbyVision: 'ignore', from: 'pq' }, ['dolby-vision-ignored']],
    ['dolby-8.mp4', { dolbyVision: 'apply' }, ['dolby-vision-absent']],
    ['hevc.mp4', { dolbyVision: 'apply' }, ['dolby-vision-absent']],
  ])('of %s with %o warns %j', async (name, options, codes) =>
    expect(codesOf(conversionOf(options, await infoOf(name)).warnings)).toEqual(expect.arrayContaining(codes)),
  );

  test('of profile 5 without its metadata is an error', async () => {
    const info = await infoOf('dolby-5.mp4');
    expect(() => conversionOf({ from: 'pq' }, info)).toThrow(
      withCode('dolby-vision-unreadable', /profile 5.*--dolby-vision ignore/),
    );
  });
});
