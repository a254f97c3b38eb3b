import { expect, test } from 'vitest';
import { InputError, UsageError } from '../../src/errors.js';
import { chooseEncoder } from '../../src/export/plan/encoder-choice.js';
import { withCode } from '../support/codes.js';

function choose(options, { has = '', width = 1920, height = 1080, isLive = false } = {}) {
  const { codec = 'hevc' } = options;
  const capabilities = { systemCodecs: /x26[45]/.test(has) ? [codec] : [] };
  const findings = { browserCodecs: has.includes('browser') ? [codec] : [] };
  const situation = {
    size: { width, height },
    isLive,
    options: { ...options, codec },
    capabilities,
    findings,
    audience: 'cli',
  };
  return chooseEncoder(codec, false, situation).by;
}

test.each([
  [{}, 'x265 browser', 'system'],
  [{}, 'browser', 'browser'],
  [{}, '', 'builtin'],
  [{ encoder: 'builtin' }, 'x265 browser', 'builtin'],
  [{ encoder: 'browser' }, 'x265 browser', 'browser'],
  [{ lowDelay: true }, 'x265 browser', 'builtin'],
  [{ codec: 'prores', encoder: 'builtin' }, 'x265', 'builtin'],
  [{ codec: 'vp9', bitrate: 8e6 }, 'x265', 'browser'],
  [{ codec: 'h264' }, 'x264 browser', 'system'],
  [{ codec: 'h264' }, 'browser', 'browser'],
  [{ codec: 'h264', encoder: 'browser' }, 'x264 browser', 'browser'],
])('%j with "%s" is encoded by %s', (options, has, by) => expect(choose(options, { has })).toBe(by));

test.each([
  [{}, {}, 'builtin'],
  [{}, { width: 2560, height: 1440 }, 'system'],
  [{}, { isLive: true }, 'system'],
  [{ encoder: 'ffmpeg' }, {}, 'system'],
  [{ codec: 'h264' }, {}, 'system'],
])('at 4K, where x265 needs too much memory, %j for %j is encoded by %s', (options, clip, by) =>
  expect(choose(options, { has: 'x265', width: 3840, height: 2160, ...clip })).toBe(by),
);

test.each([
  [{ quality: 'best', bitrate: 8e6 }, {}, UsageError, 'conflicting-options', /--quality or --bitrate/],
  [{ codec: 'prores', bitrate: 8e6 }, {}, UsageError, 'conflicting-options', /--bitrate.*ProRes.*--codec hevc/],
  [{ codec: 'vp9', encoder: 'builtin' }, {}, UsageError, 'conflicting-options', /Use --encoder browser/],
  [{ lowDelay: true, encoder: 'ffmpeg' }, {}, UsageError, 'conflicting-options', /Use --encoder builtin/],
  [{ encoder: 'browser' }, {}, InputError, 'encoder-unavailable', /HEVC.*Use --encoder builtin/],
  [{ codec: 'h264' }, {}, InputError, 'encoder-unavailable', /H.264.*ffmpeg/],
  [{ codec: 'h264', encoder: 'builtin' }, {}, UsageError, 'conflicting-options', /Use --encoder browser or ffmpeg/],
  [{}, { width: 321 }, InputError, 'odd-size', /321×1080/],
  [{}, { width: 8192, height: 8192 }, InputError, 'limit-exceeded', /8192×4352/],
])('%j for %j is an error that says what to do', (options, clip, kind, code, advice) => {
  expect(() => choose(options, clip)).toThrow(kind);
  expect(() => choose(options, clip)).toThrow(withCode(code, advice));
});
