import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import * as hlg from '../../src/color/hlg.js';
import { hlgBlackLift } from '../../src/color/hlg.js';
import { deltaEItp } from '../../src/color/itp.js';
import { signalToLight } from '../../src/color/light.js';
import { pqEotf, pqInverseEotf } from '../../src/color/pq.js';
import { LUMINANCE_WEIGHTS, fitGamut, primariesMatrix } from '../../src/color/primaries.js';
import { applyRolloff, rolloffBetween } from '../../src/color/rolloff.js';
import { transform } from '../../src/color/vector.js';
import { codeLimits, codesToSignal, codingOf, signalToCodes } from '../../src/color/ycbcr.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { VECTORS, conversionOf, largestDifference } from '../support/reference.js';

const between = (min, max) => fc.integer({ min: 0, max: 1e6 }).map((n) => min + ((max - min) * n) / 1e6);
const rgbIn = (min, max) => fc.tuple(between(min, max), between(min, max), between(min, max));
const converter = (options) => signalConverter(conversionOf(options));
const BARS = [
  [1, 1, 1],
  [1, 1, 0],
  [0, 1, 1],
  [0, 1, 0],
  [1, 0, 1],
  [1, 0, 0],
  [0, 0, 1],
];

describe('known values', () => {
  test("colour-science's 1,200 conversions", () => {
    expect(VECTORS).toHaveLength(1200);
    // The file's inputs were rounded to six figures after its outputs were computed.
    for (const { options, input, output } of VECTORS)
      expect(largestDifference(converter(options)(input), output)).toBeLessThan(1e-6);
  });

  test('reference white, 1000 nits and the system gamma', () => {
    expect(pqInverseEotf(203)).toBeCloseTo(0.580689, 6);
    expect(pqInverseEotf(1000)).toBeCloseTo(0.751827, 6);
    expect(hlg.hlgOetf(hlg.hlgInverseOotf([203, 203, 203], 1000)[0])).toBeCloseTo(0.749877, 6);
    expect(hlg.hlgSystemGamma(4000)).toBeCloseTo(1.452865, 6);
    expect(hlg.hlgSystemGamma(4000, 'extended')).toBeCloseTo(1.2 * 1.111 ** 2, 12);
  });

  test("both of HLG's scales", () => {
    expect([hlg.aribOetf(1), hlg.hlgOetf(1 / 12)]).toEqual([0.5, 0.5]);
    expect(hlg.aribInverseOetf(1)).toBeCloseTo(12, 5);
    expect(hlg.hlgInverseOetf(1)).toBeCloseTo(1, 6);
  });

  test('colour bars, with their super-whites', () => {
    const peakOf = (options, level) => BARS.map((bar) => Math.max(...converter(options)(bar.map((on) => on * level))));
    expect(peakOf({ from: 'hlg' }, 0.75).map((pq) => +(64 + 876 * pq).toFixed(1))).toEqual([
      572.8, 571.6, 567.2, 565.6, 552.1, 548.4, 521.8,
    ]);
    const levels = [1, 1.001866, 1.009299, 1.011855, 1.034522, 1.040708, 1.085829];
    expect(largestDifference(peakOf({ from: 'pq' }, pqInverseEotf(1000)), levels)).toBeLessThan(1e-6);
    expect(Math.max(...peakOf({ from: 'pq', superWhite: 'clip' }, pqInverseEotf(1000)))).toBe(1);
  });

  test('the roll-off from 4000 to 1000 nits', () => {
    const curve = rolloffBetween(4000, 1000);
    expect(curve.kneeNits).toBeCloseTo(499.4, 2);
    expect([600, 1000, 2000, 9000].map((nits) => +applyRolloff([nits, 0, 0], curve)[0].toFixed(2))).toEqual([
      590.71, 814.61, 974.94, 1000,
    ]);
    expect(rolloffBetween(1000, 1000)).toBeNull();
  });

  test("primaries: P3's weights, and BT.2087's matrix", () => {
    expect(largestDifference(LUMINANCE_WEIGHTS.p3, [0.228975, 0.691739, 0.079287])).toBeLessThan(1e-6);
    expect(
      largestDifference(transform(primariesMatrix('bt709', 'bt2020'), [1, 0, 0]), [0.6274, 0.0691, 0.0164]),
    ).toBeLessThan(1e-4);
  });

  test('75% yellow in each matrix, and the code limits', () => {
    const yellow = (matrix, range = 'narrow', depth = 10) =>
      signalToCodes([0.75, 0.75, 0], codingOf({ matrix, range }, depth)).map(Math.round);
    expect([yellow('bt2020'), yellow('bt709'), yellow('bt601', 'narrow', 8)]).toEqual([
      [682, 176, 539],
      [674, 176, 543],
      [162, 44, 142],
    ]);
    expect(yellow('rgb', 'narrow', 16)).toEqual([46144, 4096, 46144]);
    expect([codeLimits('narrow', 10), codeLimits('full', 16)]).toEqual([
      [4, 1019],
      [0, 65535],
    ]);
  });

  test('SDR white is 203 nits, and source white is brought there', () => {
    expect(converter({ from: 'sdr', to: 'pq' })([1, 1, 1])[0]).toBeCloseTo(0.580689, 6);
    expect(converter({ from: 'sdr' })([1, 1, 1])[1]).toBeCloseTo(0.749877, 6);
    expect(converter({ from: 'pq', to: 'pq', sourceWhite: 100 })([pqInverseEotf(100), 0, 0])[0]).toBeCloseTo(
      0.580689,
      6,
    );
    expect(converter({ from: 'pq', to: 'sdr' })([0.751827, 0.751827, 0.751827])[0]).toBeCloseTo(1, 5);
  });

  test('ΔE ITP of greys is 720 times their difference in PQ', () => {
    expect(deltaEItp([100, 100, 100], [110, 110, 110])).toBeCloseTo(720 * (pqInverseEotf(110) - pqInverseEotf(100)), 9);
  });

  test("a lifted HLG black gives the display's black", () => {
    const scene = hlg.hlgInverseOetf(hlgBlackLift(0.05, 1000, 1.2));
    expect(hlg.hlgOotf([scene, scene, scene], 1000)[0]).toBeCloseTo(0.05, 9);
  });
});

