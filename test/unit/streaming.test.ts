import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pqEotf } from '../../src/color/pq.js';
import { resolveConversion } from '../../src/conversion/conversion.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { NO_TAGS } from '../../src/conversion/tags.js';
import { bounded, boundsOf } from '../../src/export/plan/streaming.js';

const conversionOf = (options) =>
  resolveConversion({ tags: NO_TAGS, depth: 10, chroma: '420', rotation: 0 }, { to: 'pq', ...options });

test.for([
  [{ from: 'hlg' }, 1811],
  [{ from: 'hlg', superWhite: 'clip' }, 1000],
  [{ from: 'hlg', range: 'full', peak: 2000 }, 2000],
  [{ from: 'pq', sourcePeak: 4000 }, 1000],
  [{ from: 'pq', sourcePeak: 4000, highlights: 'clip' }, 4000],
  [{ from: 'sdr' }, 1000],
])('a stream of %j states %d nits, and no signal gives more', ([options, nits]) => {
  const free = conversionOf(options);
  const held = bounded(conversionOf(options));
  expect(boundsOf(held, null)).toMatchObject({ maxCll: nits, maxFall: nits });
  const signal = fc.double({ min: -1, max: 2.2, noNaN: true });
  fc.assert(
    fc.property(fc.tuple(signal, signal, signal), (rgb) => {
      const [before, after] = [free, held].map((conversion) => signalConverter(conversion)(rgb).map(pqEotf));
      after.forEach((light, i) => expect(light).toBeCloseTo(Math.min(before[i], nits), 4));
    }),
  );
});

test('light levels are unknown after a LUT', () => {
  expect(boundsOf(conversionOf({ from: 'hlg' }), null)).toMatchObject({ maxCll: 0, maxFall: 0 });
});
