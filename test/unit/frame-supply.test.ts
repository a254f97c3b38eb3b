// The playback cache, with mock workers that behave like real ones: they start at a key frame, take time, and lose frames.
import fc from 'fast-check';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { SAME_TIME, indexAt, releaseFrame } from '../../src/media/clip/clip.js';
import { groupAt } from '../../src/media/clip/local-clip.js';
import { allocatePicture, pictureBytes } from '../../src/picture/picture.js';
import { FrameSupply } from '../../src/player/frame-supply.js';

/** High enough that more than one worker is used. */
const RATE = 200;
const FORMAT = { width: 256, height: 200, depth: 10, chroma: '420' };
const BYTES = pictureBytes(FORMAT);

beforeEach(() => vi.useFakeTimers());
afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

function setUp({ steps = new Array(100).fill(1), gop = 10, lost = [], failsAt, hiddenFrom, held = 1000, cores = 2 }) {
  vi.stubGlobal('navigator', { hardwareConcurrency: cores });
  const times = steps.reduce((all, step) => [...all, all.at(-1) + step / RATE], [0]);
  const end = times.pop();
  const work = { decoded: 0, workers: 0, busy: 0, maxBusy: 0, maxBytes: 0, openFrames: 0 };
  const listed = (i) => ({ time: times[i], duration: steps[i] / RATE, keyTime: times[i - (i % gop)] });
  async function* list(from) {
    for (let i = indexAt(times, from); i < times.length; i++) yield listed(i);
  }
  const worker = () => {
    work.workers++;
    return {
      info: { ...FORMAT, decoder: 'builtin', codec: 'hevc', frameRate: [RATE, 1] },
      groupAt: (time) => groupAt(list, time),
      another: async () => worker(),
      close: () => work.workers--,
      async *frames({ from, until = Infinity }, signal) {
        const first = indexAt(times, from);
        for (let i = first - (first % gop); times[i] < until - SAME_TIME && !signal.aborted; i++) {
          work.maxBusy = Math.max(work.maxBusy, ++work.busy);
          await new Promise((resolve) => setTimeout(resolve, 10));
          work.busy--;
          work.decoded++;
          if (i === failsAt) throw new Error('It broke.');
          if (i < first || lost.includes(i)) continue;
          const picture = allocatePicture(FORMAT);
          picture.samples[0] = i;
          if (i >= hiddenFrom) {
            picture.video = { close: () => work.openFrames-- };
            work.openFrames++;
          }
          yield { ...listed(i), picture };
        }
      },
    };
  };
  const place = { time: 0, speed: 0, loop: { from: 0, until: end }, maxBytes: held * BYTES, savesMemory: false };
  const supply = new FrameSupply(worker(), place);
  const move = (changes) => supply.follow({ ...Object.assign(place, changes) });
  /** Returns the frame numbers stored in the samples, which would expose a reused buffer. */
  async function read(first, count, speed = 0) {
    move({ time: times[first], speed });
    const stop = new AbortController();
    const numbers = [];
    let outcome;
    (async () => {
      for await (const frame of supply.frames({ from: times[first] }, stop.signal)) {
        numbers.push(frame.picture.samples[0]);
        expect(frame.time).toBe(times[numbers.at(-1)]);
        work.maxBytes = Math.max(work.maxBytes, supply.cachedBytes);
        releaseFrame(frame);
        if (speed > 0) move({ time: frame.time });
        if (numbers.length === count) break;
      }
    })().then(
      () => (outcome = numbers),
      (error) => (outcome = error),
    );
    for (let waited = 0; !outcome; waited++) {
      expect(waited).toBeLessThan(20000);
      await vi.advanceTimersByTimeAsync(waited === 0 ? 0 : 10);
    }
    stop.abort();
    return outcome;
  }
  return { supply, work, read, move };
}

const numbers = (first, count) => Array.from({ length: count }, (_, i) => first + i);
const rest = () => vi.advanceTimersByTimeAsync(20000);

