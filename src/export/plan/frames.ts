// Which frames a selection means, and whether they fit. Pure.
import { InputError, UsageError, warning, type Diagnostic } from '../../errors.js';
import { SAME_TIME } from '../../media/clip/clip.js';
import { formatTime } from '../../wording.js';
import type { FramesTask, Selection } from '../job.js';
import type { Total } from '../progress.js';
import { checkNotEmpty, type ExportRange, type Outline } from './export-range.js';

/** The limits of a ZIP without its 64-bit extension, with room left for its directory. */
export const MAX_ZIP_BYTES = 4.2e9;
export const MAX_ZIP_FILES = 65535;

export function zipTooLarge(): InputError {
  return new InputError(
    'limit-exceeded',
    `A ZIP is limited to 4.2 GB and ${MAX_ZIP_FILES} files. Export fewer frames, or export to a folder from the command line.`,
  );
}

export interface FramesPlan {
  /** A count or an interval has become rising times, except for a pipe. */
  readonly selection: Selection;
  readonly total: Total;
  readonly warnings: Diagnostic[];
}

/** Frames are aimed at by this share of one after their start, so that a rounded timestamp does not give the one before. */
const INTO_FRAME = 1 / 4;

/** The first, the last, and the rest between them. */
export function evenlySpaced({ times, isComplete, total, next, clipEnd }: Outline, count: number): number[] {
  const end = next ?? clipEnd;
  const timeOf = (index: number) =>
    isComplete || index === 0
      ? times[index]
      : index === total - 1
        ? end - 2 * SAME_TIME
        : times[0] + ((index + INTO_FRAME) * (end - times[0])) / total;
  return Array.from({ length: count }, (_, i) => timeOf(Math.round((i * (total - 1)) / Math.max(count - 1, 1))));
}

function spacedBy({ times: [first], total, next, clipEnd }: Outline, interval: number): number[] {
  const seconds = (next ?? clipEnd) - first;
  const step = Math.max(interval, seconds / total);
  return Array.from({ length: Math.ceil((seconds - 2 * SAME_TIME) / step) }, (_, i) => first + i * step);
}

function select(selection: Selection, outline: Outline): { selection: Selection; total: NonNullable<Total> } {
  const { total, isComplete, clipEnd } = outline;
  if ('every' in selection)
    return { selection, total: { frames: Math.ceil(total / selection.every), isExact: isComplete } };
  const at =
    'count' in selection
      ? evenlySpaced(outline, Math.min(selection.count, total))
      : 'at' in selection
        ? selection.at
        : spacedBy(outline, selection.interval);
  const late = at.find((time) => time > clipEnd + SAME_TIME);
  if (late !== undefined)
    throw new UsageError(
      'no-such-frame',
      `There is no frame at ${formatTime(late)}: the clip is ${formatTime(clipEnd)} long.`,
    );
  const times = [...new Set(at)].sort((a, b) => a - b);
  return { selection: { at: times }, total: { frames: times.length, isExact: true } };
}

/** A pipe's frames are selected as they come. */
export function planFrames({ selection, pairs, bundle }: FramesTask, exportRange: ExportRange): FramesPlan {
  if (!exportRange.outline) return { selection, total: null, warnings: [] };
  if (!('at' in selection)) checkNotEmpty(exportRange);
  const selected = select(selection, exportRange.outline);
  const { frames } = selected.total;
  if (bundle === 'zip' && frames * (pairs ? 2 : 1) >= MAX_ZIP_FILES) throw zipTooLarge();
  const areTooFew = 'count' in selection && frames < selection.count;
  return {
    ...selected,
    warnings: areTooFew ? [warning('fewer-frames', `There are only ${frames} frames, so all are exported.`)] : [],
  };
}
