// Advice about clipping is given only where following it helps, and names the value to use where that is known.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeTally } from '../../src/conversion/advice.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { EMPTY_TALLY } from '../../src/conversion/tally.js';
import { withCode } from '../support/codes.js';
import { conversionOf } from '../support/reference.js';

const warningsFor = (options, counts = { lightClipped: 10, overSourcePeak: 10 }, context = {}) =>
  describeTally({ ...EMPTY_TALLY, pixels: 100, ...counts }, conversionOf(options), { audience: 'cli', ...context });
const endingIn = (code, ending) => [withCode(code, new RegExp(`${ending}\\.$`))];

test.each([
  [{ from: 'hlg' }, '10000 nits, the maximum for PQ, and are clipped'],
  [{ from: 'hlg', highlights: 'clip' }, '10000 nits, the maximum for PQ, and are clipped'],
  [{ from: 'pq' }, 'are clipped. To keep them, use --source-peak measure'],
  [{ from: 'hlg', to: 'sdr' }, 'are clipped. To keep them, use --source-peak measure'],
  [{ from: 'pq', sourcePeak: 4000 }, '--source-peak with the MaxCLL that nitshift analyze prints'],
  [{ from: 'pq', highlights: 'clip' }, 'rolloff and --source-peak measure, or use a higher --peak'],
  [{ from: 'pq', highlights: 'clip', to: 'sdr' }, 'To keep them, use --highlights rolloff and --source-peak measure'],
  [{ from: 'sdr', peak: 100 }, 'are clipped. To keep them, use a higher --peak'],
])('%o', (options, ending) => expect(warningsFor(options)).toEqual(endingIn('highlights-clipped', ending)));

test.each([
  [{ from: 'pq' }, 'cli', 'use --source-peak 2587'],
  [{ from: 'pq' }, 'page', 'set Source peak to 2587'],
  [{ from: 'pq', highlights: 'clip' }, 'cli', 'use --highlights rolloff and --source-peak 2587, or use --peak 2587'],
])('with a measured MaxCLL, %o on the %s is told to %s', (options, audience, ending) =>
  expect(warningsFor(options, undefined, { audience, sourceMaxCll: 2586.4 })).toEqual(
    endingIn('highlights-clipped', ending),
  ),
);

test('if no pixel exceeds the source peak, that peak is the value to use', () =>
  expect(warningsFor({ from: 'pq', highlights: 'clip', sourcePeak: 4000 }, { lightClipped: 10 })).toEqual(
    endingIn('highlights-clipped', 'rolloff and --source-peak 4000, or use --peak 4000'),
  ));

test.each([
  ['cli', 'use a higher --source-peak, up to 10000'],
  ['page', 'raise Source peak, up to 10000'],
])('a live input on the %s is not told to measure', (audience, ending) =>
  expect(warningsFor({ from: 'pq' }, undefined, { audience, cannotMeasure: true })).toEqual(
    endingIn('highlights-clipped', ending),
  ),
);

test('the robust peak is not suggested for pixels that it would ignore', () =>
  expect(warningsFor({ from: 'pq' }, { pixels: 1e6, lightClipped: 99, overSourcePeak: 99 })).toEqual(
    endingIn('highlights-clipped', 'the MaxCLL that nitshift analyze prints'),
  ));

test("light above the source peak gets advice only if it exceeds the output's peak too", () => {
  const withMaxCll = (maxCll) => warningsFor({ from: 'pq', to: 'pq', sourcePeak: 600 }, { overSourcePeak: 10, maxCll });
  expect(withMaxCll(800)).toEqual(endingIn('above-source-peak', 'but none is clipped'));
  expect(withMaxCll(3000)).toEqual(endingIn('above-source-peak', 'use --source-peak 3000'));
});

test('whatever is advised changes the brightest pixels', () => {
  const transfer = fc.constantFrom('pq', 'hlg', 'sdr');
  const nits = fc.option(fc.constantFrom(100, 400, 1000, 4000, 10000), { nil: undefined });
  const settings = fc.record({
    from: transfer,
    to: transfer,
    peak: nits,
    sourcePeak: nits,
    sourceWhite: fc.constantFrom(undefined, 100, 400),
    highlights: fc.constantFrom('rolloff', 'clip'),
  });
  const ramp = (options) =>
    Array.from({ length: 60 }, (_, i) => signalConverter(conversionOf(options))([i / 30, i / 30, i / 30])[0]);
  fc.assert(
    fc.property(settings, (options) => {
      const text = warningsFor(options)[0].message;
      const first = {
        ...(text.includes('--source-peak') && { sourcePeak: 10000 }),
        ...(text.includes('--highlights') && { highlights: 'rolloff' }),
      };
      const remedies = [first, text.includes('--peak') ? { peak: 10000 } : {}];
      for (const remedy of remedies.filter((one) => Object.keys(one).length > 0))
        expect(ramp({ ...options, ...remedy })).not.toEqual(ramp(options));
    }),
  );
});
