// The part of a clip between the start and the end that were given.
import { UsageError } from '../../errors.js';
import { formatTime } from '../../wording.js';

/** What is known of an excerpt's frames before any is decoded. */
export interface Outline {
  /** Of all its frames if `isComplete`, else of the first few: listing the rest would read the file. */
  readonly times: Float64Array;
  readonly isComplete: boolean;
  /** Unless `isComplete`, it is worked out from the frame rate. */
  readonly total: number;
  /** The time of the frame after it, if there is one. */
  readonly next: number | null;
  readonly clipEnd: number;
}

export interface ExportRange {
  readonly start: number;
  readonly end: number;
  /** Null for a pipe, whose frames are not known until they come. */
  readonly outline: Outline | null;
}

export function checkNotEmpty({ outline }: ExportRange): void {
  if (!outline || outline.total > 0) return;
  const length = formatTime(outline.clipEnd);
  throw new UsageError(
    'no-such-frame',
    `There is no frame between the given start and end. The clip is ${length} long.`,
  );
}
