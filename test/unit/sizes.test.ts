// Size limits and caps: the budget, the limits that encoders get, and the repeated attempts.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { OPTIONS } from '../../src/conversion/options.js';
import { findExportRange } from '../../src/export/decoding/listing.js';
import { QuantizerControl } from '../../src/export/encoders/quantizer-control.js';
import { writeWithinBudget } from '../../src/export/jobs/attempts.js';
import { h264Level } from '../../src/export/plan/h264-levels.js';
import { withPreset } from '../../src/export/plan/preset.js';
import { vbvOf } from '../../src/export/plan/rates.js';
import { planVideo, rateTargetOf } from '../../src/export/plan/video.js';
import { openClip } from '../../src/media/clip/open-clip.js';
import { formatBytes } from '../../src/wording.js';
import { fixture } from '../fixtures/fixtures.js';
import { codesOf, withCode } from '../support/codes.js';

test.each([
  ['16MB', 16e6],
  [' 16 mb ', 16e6],
  ['16M', 16e6],
  ['1,5 GB', 1.5e9],
  ['８ＭＢ', 8e6],
  ['8 MiB', 8 * 2 ** 20],
  ['800k', 8e5],
  ['16000000', 16e6],
  ...['16', '1,000 MB', '-1MB', '16 Mb/s', 'MB', '1e9', ''].map((text) => [text, null]),
])('the size "%s" is %s', (text, bytes) => expect(OPTIONS.maxSize.parse(text)).toBe(bytes));

test('a size reads back as the page shows it', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 10, max: 999999 }),
      (kb) => OPTIONS.maxSize.parse(formatBytes(1e3 * kb, 6)) === 1e3 * kb,
    ),
  ));

const clip = await openClip(new File([readFileSync(fixture('hevc.mp4'))], 'clip'));
const SECONDS = 60;
const times = Float64Array.from({ length: 30 * SECONDS }, (_, i) => i / 30);

/** A minute of 1080p30, with stereo AAC at 160 kb/s. */
function plan(options, { bytes = 60e6, seconds = SECONDS, container = 'mp4', ...more } = {}) {
  const info = {
    ...clip.info,
    width: 1920,
    height: 1080,
    frameRate: [30, 1],
    timescale: 600,
    duration: SECONDS,
    bytes,
    ...more,
  };
  const outline = {
    times: times.subarray(0, 30 * seconds),
    isComplete: true,
    total: 30 * seconds,
    next: times[30 * seconds] ?? null,
    clipEnd: SECONDS,
  };
  return planVideo({
    info,
    container,
    exportRange: { start: 0, end: seconds, outline },
    options: withPreset(options, container),
    usesLut: false,
    capabilities: { systemCodecs: ['hevc', 'h264'] },
    findings: { decodable: [1], encodesOpus: true, audioBitrates: { 1: 160e3 } },
    audience: 'cli',
  });
}

describe("a preset's cap", () => {
  test('is 1.1 times the source, in proportion to what is exported', () => {
    expect(plan({ preset: 'phone' }).budget.maxBytes).toBeCloseTo(66e6, -1);
    expect(plan({ preset: 'phone' }, { seconds: 15 }).budget.maxBytes).toBeCloseTo(16.5e6, -1);
    const rateOf = (options) => plan({ preset: 'anywhere', ...options }).budget.bitsPerSecond;
    expect(rateOf({ fit: '960x540' }) / rateOf({})).toBeCloseTo(0.25, 6);
  });

  test('gives a hard-compressed source more, and says so', () =>
    expect(plan({ preset: 'phone' }, { bytes: 2e6 }).budget).toMatchObject({
      bitsPerSecond: expect.closeTo(0.06 * 1920 * 1080 * 30, -5),
      maxBytes: null,
      description: expect.stringContaining('visibly harm'),
    }));

  test.each([
    { preset: 'phone', quality: 'high' },
    { preset: 'phone', bitrate: 9e6 },
    { preset: 'youtube' },
    { codec: 'hevc' },
  ])('does not apply to %o', (options) => expect(plan(options).budget).toBeNull());
});

describe('--max-size', () => {
  test('lowers the audio only where it would take over a quarter, and never copied audio', () => {
    const audioOf = (maxSize, audio) => plan({ preset: 'phone', maxSize, audio }).audio[0];
    expect([16e6, 4e6, 1e6].map((size) => audioOf(size).bitsPerChannel)).toEqual([undefined, 48000, 32000]);
    expect(audioOf(4e6, 'copy').target).toBeNull();
  });

  test('that is too small is an error, which names a size that is enough', () => {
    const tooSmall = () => plan({ preset: 'anywhere', maxSize: 300e3 });
    expect(tooSmall).toThrow(withCode('size-unreachable', /300 kB.*at least.*leave out the audio/));
    const { message } = (() => {
      try {
        return tooSmall();
      } catch (error) {
        return error;
      }
    })();
    const maxSize = OPTIONS.maxSize.parse(/at least (\S+ \w+)/.exec(message)[1]);
    expect(plan({ preset: 'anywhere', maxSize }).budget.bitsPerSecond).toBeGreaterThan(20e3);
  });

  test('that is too small suggests a lower frame rate only where that can help', () => {
    const tooSmall = (more) => () => plan({ preset: 'anywhere', maxSize: 100e3, ...more });
    expect(tooSmall({ audio: 'none' })).toThrow(/limit, lower the frame rate with --fps, or/);
    expect(tooSmall({})).toThrow(/with --audio none, or export/);
  });

  test.each([
    [{ preset: 'edit' }, 'mov', 'conflicting-options'],
    [{ preset: 'phone', bitrate: 1e6 }, 'mp4', 'conflicting-options'],
    [{ preset: 'phone' }, 'm3u8', 'conflicting-options'],
  ])('with %o in .%s is an error', (options, container, code) =>
    expect(() => plan({ ...options, maxSize: 16e6 }, { container })).toThrow(withCode(code, '--max-size')),
  );

  test("is what counts for a scaled picture, not the preset's cap", () =>
    expect(plan({ preset: 'phone', maxSize: 16e6, fit: '640x360' }).budget.isRequested).toBe(true));

  test('is an error for a pipe', async () => {
    const exportRange = await findExportRange({ list: null }, {});
    const request = {
      info: clip.info,
      container: 'mp4',
      exportRange,
      options: { codec: 'hevc', maxSize: 1e6 },
      audience: 'cli',
    };
    expect(() => planVideo({ ...request, capabilities: { systemCodecs: [] }, findings: { decodable: [] } })).toThrow(
      withCode('needs-seekable-input'),
    );
  });
});

