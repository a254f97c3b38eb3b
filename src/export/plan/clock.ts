// When the output's frames show, and which of the source's audio goes with them.
import type { ClipInfo, Frame, Ratio } from '../../media/clip.js';
import { allowedMisfit, nominalRate, steadyRate } from '../../media/ratio.js';
import type { Excerpt, Outline } from './excerpt.js';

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
  /** As far as the frames are known. Later ones may yet turn out uneven. */
  readonly isSteady: boolean;
  /** A frame within this many seconds of its place at the steady rate is put there. */
  readonly slack: number;
  /** Ticks a second that hold every frame's time. */
  readonly timescale: number;
  /** The first frame's time on the clip's clock, and in the output. */
  readonly firstTime: number;
  readonly outputStart: number;
  readonly audio: AudioSpan;
}

/** A file that starts a moment late, to keep with its audio, stays so. A broadcast's clock is dropped. */
const MOST_KEPT_DELAY = 1;
/** A typed start that is this share of a frame late still means that frame. */
const LATE_START = 0.01;
/** Fine enough for a frame that strays from a steady rate. */
const FINE_TIMESCALE = 90000;

function pipeClock(frameRate: Ratio, start: number): Omit<OutputClock, 'audio'> {
  const step = frameRate[1] / frameRate[0];
  const firstFrame = Math.ceil(start / step - LATE_START);
  return {
    frameRate,
    isSteady: true,
    slack: step / 4,
    timescale: frameRate[0],
    firstTime: firstFrame * step,
    outputStart: 0,
  };
}

function listedClock(info: ClipInfo, { times, isComplete }: Outline): Omit<OutputClock, 'audio'> {
  const steady = times.length > 1 ? steadyRate(times, info.timescale, info.frameRate) : info.frameRate;
  const keepsDelay = times[0] === 0 && info.origin > 0 && info.origin < MOST_KEPT_DELAY && info.container !== 'mpegts';
  // A delayed start need not lie on the rate's grid, nor need the frames that are not known yet.
  const finer =
    steady && (keepsDelay || !isComplete) ? Math.ceil(Math.min(info.timescale, FINE_TIMESCALE) / steady[0]) : 1;
  return {
    frameRate: steady ?? nominalRate(times, info.timescale, 0),
    isSteady: steady !== null,
    slack: steady ? allowedMisfit(steady[0] / steady[1], info.timescale) : 0,
    timescale: steady ? steady[0] * finer : info.timescale,
    firstTime: times[0],
    outputStart: keepsDelay ? info.origin : 0,
  };
}

export function planClock(info: ClipInfo, { start, outline }: Excerpt): OutputClock {
  const clock = outline ? listedClock(info, outline) : pipeClock(info.frameRate, start);
  const shift = info.origin + clock.firstTime - clock.outputStart;
  // Audio goes on past the clip's last frame, unless an edit list ends both.
  const end = info.origin + (outline?.next ?? (outline && info.trimmed ? outline.clipEnd : Infinity));
  return { ...clock, audio: { start: shift === 0 ? -Infinity : shift, end, shift } };
}

/** When a frame shows in the output. */
export function placeFrame(
  clock: OutputClock,
  frame: Pick<Frame, 'time' | 'duration'>,
): Pick<Frame, 'time' | 'duration'> {
  const [frames, seconds] = clock.frameRate;
  const [start, end] = [frame.time, frame.time + frame.duration].map((time) => {
    const since = Math.max(time - clock.firstTime, 0);
    const onGrid = (Math.round((since * frames) / seconds) * seconds) / frames;
    return Math.abs(onGrid - since) <= clock.slack ? onGrid : since;
  });
  return { time: start + clock.outputStart, duration: end - start };
}
