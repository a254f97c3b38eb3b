// The frames that a job should get, listed as it goes, so that it reads only the part of the file that it needs.
import type { Options } from '../../conversion/options.js';
import { SAME_TIME, numberFromTime, type ClipInfo, type ListedFrame } from '../../media/clip/clip.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import type { ExportRange } from '../plan/export-range.js';

export interface FrameNumber {
  readonly number: number;
  /** It is worked out from the time and the frame rate. */
  readonly isDerived: boolean;
}

export type NumberedFrame = Omit<ListedFrame, 'number'> & FrameNumber;

type List = NonNullable<LocalClip['list']>;

/** Enough to judge the rate by. */
const OUTLINED_FRAMES = 48;
/** A frame this near is reached by listing on, and not by a new search. */
const NEAR_SECONDS = 2;

export async function* framesIn(
  list: List,
  { start, end }: Pick<ExportRange, 'start' | 'end'>,
): AsyncGenerator<ListedFrame> {
  for await (const frame of list(start)) {
    if (frame.time >= end - SAME_TIME) return;
    if (frame.time >= start - SAME_TIME) yield frame;
  }
}

/** Those that show at these rising times, once each. */
export async function* framesAt(list: List, times: Iterable<number>): AsyncGenerator<ListedFrame> {
  let listing: AsyncGenerator<ListedFrame> | undefined;
  let [frame, given]: (ListedFrame | undefined)[] = [];
  const isPast = (time: number) => !frame || frame.time + frame.duration <= time + SAME_TIME;
  for (const time of times) {
    if (!frame || time - frame.time > NEAR_SECONDS) listing = list(time);
    for (let next; isPast(time) && !(next = await listing!.next()).done;) frame = next.value;
    if (frame && frame.time !== given?.time) yield (given = frame);
  }
}

/** Frames near these rising times that are quick to decode: each one's key frame, unless an earlier one has taken that. */
export async function keyTimesNear(list: List, times: readonly number[], { start }: ExportRange): Promise<number[]> {
  const quick: number[] = [];
  for await (const { time, keyTime } of framesAt(list, times))
    quick.push(keyTime > (quick.at(-1) ?? start - SAME_TIME) ? keyTime : time);
  return quick;
}

export async function* numbered(
  frames: AsyncGenerator<ListedFrame>,
  { frameRate }: ClipInfo,
): AsyncGenerator<NumberedFrame> {
  let last = -1;
  for await (const frame of frames) {
    // Uneven frames must not come to one number, which names a file.
    last = frame.number ?? Math.max(numberFromTime(frame.time, frameRate), last + 1);
    yield { ...frame, number: last, isDerived: frame.number === null };
  }
}

async function firstTimes(frames: AsyncGenerator<ListedFrame>, max: number): Promise<Float64Array> {
  const times: number[] = [];
  for await (const { time } of frames) if (times.push(time) === max) break;
  return Float64Array.from(times);
}

export async function findExportRange(
  clip: LocalClip,
  { start = 0, end = Infinity }: Pick<Options, 'start' | 'end'>,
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
  const times = await firstTimes(framesIn(list, { start, end }), OUTLINED_FRAMES);
  const [next = null] = end < Infinity ? await firstTimes(framesIn(list, { start: end, end: Infinity }), 1) : [];
  const isComplete = times.length < OUTLINED_FRAMES;
  const total = isComplete
    ? times.length
    : Math.max(numberFromTime((next ?? clipEnd) - times[0], info.frameRate), times.length);
  return { start, end, outline: { times, isComplete, total, next, clipEnd } };
}
