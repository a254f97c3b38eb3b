// Maps a range of file time through an edit list to ranges of track time.
import { SAME_TIME } from '../clip/clip.js';
import { shiftOf, type Cut } from '../containers/container.js';

/** Times are track times. */
export interface Period {
  readonly cut: Cut;
  /** Added to track time to get file time. */
  readonly shift: number;
  /** The requested time in the first period, and the start of the edit in the others. */
  readonly from: number;
  readonly until: number;
}

export function periodsOf(cuts: readonly Cut[], from: number, until = Infinity): Period[] {
  const containing = cuts.findLastIndex(({ at }) => at <= from + SAME_TIME);
  return cuts
    .slice(Math.max(containing, 0))
    .filter(({ at }, i) => i === 0 || at < until)
    .map((cut) => {
      const shift = shiftOf(cut);
      const start = Math.min(Math.max(from - shift, cut.start), cut.end - 2 * SAME_TIME);
      return { cut, shift, from: start, until: Math.min(until - shift, cut.end) };
    });
}

/** Whether an edit includes the frame at this time. */
export const holds = ({ start, end }: Cut, time: number): boolean => time >= start - SAME_TIME && time < end;
