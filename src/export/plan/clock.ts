// The output's timeline, and the span of the other tracks that goes with the video.
import type { ClipInfo, Frame, Ratio } from '../../media/clip/clip.js';
import { timestampTolerance, nominalRate, resolutionOf, constantRate } from '../../media/metadata/frame-rate.js';
import type { VideoContainer } from '../job.js';
import type { ExportRange, Outline } from './export-range.js';

/** In the input's file time. */
export interface Span {
  /** -Infinity keeps every packet, including those before time 0 that prime the decoder. */
  readonly start: number;
  readonly end: number;
  /** Subtracted from every timestamp. */
  readonly shift: number;
}

/** In seconds of output time. */
export type Timing = Pick<Frame, 'time' | 'duration'>;

export interface OutputClock {
  readonly frameRate: Ratio;
  /** The frames known so far have a constant rate. Later ones may not. */
  readonly isSteady: boolean;
  /** Frames within `slack` seconds of this rate's grid snap to it. Differs from `frameRate` if frames are missing. */
  readonly grid: Ratio;
  readonly slack: number;
  /** Ticks per second, fine enough for every frame's time. */
  readonly timescale: number;
  /** The first frame's clip time. `outputStart` is its output time. */
  readonly firstTime: number;
  readonly outputStart: number;
  /** The end of the last frame, or Infinity for a pipe. */
  readonly outputEnd: number;
  readonly span: Span;
  /** Each field of the source becomes a frame. */
  readonly splitsFields?: boolean;
  /** Set if frames are dropped or repeated to make `frameRate`: the rate of the frames, or fields, that go in. */
  readonly resampledFrom?: Ratio;
}

/** A short start delay is kept, for audio sync. A longer one is a broadcast's clock, and is dropped. */
const MAX_KEPT_DELAY = 1;
/** In MP4 a delay is an empty edit, which editors show as a blank frame. A delay this short is only audio priming. */
const MAX_PRIMING_DELAY = 0.05;
/** A typed start time can be late by this fraction of a frame, and still select that frame. */
const LATE_START = 0.01;
/** Fine enough for frames that are off the grid. */
export const FINE_TIMESCALE = 90000;

/** A stream that has been through Matroska has millisecond precision, whatever its timescale. */
const MILLISECONDS = 1000;

type FrameClock = Omit<OutputClock, 'outputEnd' | 'span'>;

function pipeClock(frameRate: Ratio, start: number): FrameClock {
  const step = frameRate[1] / frameRate[0];
  const firstFrame = Math.ceil(start / step - LATE_START);
  return {
    frameRate,
    isSteady: true,
    grid: frameRate,
    slack: step / 4,
    timescale: frameRate[0],
    firstTime: firstFrame * step,
    outputStart: 0,
  };
}

/** Live frames have their own timestamps, which may be off the grid. */
function liveClock({ frameRate, timescale }: ClipInfo, start: number): FrameClock {
  return {
    ...pipeClock(frameRate, start),
    slack: timestampTolerance(frameRate[0] / frameRate[1], Math.min(timescale, MILLISECONDS)),
    timescale: frameRate[0] * Math.ceil(FINE_TIMESCALE / frameRate[0]),
  };
}

function keptDelay({ origin, container: source, audio }: ClipInfo, container: VideoContainer): number {
  const isPriming = origin <= MAX_PRIMING_DELAY && !audio.some(({ codec }) => codec?.startsWith('pcm'));
  if (isPriming && (container === 'mp4' || container === 'mov')) return 0;
  return origin > 0 && origin < MAX_KEPT_DELAY && source !== 'mpegts' ? origin : 0;
}

function fitsGrid(times: Float64Array, [frames, seconds]: Ratio, slack: number): boolean {
  const places = times.map((time) => ((time - times[0]) * frames) / seconds);
  return places.every((place) => (Math.abs(place - Math.round(place)) * seconds) / frames <= slack);
}

function listedClock(info: ClipInfo, { times, isComplete }: Outline, delay: number): FrameClock {
  const steady = times.length > 1 ? constantRate(times, info.timescale, info.frameRate) : info.frameRate;
  const grid = steady ?? info.frameRate;
  const slack = timestampTolerance(grid[0] / grid[1], resolutionOf(times, info.timescale));
  const isOnGrid = steady !== null || fitsGrid(times, grid, slack);
  // A delayed start can be off the grid, and so can frames that are not listed yet.
  const finest = delay > 0 ? FINE_TIMESCALE : isComplete ? 1 : Math.min(info.timescale, FINE_TIMESCALE);
  const timescale = isOnGrid ? grid[0] * Math.ceil(finest / grid[0]) : info.timescale;
  return {
    frameRate: steady ?? nominalRate(times, info.timescale, 0),
    isSteady: steady !== null,
    grid,
    slack: isOnGrid ? slack : 0,
    timescale,
    firstTime: times[0],
    outputStart: Math.round(delay * timescale) / timescale,
  };
}

export function planClock(
  info: ClipInfo,
  { start, end: wantedEnd, outline }: ExportRange,
  container: VideoContainer,
): OutputClock {
  const isFromStart = outline?.times[0] === 0;
  const clock = outline
    ? listedClock(info, outline, isFromStart ? keptDelay(info, container) : 0)
    : info.arrival
      ? liveClock(info, start)
      : pipeClock(info.frameRate, start);
  const shift = info.origin + clock.firstTime - clock.outputStart;
  // Audio continues past the last frame, unless an edit list ends both.
  const end = info.origin + (outline?.next ?? (!outline ? wantedEnd : info.trimmed ? outline.clipEnd : Infinity));
  const lastEnd = outline ? (outline.next ?? outline.clipEnd) : Infinity;
  return {
    ...clock,
    outputEnd: lastEnd - clock.firstTime + clock.outputStart,
    span: { start: isFromStart && shift <= MAX_PRIMING_DELAY ? -Infinity : shift, end, shift },
  };
}

export function placeFrame(clock: OutputClock, frame: Timing): Timing {
  const [frames, seconds] = clock.grid;
  const [start, end] = [frame.time, frame.time + frame.duration].map((time) => {
    const since = Math.max(time - clock.firstTime, 0);
    const onGrid = (Math.round((since * frames) / seconds) * seconds) / frames;
    return Math.abs(onGrid - since) <= clock.slack ? onGrid : since;
  });
  return { time: start + clock.outputStart, duration: end - start };
}

export const secondsOf = ({ outputStart, outputEnd }: OutputClock): number => outputEnd - outputStart;
