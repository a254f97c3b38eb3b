// When the output's frames show, and which of the source's audio goes with them.
import type { ClipInfo, Ratio } from '../../media/clip.js';
import { nominalRate, steadyRate } from '../../media/ratio.js';
import type { Excerpt, FrameList } from './excerpt.js';

/** In the input file's seconds. */
export interface AudioSpan {
  /** -Infinity keeps every packet, including those before time 0 that prime the decoder. */
  readonly start: number;
  readonly end: number;
  /** Taken off every timestamp. */
  readonly shift: number;
}

export interface OutputClock {
  readonly frameRate: Ratio;
  readonly isSteady: boolean;
  /** The first frame's time on the clip's clock, and in the output. */
  readonly firstTime: number;
  readonly outputStart: number;
  readonly audio: AudioSpan;
}

/** A file that starts a moment late, to keep with its audio, stays so. A broadcast's clock is dropped. */
const MOST_KEPT_DELAY = 1;
/** A typed start that is this share of a frame late still means that frame. */
const LATE_START = 0.01;

function pipeClock(frameRate: Ratio, start: number): Omit<OutputClock, 'audio'> {
  const step = frameRate[1] / frameRate[0];
  const firstFrame = Math.ceil(start / step - LATE_START);
  return { frameRate, isSteady: true, firstTime: firstFrame * step, outputStart: 0 };
}

function listedClock(info: ClipInfo, { timeline, indices }: FrameList): Omit<OutputClock, 'audio'> {
  const times = timeline.times.subarray(indices[0], indices.at(-1)! + 1);
  const steady = times.length > 1 ? steadyRate(times, info.timescale) : info.frameRate;
  const keepsDelay =
    indices[0] === 0 && info.origin > 0 && info.origin < MOST_KEPT_DELAY && info.container !== 'mpegts';
  return {
    frameRate: steady ?? nominalRate(times, info.timescale, 0),
    isSteady: steady !== null,
    firstTime: times[0],
    outputStart: keepsDelay ? info.origin : 0,
  };
}

/** Audio goes on past the clip's last frame, unless an edit list ends both. */
function audioEnd({ timeline, indices }: FrameList, trimmed: boolean): number {
  return timeline.times[indices.at(-1)! + 1] ?? (trimmed ? timeline.end : Infinity);
}

export function planClock(info: ClipInfo, { start, list }: Excerpt): OutputClock {
  const clock = list ? listedClock(info, list) : pipeClock(info.frameRate, start);
  const shift = info.origin + clock.firstTime - clock.outputStart;
  const end = list ? info.origin + audioEnd(list, info.trimmed) : Infinity;
  return { ...clock, audio: { start: shift === 0 ? -Infinity : shift, end, shift } };
}
