import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cropToEven, planFraming } from '../../src/conversion/framing.js';
import { UsageError } from '../../src/errors.js';
import { withCode } from '../support/codes.js';

const picture = (width, height, more) => ({ width, height, rotation: 0, flip: false, interlaced: false, ...more });
const side = fc.integer({ min: 2, max: 8192 });

test.each([
  [3840, 2160, '1920x1080', 1920, 1080],
  [2160, 3840, '1920x1080', 1080, 1920],
  [3840, 2160, '1080x1920', 1920, 1080],
  [4096, 2160, '1920x1080', 1920, 1012],
  [2000, 2000, '1920x1080', 1080, 1080],
  [1080, 1920, '1920x1080', 1080, 1920],
  [321, 241, '1920x1080', 321, 241],
  [3840, 2160, 'none', 3840, 2160],
])('%i×%i fits %s at %i×%i', (across, down, fit, width, height) => {
  expect(planFraming(picture(across, down), { fit }).size).toEqual({ width, height });
});

test('any picture fits any box, keeps its shape, and is never enlarged', () => {
  fc.assert(
    fc.property(side, side, side, side, (across, down, a, b) => {
      const { width, height } = planFraming(picture(across, down), { fit: `${a}x${b}` }).size;
      const scale = Math.min(Math.max(a, b) / Math.max(across, down), Math.min(a, b) / Math.min(across, down), 1);
      expect([Math.max(width, height) <= Math.max(a, b), Math.min(width, height) <= Math.min(a, b)]).toEqual([
        true,
        true,
      ]);
      expect([width <= across, height <= down, scale === 1 || (width % 2) + (height % 2) === 0]).toEqual([
        true,
        true,
        true,
      ]);
      expect(Math.max(Math.abs(width - scale * across), Math.abs(height - scale * down))).toBeLessThanOrEqual(2);
    }),
  );
});

test('an odd picture loses its last column and row', () => {
  const size = { width: 320, height: 240 };
  expect(cropToEven(planFraming(picture(321, 241), {}))).toEqual({ window: { ...size, x: 0, y: 0 }, size });
});

test.each([
  [{ rotation: 90 }, '64:64:1:0', '64×96'],
  [{ interlaced: true }, '16:16:0:1', 'Use 16:16:0:0'],
])('with %o the crop %s is an error that gives "%s"', (more, crop, detail) => {
  expect(() => planFraming(picture(96, 64, more), { crop })).toThrow(UsageError);
  expect(() => planFraming(picture(96, 64, more), { crop })).toThrow(withCode('invalid-crop', detail));
});

test('the crop suggested for an interlaced clip is accepted, in any orientation', () => {
  const orientation = fc.record({ rotation: fc.constantFrom(0, 90, 180, 270), flip: fc.boolean() });
  const length = fc.integer({ min: 2, max: 12 });
  let suggestions = 0;
  fc.assert(
    fc.property(orientation, length, length, fc.nat(4), fc.nat(4), (turn, width, height, x, y) => {
      const clip = picture(16, 16, { ...turn, interlaced: true });
      try {
        planFraming(clip, { crop: `${width}:${height}:${x}:${y}` });
      } catch ({ message }) {
        const [, crop] = /Use ([\d:]+)\.$/.exec(message);
        expect(planFraming(clip, { crop }).window.y % 2).toBe(0);
        suggestions++;
      }
    }),
  );
  expect(suggestions).toBeGreaterThan(0);
});
