// Lists a track's frames in presentation order, without decoding them. Times are file times.
import { yieldToEventLoop } from '../../workers/yield.js';
import { MAX_FRAMES, checkCount } from '../checks/limits.js';
import { SAME_TIME, indexAt, type ListedFrame } from '../clip/clip.js';
import { shiftOf } from '../containers/container.js';
import { holds, periodsOf } from './cuts.js';
import { bookmarkOf, reorderingOf, type TimedFrame } from './reader.js';
import { findStart, isUndecodableLeader, type VideoTrack } from './video-track.js';

const FRAMES_PER_YIELD = 2000;

/** Also yields each duration: the time to the next frame, else the container's value, else the previous one. */
async function* inPresentationOrder(frames: AsyncGenerator<TimedFrame>): AsyncGenerator<[TimedFrame, number]> {
  const held: TimedFrame[] = [];
  let duration = 0;
  const next = (): [TimedFrame, number] => {
    const frame = held.shift()!;
    duration = held.length > 0 ? held[0].time - frame.time : frame.duration || duration;
    return [frame, duration];
  };
  let start: TimedFrame | undefined;
  let count = 0;
  for await (const read of frames) {
    // A bookmark always points to a key frame, even if the container does not flag it.
    const frame = start ? read : { ...read, key: read.key ?? 'closed' };
    if (!start || (frame.followsDiscontinuity && frame.key)) start = frame;
    if (frame.time < start.time && (await isUndecodableLeader(frame, start))) continue;
    held.splice(held.findLastIndex(({ time }) => time <= frame.time) + 1, 0, frame);
    if (held.length > reorderingOf(frame) + 1) yield next();
    checkCount('frames', ++count, MAX_FRAMES);
    if (count % FRAMES_PER_YIELD === 0) await yieldToEventLoop();
  }
  while (held.length > 0) yield next();
}

export async function* listFrames(track: VideoTrack, from: number): AsyncGenerator<Omit<ListedFrame, 'number'>> {
  for (const { cut, shift, from: wanted } of periodsOf(track.reader.stream.cuts, from)) {
    const start = await findStart(track, wanted);
    let key = start.key;
    let keyTime = -Infinity;
    for await (const [frame, duration] of inPresentationOrder(track.reader.frames(start.key))) {
      const { time } = frame;
      if (time >= cut.end) break;
      if (frame.key) {
        key = bookmarkOf(frame);
        keyTime = time;
      }
      if (time < start.shown || !holds(cut, time)) continue;
      const follows = frame.followsDamage ? 'damage' : frame.startsPeriod ? 'discontinuity' : undefined;
      yield { time: time + shift, duration, keyTime: Math.max(keyTime + shift, cut.at), key, follows };
    }
  }
}

/** The times of `listFrames` minus `origin`, taken directly from the sample table. */
export function timesInTable(track: VideoTrack, table: Float64Array, origin: number): Float64Array {
  const { stream } = track.reader;
  const all = table.slice(track.firstKey.position - stream.start).sort();
  const times: number[] = [];
  for (const cut of stream.cuts) {
    const shift = shiftOf(cut);
    for (let i = indexAt(all, cut.start - 3 * SAME_TIME); i < all.length && all[i] < cut.end; i++)
      if (all[i] >= track.earliest && holds(cut, all[i])) times.push(all[i] + shift - origin);
  }
  return new Float64Array(times);
}
