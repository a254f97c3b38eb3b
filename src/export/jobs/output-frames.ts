// Which output frames each source frame becomes: one, one for each field, or as many as a constant rate needs.
import type { Frame } from '../../media/clip/clip.js';
import { placeFrame, type OutputClock, type Timing } from '../plan/clock.js';
import { framesBefore, perSecond } from '../plan/frame-rate.js';

/** A picture to convert once. It is written `count` times in a row, each for `duration`. */
export interface OutputPicture extends Timing {
  readonly isSecondField: boolean;
  readonly count: number;
}

/** A frame lasts until the next, so that a constant rate also fills the gaps that lost frames leave. */
async function* untilNext<T extends Frame>(frames: AsyncGenerator<T>): AsyncGenerator<T> {
  let held: T | undefined;
  for await (const frame of frames) {
    if (held) yield { ...held, duration: frame.time - held.time };
    held = frame;
  }
  if (held) yield held;
}

function fieldsOf({ time, duration }: Timing, { frameRate, resampledFrom = frameRate }: OutputClock): Timing[] {
  const first = Math.min(duration / 2, 1 / perSecond(resampledFrom));
  return [
    { time, duration: first },
    { time: time + first, duration: duration - first },
  ];
}

/** A dropped frame or field has a count of 0. */
export async function* outputFrames<T extends Frame>(
  frames: AsyncGenerator<T>,
  clock: OutputClock,
): AsyncGenerator<{ frame: T; pictures: OutputPicture[] }> {
  const step = 1 / perSecond(clock.frameRate);
  let next: number | undefined;
  const place = (timing: Timing) => {
    if (!clock.resampledFrom) return { ...placeFrame(clock, timing), count: 1 };
    const first = next ?? framesBefore(clock, timing.time);
    // The first picture is never dropped, so that even the shortest range has a frame.
    next = Math.max(framesBefore(clock, timing.time + timing.duration), next ?? first + 1);
    return { time: clock.outputStart + first * step, duration: step, count: next - first };
  };
  for await (const frame of clock.resampledFrom ? untilNext(frames) : frames) {
    const timings = clock.splitsFields ? fieldsOf(frame, clock) : [frame];
    yield { frame, pictures: timings.map((timing, i) => ({ ...place(timing), isSecondField: i > 0 })) };
  }
}
