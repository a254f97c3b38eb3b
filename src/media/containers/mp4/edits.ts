// Edit lists (ISO/IEC 14496-12, 8.6.6).
import { warning, type Diagnostic } from '../../../errors.js';
import { MAX_EDITS, checkCount } from '../../checks/limits.js';
import { SAME_TIME, lastPassing } from '../../clip/clip.js';
import { UNCUT, type Cut } from '../container.js';
import { FULL_BOX_BITS, type BoxReader } from './boxes.js';

const NORMAL_RATE = 0x10000;
const SPEED_CHANGE_IGNORED = warning(
  'speed-change-ignored',
  'The edit list changes the playback speed. Its cuts are applied, but the speed change is ignored.',
);

interface EditContext {
  readonly movieTimescale: number;
  readonly timescale: number;
  /** A fragmented file's edit list is written before its duration is known. */
  readonly isOpenEnded: boolean;
  /** For audio, which is cut to the sample: the track's seconds. An edit within a movie tick of it runs to the end. */
  readonly audioEnd?: number;
}

export function readCuts(
  elst: BoxReader,
  { movieTimescale, timescale, isOpenEnded, audioEnd }: EditContext,
  warnings: Diagnostic[],
) {
  const { bits, timeBits } = elst;
  const cuts: Cut[] = [];
  /** Durations are rounded to movie ticks, so a frame must start at least half a tick before the end of an edit. */
  const tolerance = 0.5 / movieTimescale;
  let hasOtherRate = false;
  for (let left = bits.skip(FULL_BOX_BITS).u(32), at = 0; left > 0 && bits.bytesLeft > 0; left--) {
    const ticks = bits.u(timeBits);
    const mediaTime = bits.u(timeBits);
    const rate = bits.u(32) | 0;
    const isEmpty = mediaTime >= 2 ** (timeBits - 1);
    // Rate 0 freezes a frame, except in a single-entry list, where some muxers leave it at 0.
    const isFreeze = rate === 0 && (left > 1 || cuts.length > 0);
    hasOtherRate ||= !isEmpty && rate !== NORMAL_RATE && (rate !== 0 || isFreeze);
    const length = (ticks / movieTimescale) * (rate > 0 && !isEmpty ? rate / NORMAL_RATE : 1);
    const runsToEnd = left === 1 && (isOpenEnded || (ticks === 0 && cuts.length === 0));
    if (!isEmpty && !isFreeze && (ticks > 0 || runsToEnd)) {
      const start = mediaTime / timescale;
      const reachesEnd = runsToEnd || Math.abs(start + length - (audioEnd ?? NaN)) < 2 * tolerance;
      const end = reachesEnd ? Infinity : start + length - (audioEnd === undefined ? tolerance : 0);
      const last = cuts.at(-1);
      const isContiguous =
        last &&
        Math.abs(start - at - (last.start - last.at)) <= tolerance &&
        Math.abs(start - last.end) <= 2 * tolerance;
      if (isContiguous) cuts[cuts.length - 1] = { ...last, end };
      else checkCount('edits', cuts.push({ start, end, at }), MAX_EDITS);
    }
    at += length;
  }
  if (hasOtherRate) warnings.push(SPEED_CHANGE_IGNORED);
  return cuts.length > 0 ? cuts : UNCUT;
}

/** Whether an edit goes back in the track. If none does, no frame is presented twice. */
export const mayRepeat = (cuts: readonly Cut[]): boolean =>
  cuts.some(({ start }, i) => i > 0 && start < cuts[i - 1].end);

/** How many frames the edits present. `times` ascend. */
export function countPresented(cuts: readonly Cut[], times: Float64Array): number {
  const countBefore = (time: number) => lastPassing(-1, times.length, (i) => times[i] < time) + 1;
  return cuts.reduce((sum, { start, end }) => sum + countBefore(end) - countBefore(start - SAME_TIME), 0);
}
