import { UsageError } from '../../errors.js';
import { formatTime } from '../../wording.js';

/** What is known about the range's frames before decoding. */
export interface Outline {
  /** All frame times if `isComplete`. Otherwise only the first few, because listing the rest would read the file. */
  readonly times: Float64Array;
  readonly isComplete: boolean;
  /** Estimated from the frame rate, unless `isComplete`. */
  readonly total: number;
  /** The time of the first frame after the range, if any. */
  readonly next: number | null;
  readonly clipEnd: number;
}

export interface ExportRange {
  readonly start: number;
  readonly end: number;
  /** Null for a pipe, whose frames are not known in advance. */
  readonly outline: Outline | null;
}

export function checkNotEmpty({ outline }: ExportRange): void {
  if (!outline || outline.total > 0) return;
  const message = `There is no frame between the given start and end. The clip is ${formatTime(outline.clipEnd)} long.`;
  throw new UsageError('no-such-frame', message);
}
