// BT.2446 method A, in float64.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { sdrEotf } from '../../src/color/sdr.js';
import { toneCurveFrom, toneSignal } from '../../src/color/tone-curve.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { makeLutFile } from '../../src/export/jobs/lut.js';
import { parseCube } from '../../src/lut/cube.js';
import { grey } from '../fixtures/patches.js';
import { conversionOf } from '../support/reference.js';

const SDR = { from: 'pq', to: 'sdr', sdrCurve: 'bt2446a' };
const toSdr = (nits, options = SDR) => signalConverter(conversionOf(options))(nits.map(pqInverseEotf));
const between = (min, max) => fc.double({ min, max, noNaN: true });

test('greys of a 1000-nit master', () => {
  const levels = [0, 1, 10, 26, 100, 203, 400, 600, 1000, 4000].map((nits) => toSdr(grey(nits))[1]);
  expect(levels.map((level) => Number((100 * level).toFixed(1)))).toEqual([
    0, 9.8, 23.6, 33.5, 53.9, 68.7, 83.3, 91.3, 100, 100,
  ]);
});

test('for any peak it rises from black to white', () => {
  fc.assert(
    fc.property(between(100, 10000), between(0, 0.99), (peak, share) => {
      const curve = toneCurveFrom(peak);
      expect(toneSignal((share + 0.01) * peak, curve)).toBeGreaterThan(toneSignal(share * peak, curve));
      expect([toneSignal(0, curve), toneSignal(peak, curve)]).toEqual([0, expect.closeTo(1, 12)]);
    }),
  );
});

test('a colour keeps its proportions and stays within SDR, in any primaries', () => {
  const light = between(0.01, 1000);
  fc.assert(
    fc.property(fc.tuple(light, light, light), (nits) => {
      const signal = toSdr(nits, { ...SDR, outPrimaries: 'bt2020' });
      const gains = signal.map((value, i) => sdrEotf(value) / nits[i]);
      expect(gains.map((gain) => gain / gains[0])).toEqual(grey(expect.closeTo(1, 6)));
      expect(Math.max(...signal, ...toSdr(nits))).toBeLessThan(1 + 1e-12);
    }),
  );
});

test.each([{ from: 'sdr' }, { to: 'hlg', sourcePeak: 4000 }, { highlights: 'clip' }])(
  '%o is not affected by it',
  (more) => {
    const options = { ...SDR, ...more };
    expect(toSdr([300, 20, 80], options)).toEqual(toSdr([300, 20, 80], { ...options, sdrCurve: 'bt2390' }));
  },
);

test('a LUT holds it, and names it', () => {
  const { text } = makeLutFile(conversionOf(SDR), { size: 3, range: 'nominal', forBt709Box: false });
  const middle = parseCube(Buffer.from(text)).cube.rows.subarray(3 * 13, 3 * 14);
  // PQ 0.5 is 92.246 nits.
  expect([...middle]).toEqual(grey(expect.closeTo(toneSignal(92.246, toneCurveFrom(1000)), 5)));
  expect(text).toContain('# sdr-curve: bt2446a');
});
