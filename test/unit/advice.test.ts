// Advice about clipping is given where following it helps, and only there.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { describeTally } from '../../src/conversion/advice.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { EMPTY_TALLY } from '../../src/conversion/tally.js';
import { conversionOf } from '../support/reference.js';

const said = (options, counts = { lightClipped: 10 }) =>
  describeTally({ ...EMPTY_TALLY, pixels: 100, ...counts }, conversionOf(options), 'cli').join();

test.each([
  [{ from: 'hlg' }, '10000 nits, the most that PQ holds, and are clipped.'],
  [{ from: 'hlg', highlights: 'clip' }, '10000 nits, the most that PQ holds, and are clipped.'],
  [{ from: 'pq' }, 'are clipped. Use --source-peak measure, or give --source-peak a figure.'],
  [{ from: 'hlg', to: 'sdr' }, 'are clipped. Use --source-peak measure, or give --source-peak a figure.'],
  [{ from: 'pq', sourcePeak: 4000 }, "nitshift analyze's MaxCLL takes them all in."],
  [{ from: 'pq', highlights: 'clip' }, 'with the right --source-peak. A higher --peak keeps more.'],
  [
    { from: 'pq', highlights: 'clip', to: 'sdr' },
    'are clipped. Use --highlights rolloff with the right --source-peak.',
  ],
  [{ from: 'sdr', peak: 100 }, 'are clipped. A higher --peak keeps more.'],
])('%o', (options, ending) => expect(said(options).slice(-ending.length)).toBe(ending));

test("light over the source peak gets advice only if it passes the output's peak too", () => {
  const options = { from: 'pq', to: 'pq', sourcePeak: 600 };
  expect(said(options, { overSourcePeak: 10, maxCll: 800 })).toMatch(/but none is clipped.$/);
  expect(said(options, { overSourcePeak: 10, maxCll: 3000 })).toContain('--source-peak');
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
      const text = said(options);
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
