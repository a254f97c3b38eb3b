// Lists a job's frames lazily, so that only the necessary part of the file is read.
import type { Options } from '../../conversion/options.js';
import { SAME_TIME, numberFromTime, type ClipInfo, type ListedFrame } from '../../media/clip/clip.js';
import type { FrameList, LocalClip } from '../../media/clip/local-clip.js';
import type { ExportRange } from '../plan/export-range.js';

export interface FrameNumber {
  readonly number: number;
  /** The number is estimated from the time and the frame rate. */
  readonly isDerived: boolean;
}

export type NumberedFrame = Omit<ListedFrame, 'number'> & FrameNumber;

/** Enough frames to estimate the frame rate. */
const OUTLINED_FRAMES = 48;
/** Within this distance, listing continues instead of seeking. */
const NEAR_SECONDS = 2;

export async function* framesIn(
  list: FrameList,
  { start, end }: Pick<ExportRange, 'start' | 'end'>,
): AsyncGenerator<ListedFrame> {
  for await (const frame of list(start)) {
    if (frame.time >= end - SAME_TIME) return;
    if (frame.time >= start - SAME_TIME) yield frame;
  }
}

/** The frames displayed at these sorted times, without duplicates. */
export async function* framesAt(list: FrameList, times: Iterable<number>): AsyncGenerator<ListedFrame> {
  let listing: AsyncGenerator<ListedFrame> | undefined;
  let frame: ListedFrame | undefined;
  let previous: ListedFrame | undefined;
  const isPast = (time: number) => !frame || frame.time + frame.duration <= time + SAME_TIME;
  for (const time of times) {
    if (!listing || !frame || time - frame.time > NEAR_SECONDS) listing = list(time);
    for (let next; isPast(time) && !(next = await listing.next()).done;) frame = next.value;
    if (frame && frame.time !== previous?.time) yield (previous = frame);
  }
}

/** Moves each sorted time back to its key frame, which is fast to decode, unless an earlier time already uses that. */
export async function keyTimesNear(
  list: FrameList,
  times: readonly number[],
  { start }: ExportRange,
): Promise<number[]> {
  const chosen: number[] = [];
  for await (const { time, keyTime } of framesAt(list, times))
    chosen.push(keyTime > (chosen.at(-1) ?? start - SAME_TIME) ? keyTime : time);
  return chosen;
}

export async function* numbered(
  frames: AsyncGenerator<ListedFrame>,
  { frameRate }: ClipInfo,
): AsyncGenerator<NumberedFrame> {
  let last = -1;
  for await (const frame of frames) {
    // Numbers go into file names, so they must stay unique at a variable frame rate.
    last = frame.number ?? Math.max(numberFromTime(frame.time, frameRate), last + 1);
    yield { ...frame, number: last, isDerived: frame.number === null };
  }
}

async function firstTimes(frames: AsyncGenerator<ListedFrame>, max: number): Promise<Float64Array> {
  const times: number[] = [];
  for await (const { time } of frames) if (times.push(time) === max) break;
  return Float64Array.from(times);
}

/** With `listsAll`, the outline is complete, at the cost of reading the range. */
export async function findExportRange(
  clip: LocalClip,
  { start = 0, end = Infinity }: Pick<Options, 'start' | 'end'>,
  listsAll = false,
): Promise<ExportRange> {
  const { list, info } = clip;
  if (!list) return { start, end, outline: null };
  const timeline = info.indexed ? await clip.timeline() : null;
  if (timeline) {
    const times = timeline.times.filter((time) => time >= start - SAME_TIME && time < end - SAME_TIME);
    const next = timeline.times.find((time) => time >= end - SAME_TIME) ?? null;
    return { start, end, outline: { times, isComplete: true, total: times.length, next, clipEnd: timeline.end } };
  }
  const clipEnd = info.duration!;
  const max = listsAll ? Infinity : OUTLINED_FRAMES;
  const times = await firstTimes(framesIn(list, { start, end }), max);
  const [next = null] = end < Infinity ? await firstTimes(framesIn(list, { start: end, end: Infinity }), 1) : [];
  const isComplete = times.length < max;
  const total = isComplete
    ? times.length
    : Math.max(numberFromTime((next ?? clipEnd) - times[0], info.frameRate), times.length);
  return { start, end, outline: { times, isComplete, total, next, clipEnd } };
}
