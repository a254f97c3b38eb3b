// The adaptive curve and the brightness, in float64: their shape, and how the curve follows a scene.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { adaptiveMapping } from '../../src/color/adaptive-curve.js';
import { brighten, sdrInverseEotf } from '../../src/color/sdr.js';
import { pqInverseEotf } from '../../src/color/pq.js';
import { describeLight, ignoredLightOptions } from '../../src/conversion/describe-light.js';
import { parseOptions } from '../../src/conversion/options.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { lightRow } from '../../src/export/plan/light.js';
import { sampledLightOf } from '../../src/light/sampling.js';
import { SceneFollower } from '../../src/light/scene.js';
import { largestNits, lightHistogramOf, lightStatisticsOf } from '../../src/light/statistics.js';
import { grey } from '../fixtures/patches.js';
import { codesOf, withCode } from '../support/codes.js';
import { conversionOf, largestDifference, random } from '../support/reference.js';

const PQ = conversionOf({ from: 'pq' });
const PIXELS = 400;
const between = (min, max) => fc.double({ min, max, noNaN: true });
const signalsOf = (picture) => picture.map((nits) => grey(pqInverseEotf(nits)));

/** Each picture is a list of greys in nits. */
function curvesOf(pictures, rate = 30, start = 0) {
  const follower = new SceneFollower();
  return pictures.map((picture, i) => follower.add(sampledLightOf(Float64Array.from(picture)), (start + i) / rate));
}
const curveOf = (picture) => curvesOf([picture])[0];

/** From 0.1 to 10000 nits. */
const RAMP = Array.from({ length: 101 }, (_, i) => 0.1 * 10 ** (i / 20));
/** What a curve makes of greys, in 8-bit codes. */
const codesBy = (curve, levels = RAMP) =>
  levels.map((nits) => 255 * sdrInverseEotf(adaptiveMapping(curve)(grey(nits))[0]));
const gapBetween = (a, b) => largestDifference(codesBy(a), codesBy(b));

/** Levels that are spread evenly in stops. */
const spread = (low, high, count = PIXELS) =>
  Array.from({ length: count }, (_, i) => low * (high / low) ** (i / count));
const ROOM = spread(1, 120);
const WINDOW = spread(150, 4000);

/** Up to four areas, each with its own level and contrast. Some are flat. */
const anyPicture = fc
  .array(fc.tuple(between(-5, 13), fc.oneof(fc.constant(0), between(0, 8))), { minLength: 1, maxLength: 4 })
  .map((areas) =>
    Array.from({ length: PIXELS }, (_, i) => {
      const [level, stops] = areas[i % areas.length];
      return Math.min(2 ** (level + (stops * i) / PIXELS), 10000);
    }),
  );

describe('for any picture', () => {
  test('greys rise from black without reaching white, so nothing is clipped', () => {
    fc.assert(
      fc.property(anyPicture, (picture) => {
        const codes = codesBy(curveOf(picture), [0, ...RAMP]);
        expect(codes[0]).toBe(0);
        expect(codes.filter((code, i) => i > 0 && code <= codes[i - 1])).toEqual([]);
        expect(codes.at(-1)).toBeLessThan(255);
      }),
    );
  });

  test('a colour keeps its hue, and below reference white its saturation', () => {
    const light = between(0.01, 10000);
    fc.assert(
      fc.property(anyPicture, fc.tuple(light, light, light), (picture, nits) => {
        const map = adaptiveMapping(curveOf(picture));
        const [low, middle, high] = nits.toSorted((a, b) => a - b);
        const [r, g, b] = map([high, middle, low]);
        if (high > 1.01 * low) expect((g - b) / (r - b)).toBeCloseTo((middle - low) / (high - low), 6);
        const dim = map([200, (200 * middle) / high, 0]);
        expect([dim[1] / dim[0], dim[2]]).toEqual([expect.closeTo(middle / high, 9), 0]);
      }),
    );
  });

  test('a lamp that comes on in 1% of the frame moves every level by at most 3 codes', () => {
    fc.assert(
      fc.property(anyPicture, fc.nat(PIXELS - 4), between(200, 10000), (picture, at, lamp) => {
        const lit = picture.toSpliced(at, 4, lamp, lamp, lamp, lamp);
        expect(gapBetween(curveOf(picture), curveOf(lit))).toBeLessThan(3);
      }),
    );
  });

  test('black bars change nothing, even with noise in them', () => {
    fc.assert(
      fc.property(anyPicture, fc.nat(3 * PIXELS), (picture, count) => {
        const bars = Array.from({ length: count }, (_, i) => (i % 3) * 0.002);
        expect(gapBetween(curveOf(picture), curveOf([...bars, ...picture]))).toBeLessThan(1e-6);
      }),
    );
  });
});

test('a lamp in a night scene that is mostly black moves the rest by at most 3 codes', () => {
  const night = [...spread(0.5, 20, 20), ...Array(PIXELS - 20).fill(0)];
  const lit = night.toSpliced(100, 4, ...Array(4).fill(4000));
  expect(largestDifference(codesBy(curveOf(night), night), codesBy(curveOf(lit), night))).toBeLessThan(3);
});