test('anywhere stays at level 4.2 at any quality, unless its bit rate needs more', () => {
  const levelOf = (options) => h264Level(rateTargetOf(plan({ preset: 'anywhere', fps: '60', ...options }))).idc;
  expect([{}, { quality: 'best' }, { bitrate: 50e6 }, { bitrate: 80e6 }].map(levelOf)).toEqual([42, 42, 42, 50]);
});

test.each([
  [{}, false],
  [{ quality: 'best', fps: '60' }, false],
  [{ fit: 'none' }, true],
  [{ fps: '120' }, true],
  [{ bitrate: 80e6 }, true],
])('anywhere on 4K with %o warns of a higher level: %s', (options, isWarned) => {
  const { warnings } = plan({ preset: 'anywhere', ...options }, { width: 3840, height: 2160 });
  expect(codesOf(warnings).includes('h264-level-exceeded')).toBe(isWarned);
});

const between = (min, max) => fc.double({ min, max, noNaN: true });

test('no video that obeys its buffer can exceed its cap or its level', () =>
  fc.assert(
    fc.property(between(1e4, 1e8), between(0.02, 1e4), between(1e6, 1e8), (bitsPerSecond, seconds, max) => {
      const { rate, buffer } = vbvOf({ bitrate: null, cap: { bitsPerSecond, seconds } }, { rate: max, buffer: max });
      expect(rate * seconds + buffer).toBeLessThanOrEqual(bitsPerSecond * seconds * (1 + 1e-9));
      expect(Math.max(rate, buffer)).toBeLessThanOrEqual(max);
    }),
  ));

test("a browser's quantizer stays at its quality under the cap, and otherwise meets the cap", () =>
  fc.assert(
    fc.property(between(0.2, 6), between(8, 14), fc.integer({ min: 5, max: 30 }), (load, halving, seconds) => {
      const cap = { bitsPerSecond: 1e6, seconds };
      const control = new QuantizerControl({ base: 14, max: 63, halving: 11 }, cap, 1e5);
      let bits = 0;
      const quantizers = Array.from({ length: 30 * seconds }, (_, frame) => {
        const quantizer = control.next();
        const isKey = frame % 60 === 0;
        // `load` times the cap at the base quantizer, with key frames ten times as large as the others.
        const size = ((load * 2e6) / 69) * (isKey ? 10 : 1) * 2 ** ((14 - quantizer) / halving);
        control.count({ byteLength: size / 8, type: isKey ? 'key' : 'delta' }, 1 / 30, quantizer);
        bits += size;
        return quantizer;
      });
      if (load < 0.7) expect(new Set(quantizers)).toEqual(new Set([14]));
      if (load > 1.2) expect(bits / seconds / 1e6).toBeCloseTo(1, 1);
    }),
  ));

describe('attempts', () => {
  const MAX = 1e6;
  const budget = { bitsPerSecond: 7.2e5, seconds: 10, maxBytes: MAX, isRequested: true };
  /** An encoder that misses its cap by `bias`, on a video that is still outside its `busy` share. */
  async function attempt({ bias = 1, busy = 1, wants = Infinity, least = 0 }, more) {
    const warnings = [];
    const write = async ({ bitsPerSecond, isTarget }) => {
      const peakBitrate = Math.max(Math.min(bias * bitsPerSecond, isTarget ? Infinity : wants), least);
      const videoBytes = (busy * peakBitrate * budget.seconds) / 8;
      return { peakBitrate, videoBytes, fileBytes: videoBytes + 5e4 };
    };
    const job = { budget, maxSize: MAX, write, startOver: async () => {}, warn: (one) => warnings.push(one), ...more };
    return { share: (await writeWithinBudget(job)).fileBytes / MAX, codes: codesOf(warnings) };
  }

  test('end under the limit, and use 70% of it, however the encoder misses', () =>
    fc.assert(
      fc.asyncProperty(between(0.5, 3), between(0.1, 1), async (bias, busy) => {
        const { share } = await attempt({ bias, busy });
        expect(share > 0.7 && share <= 1, String(share)).toBe(true);
      }),
    ));

  test('are not repeated for a video that needs less, unless it was scaled down', async () => {
    expect(await attempt({ wants: 1e5 })).toEqual({ share: 0.175, codes: [] });
    expect(await attempt({ wants: 1e5 }, { isScaled: true })).toEqual({ share: 0.95, codes: ['encoded-again'] });
  });

  test("fail if the encoder cannot go low enough, or warn if the limit was only a preset's", async () => {
    await expect(attempt({ least: 1e6 })).rejects.toThrow(withCode('size-unreachable', '1.3 MB'));
    const { codes } = await attempt({ least: 1e6 }, { maxSize: undefined, budget: { ...budget, isRequested: false } });
    expect(codes).toEqual(['encoded-again', 'larger-than-source']);
  });
});
