import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OPTIONS, OPTION_NAMES, parseOptions } from '../../src/conversion/options.js';
import { parseTime } from '../../src/conversion/typed-values.js';
import { UsageError } from '../../src/errors.js';
import { chooseCodec } from '../../src/export/plan/formats.js';
import { stemOf } from '../../src/export/plan/names.js';
import { constantRate } from '../../src/media/metadata/frame-rate.js';
import { DEFAULT_SETTINGS, readSettings, writeSettings } from '../../src/ui/state/settings.js';
import { formatTime } from '../../src/wording.js';
import { codesOf, withCode } from '../support/codes.js';
import { conversionOf } from '../support/reference.js';

describe('typed values', () => {
  test.each([
    ['peak', ['1,000', '1000 nits', ' 1 000 ', '1000cd/m²', '1k', '1000,0', '１０００'], 1000],
    ['from', ['PQ', 'ST 2084', 'smpte2084'], 'pq'],
    ['matrix', ['BT.2020', 'Rec. 2020', 'bt2020nc', 'ITU-R BT.2020'], 'bt2020'],
    ['range', ['limited', 'TV', 'Narrow range'], 'narrow'],
    ['siting', ['top-left', 'Top Left'], 'topleft'],
    ['outChroma', ['4:2:2'], '422'],
    ['outDepth', ['10-bit', '10 bits'], 10],
    ['codec', ['VP9 lossless', 'vp9-lossless'], 'vp9-lossless'],
    ['bitrate', ['2.5M', '2500k', '2500000', '2.5 Mb/s', '2.5Mbps', '2500 kbit/s'], 2.5e6],
    ['codec', ['H.264', 'AVC', 'x264'], 'h264'],
    ['sdrCurve', ['BT.2446 A', 'bt2446a', 'BT.2446'], 'bt2446a'],
    ['fit', ['1920x1080', '1920 × 1080', '1920X1080', '1920:1080'], '1920x1080'],
    ['crop', ['640:360:0:8', '640x360+0+8', '640, 360, 0, 8'], '640:360:0:8'],
    ['audioTracks', ['2,1', '2, 1'], [2, 1]],
    ['start', ['62.5', '1:02.5', '0:01:02.500', '62.5 s'], 62.5],
  ])('%s', (name, texts, value) => {
    for (const text of texts) expect(parseOptions({ [name]: text })).toEqual({ [name]: value });
  });

  test.each([
    ['peak', '1.000'],
    ['peak', '99'],
    ['peak', '1,0000'],
    ['peak', ''],
    ['peak', 'NaN'],
    ['bitrate', '8'],
    ['bitrate', '8 MB/s'],
    ['bitrate', '2,5M'],
    ['fit', '1080'],
    ['fit', '0x0'],
    ['crop', '640:360'],
    ['crop', '640:360:-2:0'],
    ['rotation', '-90'],
    ['start', '-1'],
    ['start', '1:75'],
    ['to', 'constructor'],
  ])('%s rejects "%s"', (name, text) =>
    expect(() => parseOptions({ [name]: text })).toThrow(withCode('invalid-option', OPTIONS[name].accepts)),
  );

  test('any text gives a value that reads back as itself, or our own error', () => {
    fc.assert(
      fc.property(
        fc.constantFrom(...OPTION_NAMES),
        fc.oneof(fc.string({ unit: 'binary' }), fc.stringMatching(/^[\d.,: kx]{1,9}$/)),
        (name, text) => {
          if (OPTIONS[name].parse(text) === null)
            return void expect(() => parseOptions({ [name]: text })).toThrow(UsageError);
          const options = parseOptions({ [name]: text });
          expect(parseOptions(options)).toEqual(options);
        },
      ),
    );
    fc.assert(fc.property(fc.nat(1e8), (ms) => Math.abs(parseTime(formatTime(ms / 1000)) - ms / 1000) < 1e-9));
  });
});

describe('defaults', () => {
  test.each([
    ['pq', { transfer: 'hlg', primaries: 'bt2020', matrix: 'bt2020', range: 'narrow', depth: 10 }],
    ['hlg', { transfer: 'pq' }],
    ['sdr', { transfer: 'hlg', primaries: 'bt2020', matrix: 'bt2020' }],
  ])('from %s', (transfer, target) => expect(conversionOf({}, { tags: { transfer } }).target).toMatchObject(target));

  test('SDR output is BT.709, and a PNG is 16-bit full-range RGB', () => {
    expect(conversionOf({ from: 'pq', to: 'sdr' }).target).toMatchObject({ primaries: 'bt709', matrix: 'bt709' });
    expect(conversionOf({ from: 'pq' }, {}, 'png').target).toMatchObject({ matrix: 'rgb', range: 'full', depth: 16 });
  });

  test('each value records its origin', () => {
    const { origins, warnings } = conversionOf({ range: 'full' }, { tags: { transfer: 'pq', range: 'narrow' } });
    expect(origins).toMatchObject({ transfer: 'tagged', range: 'chosen', matrix: 'assumed' });
    expect(warnings).toEqual([withCode('tags-assumed', ': primaries BT.2020, matrix BT.2020.')]);
  });

  test('untagged input is assumed to be SDR at 8 bits, and needs a transfer at more', () => {
    expect(conversionOf({}, { depth: 8 }).warnings[0]).toEqual(withCode('tags-assumed', 'transfer SDR'));
    expect(() => conversionOf({})).toThrow(withCode('unknown-transfer'));
  });

  test.each([
    [{ masteringPeak: 4000, maxCll: 1500 }, 1500, 0],
    [{ masteringPeak: 4000, maxCll: 0 }, 4000, 1],
    [{ masteringPeak: 0.1, maxCll: 20000 }, 1000, 2],
    [{ masteringPeak: 4000, transfer: 'hlg' }, 1000, 0],
  ])('the source peak from %o', (tags, peak, ignored) => {
    const { sourcePeakNits, warnings } = conversionOf({}, { tags: { transfer: 'pq', ...tags } });
    expect(sourcePeakNits).toBe(peak);
    expect(codesOf(warnings).filter((code) => code === 'metadata-implausible')).toHaveLength(ignored);
  });

  test('the codec follows the container, and an incompatible one gets alternatives', () => {
    expect(['mov', 'mp4', 'y4m'].map((container) => chooseCodec(container, {}))).toEqual(['prores', 'vp9', 'y4m']);
    expect(() => chooseCodec('webm', { codec: 'prores' })).toThrow(withCode('incompatible-format', 'Use .mov or .mkv'));
    expect(() => chooseCodec('mp4', { outDepth: 16 })).toThrow(withCode('incompatible-format', '16'));
  });
});

