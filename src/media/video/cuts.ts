// From a stretch of the file's clock to the stretches of a track that an edit list puts there.
import { SAME_TIME } from '../clip/clip.js';
import { shiftOf, type Cut } from '../containers/container.js';

/** On the track's clock. */
export interface Period {
  readonly cut: Cut;
  /** What takes its times to the file's clock. */
  readonly shift: number;
  /** The time that was asked for, in the first. In the others it is the cut's start. */
  readonly from: number;
  readonly until: number;
}

export function periodsOf(cuts: readonly Cut[], from: number, until = Infinity): Period[] {
  const first = Math.max(
    cuts.findLastIndex(({ at }) => at <= from + SAME_TIME),
    0,
  );
  return cuts
    .slice(first)
    .filter(({ at }, i) => i === 0 || at < until)
    .map((cut) => {
      const shift = shiftOf(cut);
      const start = Math.min(Math.max(from - shift, cut.start), cut.end - 2 * SAME_TIME);
      return { cut, shift, from: start, until: Math.min(until - shift, cut.end) };
    });
}

/** Whether a cut shows the frame at this time. */
export const holds = ({ start, end }: Cut, time: number): boolean => time >= start - SAME_TIME && time < end;
