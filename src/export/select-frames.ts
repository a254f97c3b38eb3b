// Which frames a selection means, and decoding no more than it takes to reach them.
import { UsageError } from '../errors.js';
import { SAME_TIME, indexAt, releasePicture, type Clip, type Frame, type Timeline } from '../media/clip.js';
import { formatTime } from '../wording.js';
import type { Selection } from './job.js';

/** Frame numbers in rising order. `inRange` lists those between the start and the end. */
export function selectFrames(selection: Selection, { times, end }: Timeline, inRange: readonly number[]): number[] {
  if ('every' in selection) return inRange.filter((_, i) => i % selection.every === 0);
  if ('count' in selection) {
    const count = Math.min(selection.count, inRange.length);
    return Array.from(
      { length: count },
      (_, i) => inRange[Math.round((i * (inRange.length - 1)) / Math.max(count - 1, 1))],
    );
  }
  const late = selection.at.find((time) => time > end + SAME_TIME);
  if (late !== undefined)
    throw new UsageError(`There is no frame at ${formatTime(late)}: the clip is ${formatTime(end)} long.`);
  return [...new Set(selection.at.map((time) => indexAt(times, time)))].sort((a, b) => a - b);
}

export async function* decodeSelected(
  clip: Clip,
  { times, keyTimes }: Timeline,
  indices: readonly number[],
): AsyncGenerator<Frame> {
  for (let first = 0, last = 0; first < indices.length; first = ++last) {
    // Decode straight on while that is no more work than starting again at a key frame.
    while (
      last + 1 < indices.length &&
      keyTimes[indexAt(keyTimes, times[indices[last + 1]])] <= times[indices[last] + 1]
    )
      last++;
    const wanted = new Set(indices.slice(first, last + 1));
    for await (const frame of clip.frames({ from: times[indices[first]], until: times[indices[last] + 1] })) {
      if (wanted.delete(indexAt(times, frame.time))) yield frame;
      else releasePicture(frame.picture);
    }
  }
}

export async function* selectFromPipe(
  clip: Clip,
  selection: Selection,
  start: number,
  end: number,
): AsyncGenerator<Frame> {
  if ('count' in selection)
    throw new UsageError('A pipe has no known length to space frames over. Use --every or --at.');
  const times = new Set('at' in selection ? selection.at : []);
  let index = 0;
  for await (const frame of clip.frames({ from: 'at' in selection ? 0 : start, until: end })) {
    const due = [...times].filter((time) => time < frame.time + frame.duration - SAME_TIME);
    for (const time of due) times.delete(time);
    if ('every' in selection ? index++ % selection.every === 0 : due.length > 0) yield frame;
    else releasePicture(frame.picture);
    if ('at' in selection && times.size === 0) return;
  }
  if (times.size > 0)
    throw new UsageError(`There is no frame at ${formatTime(Math.min(...times))}: the input ended before it.`);
}
