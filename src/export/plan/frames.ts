// Resolves a frame selection to times, and checks that the frames fit the output.
import { InputError, UsageError, warning, type Diagnostic } from '../../errors.js';
import { SAME_TIME } from '../../media/clip/clip.js';
import { formatTime } from '../../wording.js';
import type { FramesTask, Selection } from '../job.js';
import type { Total } from '../progress.js';
import { checkNotEmpty, type ExportRange, type Outline } from './export-range.js';

/** The limits of a ZIP without ZIP64, leaving room for its directory. */
export const MAX_ZIP_BYTES = 4.2e9;
export const MAX_ZIP_FILES = 65535;

export function zipTooLarge(): InputError {
  const message = `A ZIP is limited to 4.2 GB and ${MAX_ZIP_FILES} files. Export fewer frames, or export to a folder from the command line.`;
  return new InputError('limit-exceeded', message);
}

export interface FramesPlan {
  /** A count or an interval is resolved to sorted times, except for a pipe. */
  readonly selection: Selection;
  readonly total: Total;
  readonly warnings: Diagnostic[];
}

/** Aim this far into a frame, so that a rounded timestamp does not select the previous one. */
const INTO_FRAME = 1 / 4;

/** Includes the first and the last frame. */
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

/** A pipe's frames are selected as they arrive. */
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
