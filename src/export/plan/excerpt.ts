// The part of a clip between the start and the end that were given.
import type { Options } from '../../conversion/options.js';
import { UsageError } from '../../errors.js';
import { SAME_TIME, type Timeline } from '../../media/clip.js';
import { formatTime } from '../../wording.js';

/** Some of a clip's frames. */
export interface FrameList {
  readonly timeline: Timeline;
  /** Frame numbers, in rising order. */
  readonly indices: readonly number[];
}

export interface Excerpt {
  readonly start: number;
  readonly end: number;
  /** Null for a pipe, whose frames are not known until they come. */
  readonly list: FrameList | null;
}

export function excerptOf(
  timeline: Timeline | null,
  { start = 0, end = Infinity }: Pick<Options, 'start' | 'end'>,
): Excerpt {
  if (!timeline) return { start, end, list: null };
  const holds = (time: number) => time >= start - SAME_TIME && time < end - SAME_TIME;
  const indices = [...timeline.times.keys()].filter((index) => holds(timeline.times[index]));
  return { start, end, list: { timeline, indices } };
}

export function checkNotEmpty({ list }: Excerpt): void {
  if (!list || list.indices.length > 0) return;
  const length = formatTime(list.timeline.end);
  throw new UsageError(`There is no frame between the start and the end that were given. The clip is ${length} long.`);
}