describe('properties', () => {
  test('codes come back from R′G′B′', () => {
    const signals = fc.record({
      matrix: fc.constantFrom('bt2020', 'bt709', 'bt601', 'rgb'),
      range: fc.constantFrom('narrow', 'full'),
    });
    fc.assert(
      fc.property(signals, fc.integer({ min: 8, max: 16 }), rgbIn(0, 255), (signal, depth, codes) => {
        const coding = codingOf(signal, depth);
        expect(largestDifference(signalToCodes(codesToSignal(codes, coding), coding), codes)).toBeLessThan(1e-8);
      }),
    );
  });

  test('PQ → HLG → PQ gives the same light', () => {
    fc.assert(
      fc.property(
        between(100, 10000),
        rgbIn(0, 1),
        fc.constantFrom('bt2020', 'p3', 'bt709'),
        (peak, shares, primaries) => {
          const nits = shares.map((share) => share ** 3 * peak);
          const back = converter({ from: 'hlg', peak, primaries })(
            converter({ from: 'pq', peak, primaries })(nits.map(pqInverseEotf)),
          );
          expect(largestDifference(back.map(pqEotf), nits)).toBeLessThan(1e-7 * peak);
        },
      ),
    );
  });

  test('HLG → HLG keeps super-whites', () => {
    fc.assert(
      fc.property(rgbIn(0, 1.09), (rgb) => largestDifference(converter({ from: 'hlg', to: 'hlg' })(rgb), rgb) < 1e-7),
    );
  });

  test('the roll-off keeps the ratios of the channels', () => {
    fc.assert(
      fc.property(rgbIn(1, 4000), (nits) => {
        const [r, g, b] = applyRolloff(nits, rolloffBetween(4000, 1000)).map((value, c) => value / nits[c]);
        expect(Math.abs(r - g) + Math.abs(g - b)).toBeLessThan(1e-12);
      }),
    );
  });

  test('fitting a gamut keeps the hue, and ends inside', () => {
    const hue = ([r, g, b]) => Math.atan2(r - g, b - g);
    fc.assert(
      fc.property(rgbIn(0.01, 203), (wide) => {
        const nits = transform(primariesMatrix('bt2020', 'bt709'), wide);
        fc.pre(Math.max(...nits) - Math.min(...nits) > 0.01);
        const fitted = fitGamut(nits, LUMINANCE_WEIGHTS.bt709, 203);
        expect(fitted.every((value) => value >= 0 && value <= 203 + 1e-9)).toBe(true);
        expect(Math.cos(hue(fitted) - hue(nits))).toBeCloseTo(1, 9);
      }),
    );
  });
});

describe('sweeps', () => {
  const transfers = ['pq', 'hlg', 'sdr'];
  const peaks = [
    [1000, 1000.6],
    [1000, 1000.000001],
    [100, 10000],
    [334, 4000],
    [4000, 600],
    [10000, 10000],
  ];
  test.each(transfers.flatMap((from) => transfers.map((to) => [from, to])))(
    '%s → %s is finite, rising and continuous',
    (from, to) => {
      for (const [peak, sourcePeak] of peaks) {
        for (const extra of [
          {},
          { highlights: 'clip', gammaFormula: 'extended' },
          { sourceWhite: 100, outPrimaries: 'bt709' },
        ]) {
          const conversion = conversionOf({ from, to, peak, sourcePeak, ...extra });
          const convert = signalConverter(conversion);
          for (const colour of [
            [1, 1, 1],
            [1, 0, 0],
            [0, 1, 1],
          ]) {
            // Judged as PQ, in which equal steps look equal.
            const level = (x) =>
              pqInverseEotf(
                Math.max(...signalToLight(convert(colour.map((on) => on * x)), conversion.target, conversion)),
              );
            const levels = Array.from({ length: 1201 }, (_, i) => level(i / 1000 - 0.1));
            const steps = levels.slice(1).map((value, i) => value - levels[i]);
            expect(levels[0]).toBeLessThan(1e-6);
            expect(Math.min(...steps)).toBeGreaterThan(-1e-9);
            // A steep stretch flattens out under a magnifying glass, and a jump does not.
            let [low, high] = [0, 1].map((end) => (steps.indexOf(Math.max(...steps)) + end) / 1000 - 0.1);
            for (let i = 0; i < 30; i++) {
              const middle = (low + high) / 2;
              if (2 * level(middle) > level(low) + level(high)) high = middle;
              else low = middle;
            }
            expect(level(high) - level(low)).toBeLessThan(1e-5);
            expect(Math.max(...steps.slice(105))).toBeLessThan(0.01);
          }
        }
      }
    },
  );
});
