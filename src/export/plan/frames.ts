// Which frames a selection means, and whether they fit. Pure.
import { InputError, UsageError } from '../../errors.js';
import { SAME_TIME, indexAt } from '../../media/clip.js';
import { formatTime } from '../../wording.js';
import type { Selection } from '../job.js';
import type { FramesTask } from '../job.js';
import { checkNotEmpty, type Excerpt, type FrameList } from './excerpt.js';

/** The limits of a ZIP without its 64-bit extension, with room left for its directory. */
export const MOST_ZIP_BYTES = 4.2e9;
const MOST_ZIP_FILES = 65535;

export function zipTooLarge(): InputError {
  return new InputError(
    `A ZIP is limited to 4.2 GB and ${MOST_ZIP_FILES} files. Export fewer frames, or export to a folder from the command line.`,
  );
}

/** The first, the last, and the rest between them. */
function evenlySpaced(indices: readonly number[], count: number): number[] {
  const gaps = Math.max(count - 1, 1);
  return Array.from({ length: count }, (_, i) => indices[Math.round((i * (indices.length - 1)) / gaps)]);
}

function selectFrames(selection: Selection, { timeline: { times, end }, indices }: FrameList): number[] {
  if ('every' in selection) return indices.filter((_, i) => i % selection.every === 0);
  if ('count' in selection) return evenlySpaced(indices, Math.min(selection.count, indices.length));
  const late = selection.at.find((time) => time > end + SAME_TIME);
  if (late !== undefined)
    throw new UsageError(`There is no frame at ${formatTime(late)}: the clip is ${formatTime(end)} long.`);
  return [...new Set(selection.at.map((time) => indexAt(times, time)))].sort((a, b) => a - b);
}

/** Gives the excerpt with only the selected frames on its list. A pipe's are selected as they come. */
export function planFrames(
  { selection, pairs, bundle }: FramesTask,
  excerpt: Excerpt,
): { selected: Excerpt; notes: string[] } {
  if (!excerpt.list) return { selected: excerpt, notes: [] };
  if (!('at' in selection)) checkNotEmpty(excerpt);
  const indices = selectFrames(selection, excerpt.list);
  if (bundle === 'zip' && indices.length * (pairs ? 2 : 1) >= MOST_ZIP_FILES) throw zipTooLarge();
  const areTooFew = 'count' in selection && indices.length < selection.count;
  return {
    selected: { ...excerpt, list: { ...excerpt.list, indices } },
    notes: areTooFew ? [`There are only ${indices.length} frames, so all are exported.`] : [],
  };
}