test('a loop that fits is decoded once, on every core', async () => {
  const { supply, work, read } = setUp({ cores: 4 });
  expect(await read(0, Infinity, 1)).toEqual(numbers(0, 100));
  expect(await read(0, Infinity, 1)).toEqual(numbers(0, 100));
  expect(work).toMatchObject({ decoded: 100, maxBusy: 4 });
  supply.close();
  expect([work.workers, supply.cachedBytes]).toEqual([0, 0]);
});

test('with half a second buffered, it leaves a core for drawing', async () => {
  const { supply, work, read } = setUp({ steps: new Array(400).fill(1), cores: 3 });
  await read(0, 1, 1);
  await vi.advanceTimersByTimeAsync(700);
  expect([supply.hasAll({ from: 0, until: 0.5 }), work.maxBusy]).toEqual([true, 3]);
  work.maxBusy = 0;
  await rest();
  expect([work.decoded, work.maxBusy]).toEqual([400, 2]);
});

test('a longer loop keeps only a few past frames', async () => {
  const { supply, read } = setUp({ steps: new Array(400).fill(1), held: 200 });
  expect(await read(0, Infinity, 1)).toEqual(numbers(0, 400));
  expect(supply.cachedBytes / BYTES).toBeLessThan(36);
});

test('a paused clip has the frames before it ready, and starts no other worker', async () => {
  const { work, read } = setUp({});
  await read(75, 1);
  await rest();
  for (let number = 74; number > 44; number--) {
    const before = performance.now();
    expect([await read(number, 1), performance.now()]).toEqual([[number], before]);
  }
  expect(work.workers).toBe(1);
});

test('during an export, it releases frames and does not decode ahead', async () => {
  const { supply, work, read, move } = setUp({});
  await read(0, 60, 1);
  move({ savesMemory: true, maxBytes: 5 * BYTES });
  await vi.advanceTimersByTimeAsync(10);
  const { decoded } = work;
  await rest();
  expect([supply.cachedBytes, work.decoded]).toEqual([5 * BYTES, decoded]);
});

test('a failure ahead is reported only when its frame is requested', async () => {
  const { read } = setUp({ failsAt: 35 });
  expect(await read(0, 35, 1)).toEqual(numbers(0, 35));
  expect(await read(30, 10, 1)).toEqual(new Error('It broke.'));
  expect(await read(40, 10, 1)).toEqual(numbers(40, 10));
});

test.each([0, 25])('frames whose planes are hidden, from number %i, are passed on and closed', async (hiddenFrom) => {
  const { work, read } = setUp({ hiddenFrom });
  expect(await read(0, 60, 1)).toEqual(numbers(0, 60));
  expect(await read(33, 5)).toEqual(numbers(33, 5));
  await rest();
  expect(work.openFrames).toBe(0);
});

test('any seeks give the frames that the decoder would, within the budget, and then the work ends', () =>
  fc.assert(
    fc.asyncProperty(
      fc.record({
        steps: fc.array(fc.constantFrom(0.4, 1, 1, 1, 2, 150), { minLength: 80, maxLength: 80 }),
        gop: fc.constantFrom(1, 7, 25, 1000),
        lost: fc.array(fc.nat(79), { maxLength: 6 }),
        held: fc.constantFrom(1, 3, 20, 50, 1000),
        cores: fc.integer({ min: 1, max: 3 }),
      }),
      fc.array(fc.tuple(fc.nat(79), fc.integer({ min: 1, max: 30 }), fc.constantFrom(-1, 0, 1), fc.boolean()), {
        maxLength: 6,
      }),
      async (clip, moves) => {
        const { supply, work, read } = setUp(clip);
        for (const [first, count, speed, rests] of moves) {
          const expected = numbers(first, 80 - first).filter((number) => !clip.lost.includes(number));
          expect(await read(first, count, speed)).toEqual(expected.slice(0, count));
          if (rests) await rest();
        }
        await rest();
        expect(vi.getTimerCount()).toBe(0);
        expect(Math.max(work.maxBytes, supply.cachedBytes)).toBeLessThanOrEqual(clip.held * BYTES);
        supply.close();
      },
    ),
  ));
