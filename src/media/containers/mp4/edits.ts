// Edit lists (ISO/IEC 14496-12, 8.6.6).
import { warning, type Diagnostic } from '../../../errors.js';
import { UNCUT, type Cut } from '../container.js';
import { FULL_BOX_BITS, type BoxReader } from './boxes.js';

const NORMAL_RATE = 0x10000;

export interface EditContext {
  readonly movieTimescale: number;
  readonly timescale: number;
  /** A fragmented file's list is written before its length is known. */
  readonly isOpenEnded: boolean;
  /** For sound, which is cut to the sample: the track's length in seconds, which a cut that is rounded down still reaches. */
  readonly audioEnd?: number;
}

export function readCuts(
  elst: BoxReader,
  { movieTimescale, timescale, isOpenEnded, audioEnd }: EditContext,
  warnings: Diagnostic[],
) {
  const { bits, timeBits } = elst;
  const cuts: Cut[] = [];
  /** Lengths are rounded to the movie's ticks, so a frame must start clearly inside one. */
  const doubt = 0.5 / movieTimescale;
  let hasOtherRate = false;
  for (let left = bits.skip(FULL_BOX_BITS).u(32), at = 0; left > 0 && bits.bytesLeft > 0; left--) {
    const ticks = bits.u(timeBits);
    const mediaTime = bits.u(timeBits);
    const rate = bits.u(32) | 0;
    const isEmpty = mediaTime >= 2 ** (timeBits - 1);
    // Some muxers leave the rate at 0 in a list of one. In a longer list it holds a frame.
    const holds = rate === 0 && (left > 1 || cuts.length > 0);
    hasOtherRate ||= !isEmpty && rate !== NORMAL_RATE && (rate !== 0 || holds);
    const length = (ticks / movieTimescale) * (rate > 0 && !isEmpty ? rate / NORMAL_RATE : 1);
    const runsToEnd = left === 1 && (isOpenEnded || (ticks === 0 && cuts.length === 0));
    if (!isEmpty && !holds && (ticks > 0 || runsToEnd)) {
      const start = mediaTime / timescale;
      const reachesEnd = runsToEnd || Math.abs(start + length - (audioEnd ?? NaN)) < 2 * doubt;
      const end = reachesEnd ? Infinity : start + length - (audioEnd === undefined ? doubt : 0);
      const last = cuts.at(-1);
      const goesOn =
        last && Math.abs(start - at - (last.start - last.at)) <= doubt && Math.abs(start - last.end) <= 2 * doubt;
      if (goesOn) cuts[cuts.length - 1] = { ...last, end };
      else cuts.push({ start, end, at });
    }
    at += length;
  }
  if (hasOtherRate)
    warnings.push(
      warning(
        'speed-change-ignored',
        'The edit list changes the playback speed. Its cuts are applied, but the speed change is ignored.',
      ),
    );
  return cuts.length > 0 ? cuts : UNCUT;
}
