import { expect, test } from 'vitest';
import { withCode } from '../support/codes.js';
import { useHarness } from '../support/hooks.js';

const harness = useHarness();

/** Each frame is one colour. Returns what came out, or the error. */
const through = (frames, options) =>
  harness.page.evaluate(
    async ([frames, options]) => {
      const made = frames.map(({ codes, format = 'I420P10', transfer, ...more }, timestamp) => {
        const Samples = format.includes('P1') ? Uint16Array : Uint8Array;
        const data = Samples.from(
          format === 'RGBA'
            ? new Array(32).fill(0)
            : [...new Array(8).fill(codes[0]), codes[1], codes[1], codes[2], codes[2]],
        );
        const colorSpace = transfer && { transfer, primaries: 'bt2020', matrix: 'bt2020-ncl', fullRange: false };
        return new VideoFrame(data, {
          format,
          codedWidth: 4,
          codedHeight: 2,
          timestamp,
          duration: 7,
          colorSpace,
          ...more,
        });
      });
      const notes = [];
      const warnings = [];
      const seen = [];
      const source = new ReadableStream({
        start(controller) {
          for (const frame of made) controller.enqueue(frame);
          controller.close();
        },
      });
      try {
        for await (const frame of source.pipeThrough(
          globalThis.nitshift.createTranscodeStream({
            ...options,
            onNote: (note) => notes.push(note),
            onWarning: (warning) => warnings.push(warning),
          }),
        )) {
          const samples = new Uint16Array(12);
          await frame.copyTo(samples);
          const { format, timestamp, duration, displayWidth, displayHeight, rotation, colorSpace } = frame;
          seen.push({
            format,
            timestamp,
            duration,
            displayWidth,
            displayHeight,
            rotation,
            ...colorSpace.toJSON(),
            luma: samples[0],
          });
          frame.close();
        }
      } catch (error) {
        return { error: { code: error.code, message: error.message } };
      }
      return { seen, notes, warnings, open: made.filter(({ format }) => format !== null).length };
    },
    [frames, options],
  );

test('converts each frame by its own tags, keeps all else, and closes what it is given', async () => {
  const { seen, open } = await through([
    { codes: [721, 512, 512], transfer: 'hlg', displayWidth: 8, displayHeight: 2 },
    { codes: [573, 512, 512], transfer: 'pq', rotation: 90 },
  ]);
  const pq = {
    format: 'I420P10',
    transfer: 'pq',
    primaries: 'bt2020',
    matrix: 'bt2020-ncl',
    fullRange: false,
    duration: 7,
    luma: 573,
  };
  expect(seen).toEqual([
    { ...pq, timestamp: 0, displayWidth: 8, displayHeight: 2, rotation: 0 },
    { ...pq, timestamp: 1, displayWidth: 2, displayHeight: 4, rotation: 90 },
  ]);
  expect(open).toBe(0);
});

test('reads untagged 8-bit frames by the from option, and warns of clipping', async () => {
  const { seen, notes, warnings } = await through([{ codes: [235, 128, 128], format: 'I420' }], { from: 'pq' });
  expect(seen).toMatchObject([{ transfer: 'hlg', primaries: 'bt2020', luma: 940 }]);
  expect(warnings).toContainEqual(withCode('highlights-clipped', '100% of pixels'));
  expect(notes).toEqual(warnings.map(({ message }) => message));
});

test.for([
  [{ codes: [1, 1, 1], format: 'I420' }, {}, 'missing-option'],
  [{ format: 'RGBA' }, { from: 'hlg' }, 'inexact-decoder'],
])('fails instead of guessing (%#)', async ([frame, options, code]) => {
  expect((await through([frame], options)).error).toEqual(withCode(code));
});

test('the adaptive curve follows the frames of a stream, and a cut at once', async () => {
  const lumas = async (...codes) => {
    const frames = codes.map((luma) => ({ codes: [luma, 512, 512], transfer: 'pq' }));
    return (await through(frames, { to: 'sdr', sdrCurve: 'adaptive' })).seen.map(({ luma }) => luma);
  };
  // Brighter flat frames would count as a white page, whose curve does not follow its level.
  const [alone] = await lumas(480);
  expect(await lumas(250, 480)).toEqual([expect.any(Number), alone]);
  // The frames before it were a little darker, so it is not yet turned down as far.
  expect((await lumas(470, 472, 474, 476, 478, 480)).at(-1)).toBeGreaterThan(alone);
});
