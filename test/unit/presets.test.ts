// Presets, the dialog's choices over them, and the equivalent command.
import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseOptions } from '../../src/conversion/options.js';
import { PRESETS } from '../../src/conversion/presets.js';
import { commandFor } from '../../src/export/plan/command.js';
import { checkEncoding } from '../../src/export/plan/encoder-choice.js';
import { CONTAINERS, FORMATS, chooseCodec } from '../../src/export/plan/formats.js';
import { defaultContainer, withPreset } from '../../src/export/plan/preset.js';
import { mixed } from '../../src/export/audio/arrange.js';
import { speakersIn } from '../../src/media/audio/speakers.js';
import { resolveChoice } from '../../src/ui/dialogs/video-choices.js';
import { withCode } from '../support/codes.js';
import { NEEDS_UNIX } from '../support/needs.js';

test.each([
  ['phone', 'mp4', { codec: 'hevc', audio: 'aac' }],
  ['anywhere', 'mp4', { codec: 'h264', to: 'sdr', sdrCurve: 'adaptive', dither: 'on', fit: '1920x1080', audio: 'aac' }],
  ['edit', 'mov', { audio: 'pcm' }],
  ['youtube', 'mp4', { codec: 'hevc', quality: 'best', deinterlace: 'on' }],
  ['web', 'webm', { codec: 'vp9', audio: 'opus' }],
])('%s is a .%s of %o', (preset, container, options) => {
  expect([defaultContainer({ preset }), withPreset({ preset }, container)]).toMatchObject([container, options]);
  expect(parseOptions(PRESETS[preset].options)).toEqual(PRESETS[preset].options);
});

test("explicit options override a preset's", () => {
  const given = { preset: 'anywhere', codec: 'hevc', sdrCurve: 'bt2390', fit: 'none' };
  expect(withPreset(given, 'mp4')).toMatchObject({ ...given, to: 'sdr' });
  expect(chooseCodec('mp4', withPreset(given, 'mp4'))).toBe('hevc');
  expect(withPreset({ preset: 'edit', codec: 'hevc' }, 'mp4')).toEqual({ preset: 'edit', codec: 'hevc' });
  expect(chooseCodec('mkv', withPreset({ preset: 'edit' }, 'mkv'))).toBe('prores');
  expect(withPreset({ preset: 'youtube', bitrate: 8e6 }, 'mp4')).not.toHaveProperty('quality');
  expect(chooseCodec('y4m', withPreset({ preset: 'anywhere' }, 'y4m'))).toBe('y4m');
  expect(defaultContainer({ preset: 'web', codec: 'prores' })).toBe('mov');
  expect(() => chooseCodec('webm', withPreset({ preset: 'phone' }, 'webm'))).toThrow(
    withCode('incompatible-format', /HEVC.*\.webm/),
  );
  expect(() => chooseCodec('mp4', withPreset({ preset: 'anywhere', to: 'pq' }, 'mp4'))).toThrow(
    withCode('incompatible-format', '8-bit SDR'),
  );
});

const some = (values) =>
  fc.record(
    Object.fromEntries(Object.entries(values).map(([name, list]) => [name, fc.constantFrom(undefined, ...list)])),
  );

test('any choices in the dialog, over any settings, are valid, and its command gives the same options', () => {
  const own = some({
    container: CONTAINERS,
    bitrate: [8e6],
    encoder: ['builtin'],
    dither: ['on', 'off'],
    fit: ['none', '640x360'],
    audio: ['auto', 'copy', 'aac', 'opus', 'pcm', 'none'],
    audioChannels: ['keep', 'stereo'],
    audioTracks: [
      [2, 1],
      ['1+2', 3],
    ],
    maxSize: [16e6],
    fps: ['30000/1001'],
    deinterlace: ['on', 'off'],
    keepLocation: [true],
    quality: ['small'],
    outDepth: [8, 12],
    outChroma: ['444'],
  });
  const page = some({
    to: ['pq', 'sdr'],
    sdrCurve: ['bt2390'],
    codec: ['prores'],
    quality: ['small'],
    outDepth: [8, 12],
    outChroma: ['444'],
    outRange: ['full'],
    start: [0.125],
  });
  const format = fc.constantFrom(...Object.keys(PRESETS), ...Object.keys(FORMATS));
  fc.assert(
    fc.property(format, own, page, (format, own, page) => {
      const { codec, container, options } = resolveChoice({ format, ...own }, page, { codec: 'hevc', chroma: '420' });
      expect(chooseCodec(container, options)).toBe(codec);
      checkEncoding(codec, options);
      const command = commandFor({ inputs: ['a'], output: 'b', container, options, lut: null }, 'posix');
      const flags = command
        .split(' --')
        .slice(1)
        .map((flag) => flag.replaceAll("'", '').split(' '))
        .map(([name, value = true]) => [name.replace(/-(.)/g, (_, letter) => letter.toUpperCase()), value]);
      expect(withPreset(parseOptions(Object.fromEntries(flags)), container)).toEqual(options);
    }),
  );
});

test('any name reaches the program whole, through a real shell', NEEDS_UNIX, () => {
  const inputs = ['it\'s $HOME `id` "x" *.mov', '-日本語 \\;&.mp4', '~a\nb'];
  const call = { inputs, output: 'to send', container: 'mp4', options: { preset: 'phone', codec: 'hevc' }, lut: null };
  const script = `nitshift() { printf '%s\\0' "$@"; }; ${commandFor(call, 'posix')}`;
  expect(String(execFileSync('sh', ['-c', script])).split('\0')).toEqual([
    ...['convert', inputs[0], `./${inputs[1]}`, inputs[2]],
    ...['--out-dir', 'to send', '--format', 'mp4', '--preset', 'phone', ''],
  ]);
  expect(commandFor({ ...call, inputs: ["it's"] }, 'powershell')).toBe(
    "nitshift convert 'it''s' 'to send' --preset phone",
  );
});

test('a mix to stereo keeps the balance of 5.1, and cannot clip', () => {
  const speakers = { from: speakersIn('L R C LFE Ls Rs'), to: speakersIn('L R'), keepsHeadroom: true };
  // Each speaker alone, and then all at once.
  const planes = speakers.from.map((_, i) => Float32Array.from({ length: 7 }, (_, at) => Number(at === i || at === 6)));
  const gain = 1 / (1 + Math.SQRT2);
  const left = [gain, 0, gain * Math.SQRT1_2, 0, gain * Math.SQRT1_2, 0, 1];
  expect([...mixed(planes, speakers, 2)[0]]).toEqual(left.map((value) => expect.closeTo(value, 6)));
});
