import { readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { pqInverseEotf } from '../../src/color/pq.js';
import { InputError } from '../../src/errors.js';
import { makeLutFile } from '../../src/export/jobs/lut.js';
import { lutFromCube, parseCube } from '../../src/lut/cube.js';
import { lutConverter } from '../../src/lut/lut.js';
import { interpolationError, lutError, makeLut } from '../../src/lut/make-lut.js';
import { lutMismatches, outputOf } from '../../src/lut/purpose.js';
import { corpus, fixture } from '../fixtures/fixtures.js';
import { withCode } from '../support/codes.js';
import { decodeFrames, ffmpeg, scratch } from '../support/ffmpeg.js';
import { mutations } from '../support/mutations.js';
import { NEEDS_CORPUS } from '../support/needs.js';
import { conversionOf, convertFrame, frameDifference, largestDifference } from '../support/reference.js';

const request = (size, range = 'nominal', forBt709Box = false) => ({ size, range, forBt709Box });
const parse = (text) => parseCube(Buffer.from(text));
const ROWS = ['0 0 0', '1 0 0', '0 1 0', '1 1 0', '0 0 1', '1 0 1', '0 1 1', '1 1 1'];
const PLAIN = ['LUT_3D_SIZE 2', ...ROWS].join('\n');
const through = (text, rgb, range) =>
  lutConverter(conversionOf({ from: 'pq' }), { lut: lutFromCube(parse(text), range), throughBt709Box: false })(rgb);

describe('what a header says', () => {
  const purposeOf = (options, forBt709Box) =>
    parse(makeLutFile(conversionOf(options), request(2, 'nominal', forBt709Box), 'SDR to PQ.mov').text).purpose;
  const misfits = (purpose, options) =>
    lutMismatches(purpose, conversionOf(options), { audience: 'cli', throughBt709Box: false });

  test('any LUT of ours fits the conversion that it was made from, and implies its output', () => {
    const transfer = fc.constantFrom('pq', 'hlg', 'sdr');
    const gamut = fc.constantFrom(undefined, 'bt2020', 'p3', 'bt709');
    const options = fc.record({ from: transfer, to: transfer, primaries: gamut, outPrimaries: gamut });
    const fits = ({ from, primaries, ...output }) => {
      const purpose = purposeOf({ from, primaries, ...output });
      const implied = { from, primaries, ...outputOf(purpose) };
      expect(conversionOf(implied).target).toEqual(conversionOf({ from, primaries, ...output }).target);
      expect(misfits(purpose, implied)).toEqual([]);
    };
    fc.assert(fc.property(options, fits), { numRuns: 12 });
  });

  test.each([
    [{ from: 'hlg', peak: 4000 }, { from: 'hlg' }, 'a peak of 4000 nits, not 1000. Use --peak 4000'],
    [{ from: 'hlg' }, { from: 'pq' }, 'made for HLG, and the clip is PQ'],
    [{ from: 'pq' }, { from: 'pq', to: 'sdr' }, 'outputs HLG, and the output is tagged SDR. Use --to hlg'],
    [{ from: 'pq', to: 'sdr' }, { from: 'pq', to: 'sdr', primaries: 'p3' }, 'BT.2020 primaries, and the clip is P3'],
  ])('a LUT for %j does not fit %j', (made, used, message) =>
    expect(misfits(purposeOf(made), used)).toEqual([withCode('lut-mismatch', message)]),
  );

  test('a LUT for a BT.709 box does not fit without one', () =>
    expect(misfits(purposeOf({ from: 'pq' }, true), { from: 'pq' })).toEqual([withCode('lut-mismatch', 'BT.709')]));

  test.each([
    ['TITLE "HLG-BT.2100 to SDR-BT.709"', 'hlg sdr'],
    ['# HLG 1000 nits to PQ', 'hlg pq'],
    ['# master_PQ_full_to_HLG_legal.cube', 'pq hlg'],
    ['# 75% HLG maps to 95% SDR', null],
    ['# S-Log3 to HLG', null],
    ['# from: pq, primaries bt2020\n# to: hlg, primaries bt2020', null],
  ])("another program's %j is read as %s, and sets nothing", (header, signals) => {
    const { purpose } = parse(`${header}\n${PLAIN}`);
    expect([purpose && `${purpose.from.transfer} ${purpose.to.transfer}`, outputOf(purpose)]).toEqual([signals, {}]);
  });
});

describe('writing', () => {
  test('only ASCII comments, the size and the rows, whatever the clip is called', () => {
    const { text } = makeLutFile(
      conversionOf({ from: 'pq', sourcePeak: 4000 }),
      request(3, 'extended'),
      'é\nLUT_3D_SIZE 9 <b>',
    );
    expect(text).toMatch(/^(#[ -~]*\n)+LUT_3D_SIZE 3\n(\d\.\d{7} \d\.\d{7} \d\.\d{7}\n){27}$/);
    expect(text).toContain('source-peak: 4000 nits');
    expect(lutFromCube(parse(text)).inRange).toBe('extended');
  });

  test('a larger table has a smaller error', () => {
    const conversion = conversionOf({ from: 'hlg' });
    const [small, large] = [17, 65].map((size) =>
      interpolationError(conversion, request(size), makeLut(conversion, request(size))),
    );
    expect(large.mean).toBeLessThan(small.mean / 8);
    expect([small.mean < small.p99, small.p99 < small.max]).toEqual([true, true]);
  });

  test("ffmpeg's lut3d loads it and gives our result", () => {
    const folder = scratch();
    const conversion = conversionOf({ from: 'hlg', range: 'full' }, { depth: 16, tags: { matrix: 'rgb' } }, 'png');
    const { text } = makeLutFile(conversion, request(33));
    writeFileSync(join(folder, 'a.cube'), text);
    ffmpeg`-i ${fixture('still.png')} -vf ${`format=gbrp16le,lut3d=${relative('.', folder).replaceAll('\\', '/')}/a.cube:interp=tetrahedral`} -pix_fmt rgb48be -update 1 ${join(folder, 'a.png')}`;
    const ours = convertFrame(
      decodeFrames(fixture('still.png'))[0],
      conversion,
      lutConverter(conversion, { lut: lutFromCube(parse(text)), throughBt709Box: false }),
    );
    // ffmpeg truncates to 16 bits.
    expect(frameDifference(ours, decodeFrames(join(folder, 'a.png'))[0])).toBeLessThan(1.05);
  });

  test.each(['bt2020', 'p3'])('a BT.709 box shifts %s hues, and the compensated table restores them', (primaries) => {
    const conversion = conversionOf({ from: 'hlg', primaries });
    const [plain, compensated] = [false, true].map((forBox) => makeLut(conversion, request(65, 'extended', forBox)));
    const inBox = (forBox) => ({ lut: forBox ? compensated : plain, throughBt709Box: true });
    const hue = ([r, g, b]) => (Math.atan2(Math.sqrt(3) * (g - b), 2 * r - g - b) * 180) / Math.PI;
    const orange = [0.75, 0.55, 0.1];
    const exact = hue(lutConverter(conversion, { lut: plain, throughBt709Box: false })(orange));
    expect(Math.abs(hue(lutConverter(conversion, inBox(false))(orange)) - exact)).toBeGreaterThan(0.5);
    expect(Math.abs(hue(lutConverter(conversion, inBox(true))(orange)) - exact)).toBeLessThan(0.05);
    expect(lutError(conversion, inBox(true)).mean).toBeLessThan(lutError(conversion, inBox(false)).mean / 5);
  });

  test("a nominal table's clipping error is reported apart from its interpolation error", () => {
    const [small, large, extended] = [request(17), request(65), request(17, 'extended')].map((asked) =>
      makeLutFile(conversionOf({ from: 'pq' }), asked),
    );
    expect(large.error.mean).toBeLessThan(small.error.mean / 4);
    const { message } = large.warnings.find(({ code }) => code === 'lut-clipping-error');
    expect(Number(/mean ([\d.]+)/.exec(message)[1])).toBeGreaterThan(10 * large.error.mean);
    expect(extended.warnings).toEqual([]);
  });

  test.each([
    ['lut-nbcu-hlg-to-pq-1000nit-type3.cube', { from: 'hlg' }, Infinity, 0.02],
    ['lut-movielabs-pq4000-to-hlg-maxrgb-type3.cube', { from: 'pq', sourcePeak: 4000 }, pqInverseEotf(4000), 0.65],
  ])('matches %s', NEEDS_CORPUS, (name, options, top, codes) => {
    const theirs = parseCube(readFileSync(corpus(name))).cube.rows;
    const ours = parse(makeLutFile(conversionOf(options), request(33, 'extended')).text).cube.rows;
    // Sub-black inputs aside.
    const counts = (i) =>
      [i, i / 33, i / 33 / 33]
        .map((n) => (((Math.floor(n) % 33) / 32) * 1023 - 64) / 876)
        .every((x) => x >= 0 && x <= top);
    const compared = (rows) => rows.filter((_, i) => counts(Math.floor(i / 3)));
    expect(compared(ours).length).toBeGreaterThan(36000);
    expect(1023 * largestDifference(compared(ours), compared(theirs))).toBeLessThan(codes);
  });
});

describe('reading', () => {
  test.each(
    Object.entries({
      'CR LF and a byte-order mark': `\ufeff${PLAIN.replaceAll('\n', '\r\n')}\r\n\x1a`,
      'bare CR': PLAIN.replaceAll('\n', '\r'),
      'UTF-16': Buffer.from(`\ufeff${PLAIN}`, 'utf16le'),
      'UTF-16 without a mark, big-endian': Buffer.from(PLAIN, 'utf16le').swap16(),
      'a legacy code page in the title': Buffer.from(`TITLE "café #1"\n# ©\n\n${PLAIN}`, 'latin1'),
      'tabs, case and trailing comments': PLAIN.toLowerCase().replaceAll(' ', ' \t').replaceAll('\n', ' # x\n  '),
      'decimal commas and exponents': PLAIN.replaceAll(' 1', ' 1,0').replaceAll(' 0', ' +0e-3'),
    }),
  )('%s', (_, text) => expect(parse(text).cube).toEqual(parse(PLAIN).cube));

  test("Adobe's domain, and Resolve's input range, shaper and video-range flags", () => {
    const near = (actual, expected) => expect(largestDifference(actual, expected)).toBeLessThan(1e-7);
    near(through(`DOMAIN_MIN 0 0 -1\nDOMAIN_MAX 2 4 1\n${PLAIN}`, [1, 1, 0.5]), [0.5, 0.25, 0.75]);
    near(through(`LUT_3D_INPUT_RANGE 0 2\n${PLAIN}`, [1, 0.5, 3]), [0.5, 0.25, 1]);
    near(
      through(
        ['LUT_1D_SIZE 3', 'LUT_1D_INPUT_RANGE 0 2', 'LUT_3D_SIZE 2', '0 0 0', '0.8 0.6 0.4', '1 1 1', ...ROWS].join(
          '\n',
        ),
        [1, 0.5, 1.5],
      ),
      [0.8, 0.3, 0.7],
    );
    near(through('LUT_1D_SIZE 2\n1 1 1\n0 0 0', [0.25, 0, 1]), [0.75, 1, 0]);
    near(through(`LUT_IN_VIDEO_RANGE\n${PLAIN}`, [0, 1, 1], 'nominal'), [64 / 1023, 940 / 1023, 940 / 1023]);
    near(through(`LUT_IN_VIDEO_RANGE\nLUT_OUT_VIDEO_RANGE\n${PLAIN}`, [0, 1.05, 0.3]), [0, 1.05, 0.3]);
  });

  test.each([
    [`LUT_MAKER Some program\n${PLAIN}`, /LUT_MAKER, on line 1.*unknown/],
    [`LUT_1D_INPUT_RANGE 0 2\n${PLAIN}`, /LUT_1D_INPUT_RANGE, on line 1.*no 1D table/],
    [`DOMAIN_MAX 2 2 2\nLUT_3D_INPUT_RANGE 0 1\n${PLAIN}`, /DOMAIN_MAX.*LUT_3D_INPUT_RANGE overrides/],
    [`DOMAIN_MAX 2 2 2\nDOMAIN_MAX 1 1 1\n${PLAIN}`, /DOMAIN_MAX, on line 1.*line 2/],
  ])('a keyword that is ignored gets a warning (%#)', (text, detail) => {
    expect(parse(text)).toEqual({ ...parse(PLAIN), warnings: [withCode('lut-keyword-ignored', detail)] });
    expect(parse(PLAIN).warnings).toEqual([]);
  });

  test.each([
    [PLAIN.replace('1 1 0', 'x 1 0'), /Line 5: "X" is not a .cube keyword/],
    [PLAIN.replace('1 1 0', '1 x 0'), /Line 5: "x" is not/],
    [PLAIN.replace('1 1 0', 'NaN 1 0'), /Line 5: "NaN" is not/],
    [PLAIN.replace('1 1 0', '1 1'), /Line 5: .* has 2 values/],
    [PLAIN.slice(0, -6), /Line 8: .* 7 of 8 rows/],
    [`${PLAIN}\n0 0 0`, /Line 10: .* more than the 8/],
    ['\nLUT_3D_SIZE 4096', /Line 2: LUT_3D_SIZE is 4096.* 2 to 160/],
    [ROWS.join('\n'), /Line 1: the table starts before/],
    [`DOMAIN_MAX 1 0 1\n${PLAIN}`, /Line 1: DOMAIN_MAX/],
    ['', /Is it a .cube file/],
  ])('a bad file gives its line (%#)', (text, detail) =>
    expect(() => parse(text)).toThrow(withCode('invalid-lut', detail)),
  );

  test('a mutated file gives a finite table or our own error', () => {
    fc.assert(
      fc.property(mutations(Buffer.from(`DOMAIN_MAX 1 1 1\nLUT_1D_SIZE 2\n${PLAIN}\n0 0 0\n1 1 1`)), (bytes) => {
        try {
          expect(through(bytes, [0.2, 0.5, 0.9]).every(Number.isFinite)).toBe(true);
        } catch (error) {
          if (!(error instanceof InputError)) throw error;
        }
      }),
    );
  });
});
