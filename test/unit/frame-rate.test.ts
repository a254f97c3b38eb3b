// Constant frame rates: which source frame each output frame shows, and the rates that presets choose.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OPTIONS } from '../../src/conversion/options.js';
import { outputFrames } from '../../src/export/jobs/output-frames.js';
import { planClock } from '../../src/export/plan/clock.js';
import { planFrameRate } from '../../src/export/plan/frame-rate.js';
import { nominalRate } from '../../src/media/metadata/frame-rate.js';
import { timecodeAtRate } from '../../src/media/metadata/timecode.js';
import { codesOf, withCode } from '../support/codes.js';

test.each([
  ['30', '30'],
  ['30.0 fps', '30'],
  ['60/2', '30'],
  ['29.97', '30000/1001'],
  ['29,97', '30000/1001'],
  ['23.98', '24000/1001'],
  ['59.94006', '60000/1001'],
  ['30000/1001', '30000/1001'],
  ['12.5', '12500/1000'],
  ...['0', '30/0', '-30', '1001', '25p', '50i', 'fast', ''].map((text) => [text, null]),
])('the rate "%s" is %s, which reads back', (text, rate) => {
  expect(OPTIONS.fps.parse(text)).toBe(rate);
  if (rate) expect(OPTIONS.fps.parse(rate)).toBe(rate);
});

const TIMESCALE = 90000;
const steady = (rate, count) => new Array(count).fill(1 / rate);

function planned(durations, options, fieldOrder = null) {
  let end = 0;
  const frames = durations.map((duration) => ({ time: (end += duration) - duration, duration }));
  const times = Float64Array.from(frames, ({ time }) => Math.round(time * TIMESCALE) / TIMESCALE);
  const frameRate = nominalRate(times.subarray(0, 48), TIMESCALE, 0);
  const info = { frameRate, timescale: TIMESCALE, origin: 0, audio: [], fieldOrder };
  const exportRange = {
    start: 0,
    end: Infinity,
    outline: { times, isComplete: true, total: times.length, next: null, clipEnd: end },
  };
  return { frames, end, ...planFrameRate(planClock(info, exportRange, 'mp4'), { info, options, exportRange }) };
}

/** For each output frame, its time and the index of its source frame, with .5 for a second field. */
async function shown({ frames, clock }) {
  const all = [];
  let index = 0;
  for await (const { pictures } of outputFrames(
    (async function* () {
      yield* frames;
    })(),
    clock,
  )) {
    for (const { time, duration, count, isSecondField } of pictures)
      for (let i = 0; i < count; i++) all.push({ time: time + i * duration, source: index + isSecondField / 2 });
    index++;
  }
  return all;
}

test.each([
  [240, '60', [0, 4, 8]],
  [60, '24', [0, 2, 5, 7, 10]],
  [50, '30', [0, 2, 3, 5, 7, 8, 10]],
  [24, '60', [0, 0, 0, 1, 1, 2, 2, 2, 3, 3]],
])('%d fps at --fps %s shows the frames %j', async (rate, fps, sources) => {
  const frames = await shown(planned(steady(rate, 12), { fps }));
  expect(frames.map(({ source }) => source).slice(0, sources.length)).toEqual(sources);
});

test('any timing at any rate gives the planned number of evenly spaced frames, each near its source in time', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.integer({ min: 4, max: 200 }), { minLength: 2, maxLength: 60 }),
      fc.constantFrom('1', '24000/1001', '25', '60', '240'),
      async (milliseconds, fps) => {
        const plan = planned(
          milliseconds.map((ms) => ms / 1000),
          { fps },
        );
        const step = plan.clock.frameRate[1] / plan.clock.frameRate[0];
        const frames = await shown(plan);
        expect(frames).toHaveLength(plan.total.frames);
        expect(Math.abs(frames.length * step - plan.end)).toBeLessThan(step);
        frames.forEach(({ time, source }, i) => {
          const { time: from, duration } = plan.frames[source];
          expect(time).toBeCloseTo(i * step, 9);
          expect(time > from - step / 2 && time < from + duration + 1e-9).toBe(true);
        });
      },
    ),
  ));

test('deinterlacing makes a frame of each field, and --fps chooses among them', async () => {
  const fields = (options) => shown(planned(steady(25, 3), { deinterlace: 'on', ...options }, 'top'));
  expect(await fields()).toEqual(
    [0, 0.5, 1, 1.5, 2, 2.5].map((source) => ({ source, time: expect.closeTo(source / 25, 9) })),
  );
  expect((await fields({ fps: '25' })).map(({ source }) => source)).toEqual([0, 1, 2]);
});

test('--fps alone warns that interlaced video stays so', () =>
  expect(planned(steady(25, 3), { fps: '25' }, 'top').notes).toEqual([
    withCode('frame-rate-changed', 'stays interlaced'),
  ]));

const jittery = (rate) => steady(rate, 90).map((step, i) => step + 0.0012 * Math.sin(2.4 * i));

test.each([
  ['anywhere', '240', steady(240, 30), '60/1'],
  ['anywhere', '100', steady(100, 30), '50/1'],
  ['anywhere', '119.88', steady(120 / 1.001, 60), '60000/1001'],
  ['anywhere', '90', steady(90, 30), '60/1'],
  ['anywhere', 'slow motion in the middle', [...steady(30, 60), ...steady(240, 30), ...steady(30, 60)], '60/1'],
  ['anywhere', 'a jittery 60', jittery(60), null],
  ['phone', '240', steady(240, 30), null],
  ['edit', '25', steady(25, 30), null],
  ['edit', 'a jittery 30', jittery(30), '30/1'],
  ['edit', 'a screen that starts idle', [...steady(2, 60), ...steady(60, 20), ...steady(3, 9)], '60/1'],
])('%s takes %s to a constant rate, and says so, only if it must', (preset, _, durations, rate) => {
  const { clock, notes } = planned(durations, { preset });
  expect([clock.resampledFrom ? clock.frameRate.join('/') : null, codesOf(notes)]).toEqual([
    rate,
    rate ? ['frame-rate-changed'] : [],
  ]);
});

test.each([
  ['10:00:00:12', 25, [50, 1], '10:00:00:24'],
  ['00:59:59:59', 60, [24, 1], '00:59:59:23'],
  ['01:01:00;02', 30, [60000, 1001], '01:01:00;04'],
  ['01:01:00;02', 30, [25, 1], '01:01:00:01'],
])('the timecode %s at %d fps, counted at %j, is %s', (text, framesPerSecond, rate, expected) =>
  expect(timecodeAtRate({ text, framesPerSecond, dropsFrames: text.includes(';') }, rate).text).toBe(expected),
);
