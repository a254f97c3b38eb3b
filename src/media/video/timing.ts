// When a track's frames show, on the clip's clock, which starts at the first.
import { SAME_TIME, indexAt, type ClipInfo, type ListedFrame, type Timeline } from '../clip.js';
import { shiftOf, type Container } from '../containers/container.js';
import { nominalRate } from '../ratio.js';
import { incomplete } from '../refusals.js';
import { listFrames, timesInTable } from './list-frames.js';
import { findJumps, lastFrame } from './survey.js';
import type { VideoTrack } from './video-track.js';

/** A file up to this size is read through as it opens, which takes no longer than a few glances at a large one. */
const SMALL_BYTES = 16 << 20;
/** The same for a table whose packets are not one a frame. */
const MOST_COUNTED_PACKETS = 1000;
/** The rate is judged from this many frames, or from fewer where they are large. */
const RATE_SAMPLE = { frames: 48, least: 6, bytes: 16 << 20 };

export interface Timing extends Pick<ClipInfo, 'origin' | 'frameRate' | 'trimmed' | 'indexed'> {
  readonly duration: number;
  list(from: number): AsyncGenerator<ListedFrame>;
  timeline(): Promise<Timeline>;
}

async function firstTimes(track: VideoTrack): Promise<number[]> {
  const times: number[] = [];
  for await (const { time, key } of listFrames(track, -Infinity)) {
    const isFar = key!.entry - track.firstKey.entry > RATE_SAMPLE.bytes;
    if (times.push(time) >= (isFar ? RATE_SAMPLE.least : RATE_SAMPLE.frames)) break;
  }
  if (times.length === 0) throw incomplete('none of its frames is there');
  return times;
}

async function lastOf<T>(items: AsyncGenerator<T>): Promise<T | undefined> {
  let last: T | undefined;
  for await (last of items);
  return last;
}

export async function timingOf(track: VideoTrack, { mayBeJoined }: Container): Promise<Timing> {
  const { reader } = track;
  const { stream } = reader;
  const times = await firstTimes(track);
  const [origin] = times;
  const inTicks = (seconds: number) => Math.round(seconds * stream.timescale) / stream.timescale;
  // Matroska can give a frame's duration more finely than its times.
  const isFiner = Math.abs(inTicks(track.statedDuration) - track.statedDuration) > 1e-9;
  const frameRate = nominalRate(times, stream.timescale, isFiner || times.length < 2 ? track.statedDuration : 0);
  const step = frameRate[1] / frameRate[0];
  const isSmall = stream.end - stream.start <= SMALL_BYTES && !stream.times;
  const table = stream.times && timesInTable(track, stream.times).map((time) => time - origin);
  let known: Float64Array | undefined = track.isRegular ? table : undefined;

  async function* list(from: number): AsyncGenerator<ListedFrame> {
    let number: number | null | undefined;
    for await (const frame of listFrames(track, from > 0 ? from + origin : -Infinity)) {
      const time = frame.time - origin;
      if (number === undefined)
        number = time < SAME_TIME ? 0 : known ? known.indexOf(known[indexAt(known, time)]) : null;
      else if (number !== null) number++;
      yield { ...frame, time, duration: inTicks(frame.duration) || step, keyTime: frame.keyTime - origin, number };
    }
  }
  const count = async (): Promise<Timeline> => {
    const listed: number[] = [];
    let end = 0;
    for await (const { time, duration } of list(0)) [listed[listed.length], end] = [time, time + duration];
    return { times: (known = Float64Array.from(listed).sort()), end };
  };

  let whole = isSmall || (table && !known && table.length <= MOST_COUNTED_PACKETS) ? count() : undefined;
  let duration = (await whole)?.end;
  const cut = stream.cuts.at(-1)!;
  let trackEnd = stream.times?.reduce((latest, time) => (time > latest ? time : latest), -Infinity) ?? -Infinity;
  if (duration === undefined && table) {
    const last = (await lastOf(list(table.at(-1)!)))!;
    duration = last.time + last.duration;
  } else if (duration === undefined) {
    if (mayBeJoined) await findJumps(reader);
    const frame = (await lastFrame(reader))!;
    trackEnd = frame.time;
    duration = Math.min(frame.time + (inTicks(frame.duration) || step), cut.end) + shiftOf(cut) - origin;
  }
  if (known) whole ??= Promise.resolve({ times: known, end: duration });
  return {
    origin,
    frameRate,
    duration: Math.max(duration, step),
    trimmed: trackEnd >= cut.end,
    indexed: whole !== undefined,
    list,
    timeline: () => (whole ??= count()),
  };
}
