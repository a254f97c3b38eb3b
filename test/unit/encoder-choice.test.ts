import { expect, test } from 'vitest';
import { InputError, UsageError } from '../../src/errors.js';
import { chooseEncoder } from '../../src/export/plan/encoder-choice.js';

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
    voice: 'cli',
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
])('at 4K, where x265 is too heavy, %j for %j is encoded by %s', (options, clip, by) =>
  expect(choose(options, { has: 'x265', width: 3840, height: 2160, ...clip })).toBe(by),
);

test.each([
  [{ quality: 'best', bitrate: 8e6 }, {}, UsageError, /not both/],
  [{ codec: 'prores', bitrate: 8e6 }, {}, UsageError, /--bitrate does not go with ProRes.*--codec hevc/],
  [{ codec: 'vp9', encoder: 'builtin' }, {}, UsageError, /Use --encoder browser/],
  [{ lowDelay: true, encoder: 'ffmpeg' }, {}, UsageError, /Use --encoder builtin/],
  [{ encoder: 'browser' }, {}, InputError, /no HEVC encoder.*Use --encoder builtin/],
  [{ codec: 'h264' }, {}, InputError, /no H.264 encoder.*Use ffmpeg/],
  [{ codec: 'h264', encoder: 'builtin' }, {}, UsageError, /Use --encoder browser or ffmpeg/],
  [{}, { width: 321 }, InputError, /even width and height.*321×1080/],
  [{}, { width: 8192, height: 8192 }, InputError, /up to 8192×4352/],
])('%j for %j is refused, with the way out', (options, clip, kind, message) => {
  expect(() => choose(options, clip)).toThrow(kind);
  expect(() => choose(options, clip)).toThrow(message);
});
