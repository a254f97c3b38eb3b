// The real shaders against colour-science and float64, on the default renderer, SwiftShader and the hardware path.
import { afterAll, describe, expect, test } from 'vitest';
import { GL_FLAGS } from '../../src/cli/browser/flags.js';
import { KNOT_SIGNALS } from '../../src/color/adaptive-curve.js';
import { aribInverseOetf, aribOetf, hlgOetf } from '../../src/color/hlg.js';
import { pqInverseEotf } from '../../src/color/pq.js';
import { sourceSignalOf } from '../../src/color/source-signal.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { SHARES, lightStatisticsOf } from '../../src/light/statistics.js';
import { lutFromCube, parseCube } from '../../src/lut/cube.js';
import { lutConverter } from '../../src/lut/lut.js';
import { makeLut } from '../../src/lut/make-lut.js';
import { AS_HARDWARE } from '../support/browser.js';
import { useHarness } from '../support/hooks.js';
import {
  VECTORS,
  codesAt,
  conversionOf,
  convertFrame,
  frameDifference,
  largestDifference,
  random,
} from '../support/reference.js';

const CODE = 1 / 876;

describe.each([
  ['default', undefined],
  ['SwiftShader', { gl: GL_FLAGS.swiftshader }],
  ['hardware path of the default', { variables: AS_HARDWARE }],
])('on the %s renderer', (_, own) => {
  const harness = useHarness(own);

  /** The largest error seen under each bound, in 10-bit codes. docs/colour.md quotes these. */
  const largestErrors = {};
  function expectWithin(bound, actual, expected) {
    const error = largestDifference(actual, expected) / CODE;
    largestErrors[bound] = Math.max(largestErrors[bound] ?? 0, error);
    expect(error).toBeLessThan(bound);
  }
  afterAll(async () => {
    const renderer = await harness.page.evaluate(() => globalThis.sharedGpu?.renderer);
    for (const [bound, error] of Object.entries(largestErrors))
      console.log(`${renderer}: the largest error is ${error.toPrecision(2)} of a code, where the bound is ${bound}`);
  });

  /** R'G'B' through the pipeline, unrounded. */
  const shade = (colours, conversion, { route = null, curves = false } = {}) =>
    harness.page
      .evaluate(
        async (text) => {
          const { colours, recipe, curves } = JSON.parse(text, (key, value) =>
            key === 'rows' ? Float32Array.from(Object.values(value)) : value,
          );
          const n = globalThis.nitshift;
          const gpu = (globalThis.sharedGpu ??= new n.Gpu(new OffscreenCanvas(1, 1), 'interactive'));
          const { gl } = gpu;
          const [input, output] = ['in', 'out'].map((name) => gpu.texture(name, gl.RGBA32F, 100, colours.length / 100));
          const values = Float32Array.from(colours.flatMap((rgb) => [...rgb, 0]));
          gl.bindTexture(gl.TEXTURE_2D, input.handle);
          gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, input.width, input.height, gl.RGBA, gl.FLOAT, values);
          const { switches, uniforms } = n.pipelineInputs(
            gpu,
            n.planeTextures(gpu, 'unused', { width: 1, height: 1, depth: 10, chroma: '444' }),
            recipe,
          );
          gpu.draw({
            fragment: n.signalShader,
            switches,
            uniforms: { ...uniforms, u_input: input.handle, u_curves: curves },
            into: [output],
          });
          await new n.Readback(gpu).read([{ texture: output, into: values }]);
          return values.filter((_, i) => i % 4 < 3).join();
        },
        JSON.stringify({ colours, recipe: { conversion, route }, curves }),
      )
      .then((text) => text.split(',').map(Number));

  const next = random(1);
  // Most are uniform, including illegal levels; some are near black, where the curves are steepest.
  const colours = Array.from({ length: 10000 }, (_, i) =>
    [0, 1, 2].map(() => Math.fround(i % 5 ? 1.6 * next() - 0.3 : 0.1 * next() ** 4 * (i % 100 ? 1 : 0))),
  );

  test("colour-science's vectors, within 0.05 of a code", async () => {
    const sorted = VECTORS.toSorted((a, b) => JSON.stringify(a.options).localeCompare(JSON.stringify(b.options)));
    for (let at = 0; at < sorted.length; at += 100) {
      const group = sorted.slice(at, at + 100);
      const result = await shade(
        group.map(({ input }) => input),
        conversionOf(group[0].options),
      );
      expectWithin(
        0.05,
        result,
        group.flatMap(({ output }) => output),
      );
    }
  });

  test.each([
    { from: 'pq' },
    { from: 'hlg' },
    { from: 'pq', peak: 100, highlights: 'clip' },
    { from: 'hlg', peak: 100, primaries: 'bt709' },
    { from: 'pq', peak: 10000, primaries: 'p3', gammaFormula: 'extended' },
    { from: 'hlg', peak: 10000, superWhite: 'clip' },
    { from: 'pq', sourcePeak: 4000 },
    { from: 'pq', sourcePeak: 1000.6, to: 'pq' },
    { from: 'hlg', to: 'hlg', sourceWhite: 100 },
    { from: 'sdr' },
    { from: 'sdr', to: 'pq' },
  ])('%o is within 0.05 of a code of float64', async (options) => {
    const conversion = conversionOf(options);
    expectWithin(0.05, await shade(colours, conversion), colours.flatMap(signalConverter(conversion)));
  });

  test.each([
    { from: 'pq', to: 'sdr', sourcePeak: 4000 },
    { from: 'hlg', to: 'sdr' },
    { from: 'hlg', to: 'sdr', sdrCurve: 'bt2446a' },
    { from: 'pq', to: 'sdr', sdrCurve: 'bt2446a', sourcePeak: 10000, outPrimaries: 'bt2020' },
    { from: 'pq', to: 'sdr', sdrCurve: 'adaptive' },
    { from: 'hlg', to: 'sdr', sdrCurve: 'adaptive', brightness: 2.5 },
    { from: 'pq', to: 'sdr', sdrCurve: 'bt2446a', brightness: -3 },
    { from: 'sdr', to: 'sdr', brightness: 1 },
    { from: 'pq', outPrimaries: 'p3' },
    { from: 'hlg', outPrimaries: 'bt709' },
  ])('%o, which narrows the gamut, is too', async (options) => {
    const conversion = conversionOf(options);
    expectWithin(0.05, await shade(colours, conversion), colours.flatMap(signalConverter(conversion)));
  });

  test.each([
    [0.15, 'highest'],
    [-2.9, 'lowest'],
    [0, 'page'],
  ])('so is the adaptive curve at its limit, with an exposure of %d', async (exposure, signals) => {
    const sceneCurve = { exposure, signals: KNOT_SIGNALS[signals] };
    const conversion = { ...conversionOf({ from: 'pq', to: 'sdr', sdrCurve: 'adaptive' }), sceneCurve };
    expectWithin(0.05, await shade(colours, conversion), colours.flatMap(signalConverter(conversion)));
  });

  test('PQ → HLG → PQ gives the same light', async () => {
    const legal = colours.map((rgb) => rgb.map((value) => Math.min(Math.max(value, 0.01), pqInverseEotf(1000))));
    const hlg = await shade(legal, conversionOf({ from: 'pq' }));
    const back = await shade(
      legal.map((_, i) => hlg.slice(3 * i, 3 * i + 3)),
      conversionOf({ from: 'hlg' }),
    );
    expectWithin(0.05, back, legal.flat());
  });

  test('the fits to PQ are within 0.002 of a code, from black to the peak', async () => {
    const ramp = Array.from({ length: 3000 }, (_, i) => [1, 2, 6].map((power) => Math.fround((i / 2999) ** power)));
    for (const to of ['pq', 'hlg']) {
      const conversion = conversionOf({ from: 'pq', to, peak: 10000, sourcePeak: 10000 });
      const expected = ramp.flatMap(signalConverter(conversion));
      expectWithin(0.002, await shade(ramp, conversion), expected);
    }
  });

  test("HLG's curves on both scales", async () => {
    const inputs = Array.from({ length: 200 }, (_, i) => [i / 16, i / 190, i / 199]);
    const expected = inputs.flatMap(([scene12, signal, scene]) => [
      aribOetf(scene12),
      aribInverseOetf(signal),
      hlgOetf(scene),
    ]);
    expect(
      largestDifference(await shade(inputs, conversionOf({ from: 'hlg' }), { curves: true }), expected),
    ).toBeLessThan(2e-5);
  });

  test('LUTs, boxes and shapers match float64', async () => {
    const conversion = conversionOf({ from: 'hlg' });
    const rows = (count) => Array.from({ length: count }, () => `${next()} ${next()} ${next()}`).join('\n');
    const ramp = Array.from({ length: 300 }, (_, i) => [0.5, 1, 2].map((power) => (i / 299) ** power).join(' ')).join(
      '\n',
    );
    const shaped = lutFromCube(
      parseCube(
        Buffer.from(
          `LUT_1D_SIZE 300\nLUT_1D_INPUT_RANGE -0.1 1.2\nLUT_3D_SIZE 3\nLUT_OUT_VIDEO_RANGE\n${ramp}\n${rows(27)}`,
        ),
      ),
    );
    const withTies = [
      ...colours.slice(0, 900),
      ...Array.from({ length: 100 }, (_, i) => [i / 99, i / 99, i % 2 ? i / 99 : 0.3]),
    ];
    for (const route of [
      { lut: makeLut(conversion, { size: 17, range: 'nominal' }), throughBt709Box: false },
      { lut: makeLut(conversion, { size: 9, range: 'extended', forBt709Box: true }), throughBt709Box: true },
      { lut: shaped, throughBt709Box: false },
    ]) {
      expectWithin(
        0.05,
        await shade(withTies, conversion, { route }),
        withTies.flatMap(lutConverter(conversion, route)),
      );
    }
  });

  /** Planes through the converter that exports use. */
  const convertPlanes = (frame, conversion, { long = false, loseContext = false } = {}) =>
    harness.page
      .evaluate(async (text) => {
        const { frame, conversion, long, loseContext } = JSON.parse(text);
        const n = globalThis.nitshift;
        const isOwn = long || loseContext;
        const converter = isOwn ? new n.Converter(long) : (globalThis.sharedConverter ??= new n.Converter());
        if (long) converter.expect(Infinity);
        const source = n.allocatePicture(frame);
        // Padding must not matter.
        source.samples.fill(65535);
        n.planesOf(source).forEach((plane, i) =>
          frame.planes[i].forEach(
            (code, at) => (plane.samples[Math.floor(at / plane.width) * plane.stride + (at % plane.width)] = code),
          ),
        );
        const converting = converter.convert(source, { conversion });
        if (loseContext) converter.gpu.dispose();
        const { picture, tally } = await converting;
        if (isOwn) converter.dispose();
        const planes = n
          .planesOf(picture)
          .map(({ samples, width, stride }) => [...samples].filter((_, i) => i % stride < width));
        return JSON.stringify({ planes, tally });
      }, JSON.stringify({ frame, conversion, long, loseContext }))
      .then(JSON.parse);

  function frameOf(width, height, chroma, depth, sample = () => Math.floor(next() * 2 ** depth)) {
    const planes = [0, 1, 2].map((c) => {
      const columns = Math.ceil(width / (c && chroma !== '444' ? 2 : 1));
      const rows = Math.ceil(height / (c && chroma === '420' ? 2 : 1));
      return Array.from({ length: columns * rows }, (_, i) => sample(i % columns, Math.floor(i / columns), c));
    });
    return { width, height, chroma, depth, planes };
  }

  test.each(
    [
      [96, 64, '444', 10, { from: 'pq' }],
      [96, 64, '444', 16, { from: 'hlg', range: 'full', matrix: 'bt709', outMatrix: 'bt601' }],
      [32, 16, '420', 10, { from: 'pq' }, { long: true }],
      [37, 19, '420', 8, { from: 'hlg', siting: 'center', outRange: 'full' }],
      [24, 6, '420', 12, { from: 'pq', siting: 'topleft' }, { loseContext: true }],
      [17, 3, '422', 10, { from: 'pq' }],
      [1, 1, '420', 10, { from: 'pq' }],
    ].map((row) => [...row, {}].slice(0, 6)),
  )('%i×%i %s at %i bits, any codes, is within 0.55 of float64', async (width, height, chroma, depth, options, how) => {
    const frame = frameOf(width, height, chroma, depth);
    const conversion = conversionOf({ ...options, outChroma: '444' });
    expect(frameDifference(await convertPlanes(frame, conversion, how), convertFrame(frame, conversion))).toBeLessThan(
      0.55,
    );
  });

  const SAME = { from: 'hlg', to: 'hlg' };

  test.each([
    ['444', '420', 'left'],
    ['444', '420', 'center'],
    ['422', '420', 'topleft'],
    ['420', '422', 'left'],
  ])('chroma goes from %s to %s on its %s sites', async (from, outChroma, siting) => {
    const site = (chroma, x, y) => [
      chroma === '444' ? x : 2 * x + (siting === 'center' ? 0.5 : 0),
      chroma !== '420' ? y : 2 * y + (siting === 'topleft' ? 0 : 0.5),
    ];
    const slope = (chroma) => (x, y, c) => (c ? 400 + 4 * site(chroma, x, y)[0] + 8 * site(chroma, x, y)[1] : 520);
    const { planes } = await convertPlanes(
      frameOf(38, 12, from, 10, slope(from)),
      conversionOf({ ...SAME, siting, outChroma }),
    );
    const inner = (plane) => plane.slice(19, -19).filter((_, i) => i % 19 > 0);
    expect(inner(planes[1])).toEqual(inner(frameOf(38, 12, outChroma, 10, slope(outChroma)).planes[1]));
  });

  test.each([
    ['420', '444'],
    ['420', '420'],
    ['422', '420'],
  ])('interlaced %s to %s never mixes its fields', async (from, outChroma) => {
    const FIELDS = [
      [600, 400, 600],
      [300, 600, 450],
    ];
    const frame = { ...frameOf(16, 12, from, 10, (x, y, c) => FIELDS[y % 2][c]), interlaced: true };
    const conversion = conversionOf({ from: 'hlg', outChroma });
    const flat = FIELDS.map(
      (codes) =>
        convertFrame(
          frameOf(1, 1, '444', 10, (x, y, c) => codes[c]),
          conversion,
        ).planes,
    );
    expect(
      frameDifference(
        await convertPlanes(frame, conversion),
        frameOf(16, 12, outChroma, 10, (x, y, c) => flat[y % 2][c][0]),
      ),
    ).toBeLessThan(0.55);
  });

  test.each([
    [101, 70, '420', { from: 'pq' }],
    [96, 64, '444', { from: 'hlg', peak: 2000, primaries: 'p3' }],
    [43, 30, '422', { from: 'sdr' }],
  ])('the light statistics of a %i×%i %s frame match float64, for %o', async (width, height, chroma, options) => {
    const code = (c) => Math.floor(c ? 412 + 200 * next() : 40 + 900 * next());
    const frame = frameOf(width, height, chroma, 10, (x, y, c) => code(c));
    const conversion = conversionOf(options);
    const measured = await harness.page.evaluate(
      async ({ frame, conversion }) => {
        const n = globalThis.nitshift;
        const source = n.allocatePicture(frame);
        source.samples.fill(65535);
        n.planesOf(source).forEach((plane, i) => n.fillPlane(plane, Uint16Array.from(frame.planes[i]), plane.width));
        const statistics = await (globalThis.sharedConverter ??= new n.Converter()).measure(
          source,
          { conversion },
          true,
        );
        return { ...statistics, histogram: [...statistics.histogram] };
      },
      { frame, conversion },
    );
    const signalOf = sourceSignalOf(conversion.source, 10);
    const pixels = width * height;
    const signals = Array.from({ length: pixels }, (_, i) =>
      signalOf(codesAt(frame, i % width, Math.floor(i / width))),
    );
    const expected = lightStatisticsOf(signals, conversion);
    const levels = (of) => ['max', 'average', 'robustPeak', 'median', 'p99'].map((name) => pqInverseEotf(of[name]));
    expectWithin(0.05, levels(measured), levels(expected));
    // A pixel that lies on a limit may fall on either side.
    for (const name of SHARES)
      expect(Math.abs(measured.shares[name] - expected.shares[name]) * pixels).toBeLessThan(1.5);
    expect(expected.shares.outOfRange).toBeGreaterThan(0);
    expect(largestDifference(measured.histogram, expected.histogram) * pixels).toBeLessThan(1.5);
  });

  test('the tally counts what is clipped, and measures the light', async () => {
    const grey = (nits) => Math.round(65535 * pqInverseEotf(nits));
    const frame = frameOf(21, 70, '444', 16, (x, y, c) => (c ? 32768 : grey(x === 20 ? 3000 : 100)));
    const { tally } = await convertPlanes(frame, conversionOf({ from: 'pq', range: 'full' }));
    expect(tally).toMatchObject({
      pixels: 1470,
      overSourcePeak: 70,
      lightClipped: 70,
      codesClipped: 0,
      maxCll: 1000,
      maxFall: expect.closeTo(3000 / 21, 1),
    });
    const sdr = await convertPlanes(frame, conversionOf({ from: 'pq', range: 'full', to: 'sdr' }));
    expect([tally.burntOut, sdr.tally.burntOut]).toEqual([0, 70]);
  });
});
