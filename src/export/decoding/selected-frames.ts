// Decodes no more than it takes to reach the frames that were selected.
import { UsageError } from '../../errors.js';
import { SAME_TIME, indexAt, releasePicture, type Clip, type Frame } from '../../media/clip.js';
import { formatTime } from '../../wording.js';
import type { Selection } from '../job.js';
import type { Excerpt, FrameList } from '../plan/excerpt.js';

export async function* decodeListed(
  clip: Clip,
  { timeline: { times, keyTimes }, indices }: FrameList,
): AsyncGenerator<Frame> {
  // Decoding straight on is then no more work than starting again at a key frame.
  const isWithinReach = (from: number, to: number) => keyTimes[indexAt(keyTimes, times[to])] <= times[from + 1];
  for (let first = 0, last = 0; first < indices.length; first = ++last) {
    while (last + 1 < indices.length && isWithinReach(indices[last], indices[last + 1])) last++;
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
  { start, end }: Excerpt,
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
