// A decoder returns frames in their true order, whatever their timestamps say. Encoders and muxers need both to agree.
import { warning, type Warn } from '../../errors.js';
import type { Frame } from '../../media/clip/clip.js';
import { formatTime } from '../../wording.js';

/** Finer than any frame rate, and still distinct in Matroska's milliseconds. */
const MIN_STEP_SECONDS = 0.001;

/** Moves a frame whose time is out of order between its neighbours. It looks ahead only after an irregular step. */
export async function* withIncreasingTimes<T extends Frame>(frames: AsyncGenerator<T>, warn: Warn): AsyncGenerator<T> {
  let last: Pick<Frame, 'time'> & { step: number } = { time: -Infinity, step: Infinity };
  let held: T | undefined;
  let hasWarned = false;
  const place = (frame: T, next?: T): T => {
    const isBetween = next && next.time > last.time && (frame.time <= last.time || frame.time > next.time);
    let time = frame.time > last.time ? frame.time : last.time + MIN_STEP_SECONDS;
    if (isBetween) {
      // Beside a gap, it stays on the side that its timestamp is nearer to.
      const step = Math.min(last.step, (next.time - last.time) / 2);
      time = frame.time > next.time ? next.time - step : last.time + step;
    }
    last = { time, step: time - last.time };
    if (time === frame.time) return frame;
    const message = `The frame at ${formatTime(time)} has a timestamp that is out of order. It and any like it are placed between their neighbours.`;
    if (!hasWarned) warn(warning('timestamps-corrected', message));
    hasWarned = true;
    return { ...frame, time, duration: isBetween ? next.time - time : frame.duration };
  };
  for await (const frame of frames) {
    if (held) yield place(held, frame);
    held = undefined;
    const step = frame.time - last.time;
    if (last.step === Infinity || (step > 0 && step < 1.5 * last.step)) yield place(frame);
    else held = frame;
  }
  if (held) yield place(held);
}