describe('a white page', () => {
  const pageAt = (nits, share = 0.9) => [
    ...Array(Math.round(share * PIXELS)).fill(nits),
    ...spread(0.5, 60, Math.round((1 - share) * PIXELS)),
  ];

  test.each([180, 203, 240, 300])('at %i nits is nearly white, and not burnt out', (nits) => {
    const [white] = codesBy(curveOf(pageAt(nits)), [nits]);
    expect(white / 255).toSatisfy((signal) => signal > 0.9 && signal < 0.98);
  });

  test('does not flash when a lamp comes on, whatever its level and share', () =>
    fc.assert(
      fc.property(between(100, 600), fc.integer({ min: 8, max: 20 }), between(200, 10000), (nits, twentieths, lamp) => {
        const page = pageAt(nits, twentieths / 20);
        expect(gapBetween(curveOf(page), curveOf(page.toSpliced(0, 4, lamp, lamp, lamp, lamp)))).toBeLessThan(3);
      }),
    ));
});

test('reference white is bright in a dim room, and a bright scene keeps detail above it', () => {
  const [roomWhite] = codesBy(curveOf(ROOM), [203]);
  const [white, cloud, sky] = codesBy(curveOf(WINDOW), [203, 500, 1500]);
  expect(roomWhite).toBeGreaterThan(0.87 * 255);
  expect(Math.min(roomWhite - white, cloud - white, sky - cloud)).toBeGreaterThan(15);
});

test("a sky at 1000 nits, where a phone's camera clips, is near white but not burnt out", () => {
  fc.assert(
    fc.property(between(0.5, 100), between(0.02, 0.5), (darkest, share) => {
      const sky = Array(Math.round(share * PIXELS)).fill(1000);
      const [code] = codesBy(curveOf([...sky, ...spread(darkest, 5 * darkest, PIXELS - sky.length)]), [1000]);
      expect(code / 255).toBeGreaterThan(0.95);
      expect(code / 255).toBeLessThan(0.98);
    }),
  );
});

describe('over time', () => {
  const still = (picture, frames) => Array(frames).fill(picture);

  test.each([24, 60])('at %i fps, a pan from a room to a window adapts smoothly, and ends within a second', (rate) => {
    const pan = Array.from({ length: 2 * rate }, (_, i) =>
      ROOM.map((nits, x) => (x < (PIXELS * (i + 1)) / (2 * rate) ? WINDOW[x] : nits)),
    );
    const curves = curvesOf([...still(ROOM, rate), ...pan, ...still(WINDOW, rate)], rate);
    const whites = curves.map((curve) => codesBy(curve, [203])[0]);
    expect(whites.filter((white, i) => white > whites[i - 1] + 1e-9)).toEqual([]);
    const steps = curves.slice(1).map((curve, i) => gapBetween(curves[i], curve));
    expect(Math.max(...steps) * rate, 'codes per second').toBeLessThan(50);
    expect(gapBetween(curves.at(-1), curveOf(WINDOW))).toBeLessThan(1e-6);
  });

  test.each([
    ['a room to a window', ROOM, WINDOW],
    ['a window to a room', WINDOW, ROOM],
    ['one room to another that is lit differently', ROOM, spread(4, 400)],
    [
      'a room to one with similar levels in other places',
      ROOM,
      [...spread(600, 900, 20), ...ROOM.toReversed().slice(20)],
    ],
    ['black to a window', Array(PIXELS).fill(0), WINDOW],
  ])('a cut from %s adapts at once', (_, before, after) => {
    for (const curve of curvesOf([...still(before, 40), ...still(after, 5)]).slice(40))
      expect(gapBetween(curve, curveOf(after))).toBeLessThan(1e-6);
  });

  test('a flickering highlight does not make the picture flicker', () => {
    const lit = ROOM.map((nits, x) => (x % 20 ? nits : 2000));
    const curves = curvesOf(Array.from({ length: 60 }, (_, i) => (i % 2 ? lit : ROOM))).slice(30);
    expect(gapBetween(curveOf(ROOM), curveOf(lit))).toBeGreaterThan(5);
    expect(Math.max(...curves.slice(1).map((curve, i) => gapBetween(curves[i], curve)))).toBeLessThan(0.6);
  });

  test('a frame depends on the second before it, and on nothing earlier', () => {
    const next = random(3);
    let level = 10;
    const pictures = Array.from({ length: 90 }, () => spread((level *= 0.9 + 0.25 * next()), 30 * level, 50));
    expect(curvesOf(pictures.slice(20), 30, 20).slice(29)).toEqual(curvesOf(pictures).slice(49));
  });
});

