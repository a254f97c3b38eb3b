// Which frames and which pixels of two clips are compared.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { alignPictures } from '../../src/conversion/comparison.js';
import { cropToEven, planFraming } from '../../src/conversion/framing.js';
import { paired } from '../../src/media/clip/pairing.js';
import { allocatePicture } from '../../src/picture/picture.js';
import { codesOf, withCode } from '../support/codes.js';

const picture = (width, height, more) => ({ width, height, rotation: 0, flip: false, pixelAspect: 1, ...more });

test.each([
  ['a baked-in rotation', picture(96, 64, { rotation: 90 }), picture(64, 96), [96, 64], []],
  ['a lost rotation', picture(96, 64, { rotation: 90 }), picture(96, 64), [96, 64], ['rotation-assumed']],
  ['a larger second clip', picture(96, 64), picture(192, 128), [96, 64], ['size-differs']],
  ['squared pixels', picture(1440, 1080, { pixelAspect: 4 / 3 }), picture(1920, 1080), [1440, 1080], ['size-differs']],
  ['a second clip cropped to even', picture(321, 241), picture(320, 240), [320, 240], ['size-differs']],
])('%s', (_, first, second, [width, height], codes) => {
  const { framing, warnings } = alignPictures(first, second, {});
  expect(framing.size).toEqual({ width, height });
  expect(codesOf(warnings)).toEqual(codes);
});

test('different aspect ratios are an error that suggests --crop', () => {
  expect(() => alignPictures(picture(1920, 1080), picture(1920, 1040), {})).toThrow(
    withCode('aspect-mismatch', /1920×1080 and 1920×1040.*--crop/),
  );
});

test('whatever an export crops and fits is compared as it was framed', () => {
  const side = fc.integer({ min: 64, max: 4096 });
  fc.assert(
    fc.property(side, side, side, fc.constantFrom(0, 90, 180, 270), fc.nat(20), (across, down, box, rotation, x) => {
      const first = picture(across, down, { rotation });
      const crop = x ? `40:${44 + x}:${x}:0` : undefined;
      const framing = cropToEven(planFraming(first, { crop, fit: `${box}x${box}` }));
      const alignment = alignPictures(first, { ...first, ...framing.size }, { crop });
      expect(alignment.framing.size).toEqual(framing.size);
    }),
  );
});

async function* framesAt(times, end) {
  for (const [i, time] of times.entries()) {
    const frame = allocatePicture({ width: 1, height: 1, depth: 10, chroma: '444', interlaced: false });
    frame.samples[0] = i;
    yield { time, duration: (times[i + 1] ?? end) - time, picture: frame };
  }
}

async function partnersOf(first, second, start = 0) {
  const numbers = [];
  for await (const { partner } of paired(framesAt(...first), { name: 'b', frames: framesAt(...second), start }))
    numbers.push(partner && partner.picture.samples[0]);
  return numbers;
}

const steady = (count, rate) => [Array.from({ length: count }, (_, i) => i / rate), count / rate];

test.each([
  ['half the rate', steady(3, 12), 0, [0, 0, 1, 1, 2, 2]],
  ['twice the rate', steady(12, 48), 0, [0, 2, 4, 6, 8, 10]],
  ['a part', steady(2, 24), 2 / 24, [null, null, 0, 1, null, null]],
  ['more', steady(9, 24), 0, [0, 1, 2, 3, 4, 5]],
])('a second clip of %s', async (_, second, start, numbers) => {
  expect(await partnersOf(steady(6, 24), second, start)).toEqual(numbers);
});

test('variable-rate frames are paired correctly when their times were rounded to milliseconds', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(fc.double({ min: 1 / 240, max: 0.5, noNaN: true }), { minLength: 1 }), async (steps) => {
      let end = 0;
      const times = steps.map((step) => (end += step) - step);
      const rounded = (time) => Math.round(1000 * time) / 1000;
      expect(await partnersOf([times, end], [times.map(rounded), rounded(end)])).toEqual([...times.keys()]);
    }),
  );
});