test('a steady frame rate is found through rounded timestamps, and a dropped frame is not steady', () => {
  const times = (rate, timescale) =>
    Array.from({ length: 200 }, (_, i) => Math.round((i / rate) * timescale) / timescale);
  expect(constantRate(times(30000 / 1001, 1000), 1000)).toEqual([30000, 1001]);
  expect(constantRate(times(240, 1000), 1000)).toEqual([240, 1]);
  expect(constantRate(times(12.5, 90000), 90000)).toEqual([25, 2]);
  expect(constantRate(times(25, 25).toSpliced(100, 1), 25)).toBeNull();
});

test('a name cannot escape its folder, and keeps non-Latin characters', () => {
  expect(['../..\\a.mov', '-日本語 "x" #1 50%.MP4', '.mov'].map(stemOf)).toEqual([
    expect.stringMatching(/^_\.\._a-\w{8}$/),
    expect.stringMatching(/^-日本語 _x_ #1 50%-\w{8}$/),
    'clip',
  ]);
});

describe('stored settings', () => {
  test('version 1 opens whole', () => {
    // A released format: this text and these values must never change.
    const text =
      'v=1&view=difference&layout=wipe&scope=parade&route=compensated&lutSize=65&exposure=-1.5&marksClipping=true&hdr=false&loop=false&muted=true&linked=false&sourceDisplayPeak=600&sourceDisplayBlack=0.05&sourceDisplayHighlights=clip&targetDisplayPeak=4000&targetDisplayBlack=0.1&targetDisplayHighlights=clip&legacy=bt709&to=sdr&peak=2000&highlights=clip&gammaFormula=extended&superWhite=clip&outMatrix=bt709&outPrimaries=p3&outRange=full&outChroma=444&outDepth=12&codec=vp9-lossless&quality=best&lutRange=extended';
    const { settings, problem } = readSettings(text);
    expect([problem, writeSettings(settings)]).toEqual([
      null,
      text.replace('v=1', 'v=3').replace('&to=', '&sdrCurve=bt2390&to='),
    ]);
    expect(settings).toMatchObject({
      peak: 2000,
      outChroma: '444',
      outDepth: 12,
      linked: false,
      sourceDisplayBlack: 0.05,
    });
    expect(Object.values(readSettings('v=1').settings)).toEqual([
      'picture',
      'side',
      'none',
      'formulas',
      33,
      0,
      false,
      true,
      true,
      false,
      true,
      null,
      0,
      'rolloff',
      null,
      0,
      'rolloff',
      'none',
      'bt2390',
    ]);
  });

  test.each([
    ['v=1', 'bt2390', 'v=3&sdrCurve=bt2390'],
    ['v=2', 'bt2446a', 'v=3&sdrCurve=bt2446a'],
    ['v=2&sdrCurve=bt2390&peak=600', 'bt2390', 'v=3&sdrCurve=bt2390&peak=600'],
    ['v=3&brightness=-0.5', 'adaptive', 'v=3&brightness=-0.5'],
  ])('%s has the curve %s, and keeps it when it is stored again', (text, sdrCurve, stored) => {
    const { settings } = readSettings(text);
    expect([settings.sdrCurve, writeSettings(settings)]).toEqual([sdrCurve, stored]);
    expect(readSettings(stored)).toEqual({ settings, problem: null });
  });

  test('invalid values are named, and per-clip overrides are never loaded', () => {
    expect(readSettings('v=1&peak=5&from=hlg&view=signal')).toEqual({
      settings: { ...DEFAULT_SETTINGS, view: 'signal', sdrCurve: 'bt2390' },
      problem: 'peak=5, from=hlg cannot be used',
    });
    expect(readSettings('v=3&highlights=keep').problem).toBe('highlights=keep cannot be used');
    expect(readSettings('v=4&peak=500')).toEqual({ settings: null, problem: 'they come from a newer nitshift' });
  });

  test('any text gives settings that store and convert', () => {
    const names = fc.constantFrom(...Object.keys(DEFAULT_SETTINGS), ...OPTION_NAMES, '__proto__', 'toString');
    fc.assert(
      fc.property(
        fc.array(
          fc.tuple(names, fc.oneof(fc.string(), fc.double().map(String), fc.constantFrom('true', 'clip', '500'))),
        ),
        (pairs) => {
          const { settings } = readSettings(`v=1&${new URLSearchParams(pairs)}`);
          expect(writeSettings(readSettings(writeSettings(settings)).settings)).toBe(writeSettings(settings));
        },
      ),
    );
  });
});