test('the statistics of a known picture', () => {
  const signals = [
    ...signalsOf([...Array(600).fill(100), ...Array(370).fill(400), ...Array(5).fill(5000)]),
    ...Array(20).fill([100, 9, 2].map(pqInverseEotf)),
    ...Array(5).fill([-0.1, pqInverseEotf(100), 0]),
  ];
  const near = (nits) => expect.closeTo(nits, 6);
  expect(lightStatisticsOf(signals, PQ)).toMatchObject({
    max: near(5000),
    average: near((625 * 100 + 370 * 400 + 5 * 5000) / 1000),
    robustPeak: near(400),
    median: near(100),
    p99: near(400),
    shares: { aboveWhite: 0.375, outsideP3: 0.005, outsideBt709: 0.025, outOfRange: 0.005 },
  });
  expect(
    largestDifference(
      lightStatisticsOf(signals, PQ).histogram,
      lightHistogramOf(Float64Array.from(signals, (signal) => largestNits(signal, PQ))),
    ),
  ).toBeLessThan(1e-12);
});

describe('the brightness', () => {
  test('scales shadows by its stops, keeps white and hue, and never clips', () => {
    fc.assert(
      fc.property(between(-3, 3), between(0.01, 202), (stops, nits) => {
        const gain = 2 ** stops;
        expect(brighten(grey(0.001), gain)[0] / 0.001).toBeCloseTo(gain, 3);
        expect(brighten(grey(203), gain)[0]).toBeCloseTo(203, 9);
        const [r, g] = brighten([nits, nits / 2, 0], gain);
        expect(g / r).toBeCloseTo(0.5, 9);
        expect(brighten(grey(nits + 1), gain)[0]).toBeGreaterThan(r);
      }),
    );
  });

  test.each(['adaptive', 'bt2446a', 'bt2390'])('applies with %s, and not to HDR output', (sdrCurve) => {
    const level = (options) => signalConverter(conversionOf({ from: 'pq', sdrCurve, ...options }))(grey(0.3))[0];
    expect(level({ to: 'sdr', brightness: 1 }) / level({ to: 'sdr' })).toBeCloseTo(1.31, 1);
    expect(level({ to: 'hlg', brightness: 1 })).toBe(level({ to: 'hlg' }));
  });

  test.each([
    ['0.5', 0.5],
    ['+1', 1],
    ['−1,5', -1.5],
    [' -3 stops', -3],
    ['.7 EV', 0.7],
    ['-0', 0],
  ])('is read from "%s"', (text, stops) => expect(parseOptions({ brightness: text }).brightness).toBe(stops));

  test.each(['', '3.1', '--1', '50%', 'bright'])('"%s" is an error', (brightness) =>
    expect(() => parseOptions({ brightness })).toThrow(withCode('invalid-option', '-3 to 3 stops')),
  );
});

describe('what happens to the light', () => {
  const MASTER = { from: 'pq', sourcePeak: 4000 };
  const rowOf = (options) => lightRow({ conversion: conversionOf(options), options, usesLut: false, audience: 'cli' });

  test.each([
    [{ from: 'hlg' }, /^All light is unchanged/],
    [MASTER, /up to 4000 nits are compressed to 1000/],
    [{ ...MASTER, highlights: 'clip' }, /up to 1000 nits is unchanged.*clipped/],
    [{ ...MASTER, to: 'pq', highlights: 'keep' }, /^All light is unchanged/],
    [{ ...MASTER, to: 'sdr', sdrCurve: 'bt2446a' }, /4000 nits becomes SDR white/],
    [{ from: 'pq', to: 'sdr', sdrCurve: 'adaptive', brightness: -0.5 }, /each scene.*−0.5 stops/],
    [{ from: 'pq', to: 'pq', sourceWhite: 400 }, /400 nits is scaled to 203/],
    [{ from: 'sdr' }, /SDR white becomes 203 nits/],
  ])('is described for %o', (options, text) => expect(describeLight(conversionOf(options))).toMatch(text));

  test('compressing PQ is a warning, unless it was asked for', () => {
    expect(rowOf({ ...MASTER, to: 'pq' })).toMatchObject({
      code: 'highlights-compressed',
      text: expect.stringContaining('--highlights keep'),
    });
    for (const more of [{ highlights: 'rolloff' }, { highlights: 'keep' }, { peak: 4000 }])
      expect(rowOf({ ...MASTER, to: 'pq', ...more }).code).toBeUndefined();
  });

  test('only PQ can keep it all', () => {
    const keeping = (to) => signalConverter(conversionOf({ ...MASTER, to, highlights: 'keep' }));
    expect(keeping('pq')(grey(0.99))[0]).toBeCloseTo(0.99, 9);
    expect(() => keeping('hlg')).toThrow(withCode('conflicting-options', /--to pq.*--peak/));
    expect(() => keeping('sdr')).toThrow(withCode('conflicting-options', /--to pq.*--sdr-curve adaptive/));
  });

  test('an option without effect says so', () => {
    const ignoredOf = (options) => codesOf(ignoredLightOptions(conversionOf(options), options));
    expect(ignoredOf({ from: 'pq', brightness: 1 })).toEqual(['option-ignored']);
    expect(ignoredOf({ ...MASTER, to: 'sdr', sdrCurve: 'adaptive' })).toEqual(['option-ignored']);
    expect(ignoredOf({ from: 'pq', sdrCurve: 'adaptive' })).toEqual(['option-ignored']);
    expect(ignoredOf({ ...MASTER, to: 'sdr', brightness: 1 })).toEqual([]);
  });
});
