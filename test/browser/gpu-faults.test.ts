// A faulty GPU gives an error and never a wrong picture, on both the software and the hardware code path.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OPTIONS } from '../../src/conversion/options.js';
import { makeLut } from '../../src/lut/make-lut.js';
import { AS_HARDWARE } from '../support/browser.js';
import { dropDraws, limitTo256Bits, miscalculate, rejectUploads } from '../support/gpu-faults.js';
import { useHarness } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';
import { conversionOf } from '../support/reference.js';
import '../support/seed.js';

/** Taller than the self-check pattern, so that a fault can affect frames and not the self-check. */
const HEIGHT = 100;

describe.each([
  ['default', undefined],
  ['hardware', { variables: AS_HARDWARE }],
])('on the %s path', (path, own) => {
  const harness = useHarness(own);

  /** Three different frames, two at a time as in an export. Gives their samples and tallies, or the error. */
  const convert = ({ fault = () => () => {}, how, outChroma = '420', resizes = false, measures = false } = {}) =>
    harness.page.evaluate(
      async ({ fault, conversion, height, resizes, measures }) => {
        const n = globalThis.nitshift;
        globalThis.dropped = 0;
        const undo = (0, eval)(fault);
        const converter = new n.Converter(true);
        const work = async (frame) => {
          const source = n.allocatePicture({ width: 32, height, depth: 10, chroma: '420', interlaced: false });
          source.samples.forEach((_, i) => (source.samples[i] = 450 + ((i + 40 * frame) % 120)));
          if (measures) return converter.measure(source, { conversion });
          const { picture, tally } = await converter.convert(
            source,
            { conversion },
            resizes ? { width: 48, height } : source,
          );
          return [picture.samples.join(), tally];
        };
        try {
          return [await work(0), ...(await Promise.all([work(1), work(2)]))];
        } catch (error) {
          return { name: error.name, code: error.code, message: error.message };
        } finally {
          converter.dispose();
          undo();
        }
      },
      {
        fault: `(${fault})(${JSON.stringify(how) ?? ''})`,
        conversion: conversionOf({ from: 'pq', outChroma }),
        height: HEIGHT,
        resizes,
        measures,
      },
    );

  test.each([
    ['draws nothing', { fault: dropDraws }, /skipped a draw/],
    ['draws only the self-check', { fault: dropDraws, how: { height: HEIGHT } }, /skipped a draw/],
    ['draws no measurement', { fault: dropDraws, how: { height: HEIGHT }, measures: true }, /skipped a draw/],
    ['miscalculates', { fault: miscalculate }, /self-check by up to [\d.]+ 10-bit codes/],
    ['rejects uploads', { fault: rejectUploads, how: { height: HEIGHT } }, /rejected a command/],
  ])('a GPU that %s is an error', async (_, setting, cause) => {
    const error = await convert(setting);
    expect(error).toEqual({ name: 'GpuError', code: 'gpu-failed', message: expect.stringMatching(cause) });
    expect(error.message).toMatch(/^The GPU \(.+\) .* Update the graphics driver/);
  });

  test('whichever one draw is dropped, the frame is converted again', async () => {
    const setting = { resizes: true };
    const clean = await convert(setting);
    // The self-check takes three draws and a frame four or five, so these are all of the second frame's.
    for (let after = 7; after < 13; after++) {
      expect(await convert({ ...setting, fault: dropDraws, how: { after, count: 1 } })).toEqual(clean);
      expect(await harness.page.evaluate(() => globalThis.dropped)).toBe(1);
    }
  });

  test('a GPU limited to 256 bits per pixel gives the same samples', async () => {
    const setting = { outChroma: '444', resizes: true };
    const clean = await convert(setting);
    expect(clean).toHaveLength(3);
    for (const silent of [false, true])
      expect(await convert({ ...setting, fault: limitTo256Bits, how: { silent } })).toEqual(clean);
  });

  if (path !== 'hardware') return;

  test('the renderer is treated as hardware', async () => {
    const isSoftware = () => new globalThis.nitshift.Gpu(new OffscreenCanvas(1, 1), 'fixed').isSoftware;
    expect(await harness.page.evaluate(isSoftware)).toBe(false);
  });

  // On that path, one program serves most settings.
  test('a working GPU passes the self-check by a wide margin, with any settings', NEEDS_TIME, async () => {
    const among = (name) => fc.constantFrom(...OPTIONS[name].choices);
    const named = ['from', 'to', 'highlights', 'sdrCurve', 'superWhite', 'matrix', 'primaries', 'range', 'outMatrix'];
    const settings = fc.record({
      ...Object.fromEntries([...named, 'outPrimaries', 'outRange', 'outDepth'].map((name) => [name, among(name)])),
      peak: fc.integer({ min: 100, max: 10000 }),
      sourcePeak: fc.integer({ min: 100, max: 10000 }),
      sourceWhite: fc.integer({ min: 10, max: 2000 }),
      brightness: fc.integer({ min: -3, max: 3 }),
    });
    const formats = fc.record({
      width: fc.constantFrom(16, 17),
      depth: fc.constantFrom(8, 10, 16),
      chroma: fc.constantFrom('420', '422', '444'),
      interlaced: fc.boolean(),
    });
    const property = fc.asyncProperty(settings, formats, fc.boolean(), async (options, format, hasLut) => {
      fc.pre(options.matrix !== 'ictcp' || options.from !== 'sdr');
      fc.pre(options.highlights !== 'keep' || options.to === 'pq');
      const conversion = conversionOf(options, format);
      const route = hasLut ? { lut: makeLut(conversion, { size: 5, range: 'extended' }), throughBt709Box: true } : null;
      const errors = await harness.page.evaluate(
        async (text) => {
          const n = globalThis.nitshift;
          const { format, recipe } = JSON.parse(text, (key, value) =>
            key === 'rows' ? Float32Array.from(Object.values(value)) : value,
          );
          const gpu = (globalThis.sharedGpu ??= new n.Gpu(new OffscreenCanvas(1, 1), 'interactive'));
          const card = n.paintTestPattern(format, recipe.conversion.source);
          const { picture: drawn } = n.drawConversion(gpu, n.uploadPicture(gpu, card.picture), recipe);
          const written = n.allocatePicture(drawn);
          await new n.Readback(gpu).read(
            n.planesOf(written).map(({ samples }, i) => ({ texture: drawn.planes[i], into: samples })),
          );
          return n.conversionError(card, written, recipe);
        },
        JSON.stringify({ format, recipe: { conversion, route } }),
      );
      expect(errors).toBeLessThan(0.05);
    });
    await fc.assert(property, { numRuns: fc.readConfigureGlobal().numRuns / 5 });
  });
});
