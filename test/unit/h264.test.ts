// Choosing an H.264 level, and rewriting the SPS. ffmpeg reads the result.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { h264Level } from '../../src/export/plan/h264-levels.js';
import { withTags } from '../../src/media/bitstream/h264-tags.js';
import { H264_NAL, h264Type, readSps } from '../../src/media/bitstream/h264.js';
import { joinNals, payloadOf, splitNals } from '../../src/media/bitstream/nal.js';
import { fixture } from '../fixtures/fixtures.js';
import { decodeFrames, ffmpeg, scratch, videoStream } from '../support/ffmpeg.js';

test.each([
  [640, 360, 30, null, 30],
  [1280, 720, 30, null, 31],
  [1280, 720, 60, null, 32],
  [1920, 1080, 30, null, 40],
  [1080, 1920, 30, null, 40],
  [1920, 1080, 30, 20e6, 41],
  [1920, 1080, 60, null, 42],
  [3840, 2160, 30, null, 51],
  [1920, 1080, 240, null, 52],
  [4096, 64, 25, null, 40],
])('%i×%i at %i fps and %s b/s is level %i', (width, height, framesPerSecond, bitrate, idc) => {
  expect(h264Level({ width, height, framesPerSecond, quality: 'high', bitrate }).idc).toBe(idc);
});

const unitsOf = (name) => splitNals(ffmpeg`-i ${fixture(name)} -c copy -bsf:v h264_mp4toannexb -f h264 -`, 0);

test('a stream gets its tags, and its pictures stay as they were', () => {
  const signal = { transfer: 'sdr', primaries: 'p3', matrix: 'bt601', range: 'narrow', siting: 'topleft' };
  const units = unitsOf('h264-untagged.mp4').map((nal) => withTags(nal, { signal, pixelAspect: [4, 3], levelIdc: 41 }));
  const path = join(scratch(), 'tagged.h264');
  writeFileSync(path, joinNals(units, 0));
  expect(videoStream(path)).toMatchObject({
    level: 41,
    sample_aspect_ratio: '4:3',
    color_primaries: 'smpte432',
    color_transfer: 'bt709',
    color_space: 'smpte170m',
    color_range: 'tv',
    chroma_location: 'topleft',
    r_frame_rate: '24/1',
  });
  const frames = decodeFrames(path);
  expect([frames.log, ...frames]).toEqual(['', ...decodeFrames(fixture('h264-untagged.mp4'))]);
});

test('any tags read back, whether the header had a VUI or not', () => {
  const withVui = unitsOf('h264-sdr.mp4').find((nal) => h264Type(nal) === H264_NAL.SPS);
  // Baseline at level 1, 176×144.
  const without = Uint8Array.of(0x67, 0x42, 0x00, 0x0a, 0xf8, 0x58, 0x9c, 0x80);
  const signal = fc.record({
    transfer: fc.constant('sdr'),
    primaries: fc.constantFrom('bt709', 'bt2020'),
    matrix: fc.constantFrom('bt709', 'bt601'),
    range: fc.constantFrom('narrow', 'full'),
    siting: fc.constantFrom('left', 'center', 'topleft'),
  });
  const term = fc.integer({ min: 1, max: 65535 });
  fc.assert(
    fc.property(fc.constantFrom(withVui, without), signal, fc.tuple(term, term), (nal, signal, pixelAspect) => {
      const [before, after] = [nal, withTags(nal, { signal, pixelAspect, levelIdc: 30 })].map((one) =>
        readSps(payloadOf(one, 1)),
      );
      expect(after).toEqual({
        ...before,
        tags: signal,
        pixelAspect,
        codecString: `${before.codecString.slice(0, -2)}1e`,
      });
    }),
  );
});
