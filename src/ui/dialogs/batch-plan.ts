// What "Export all" does differently for single clips.
import type { Options } from '../../conversion/options.js';
import type { PlanRow } from '../../export/job.js';
import { describeOption } from '../option-labels.js';
import { changedIn } from '../state/changes.js';
import { batchOptionsOf } from '../state/export-all.js';
import { droppedFiles, unopenedFiles } from '../state/opening.js';

const describeAll = (options: Options) => changedIn(options).map((name) => describeOption(name, options[name]));

/** A row for each clip that has values of its own, or that failed to open. */
export function rowsForClips(usesMarks: boolean): PlanRow[] {
  return droppedFiles.value.flatMap((file): PlanRow | [] => {
    if (unopenedFiles.value.includes(file))
      return {
        heading: 'Note',
        text: `${file.name} could not be opened, and is likely to fail.`,
        code: 'batch-failed',
      };
    const own = describeAll(batchOptionsOf(file, usesMarks));
    return own.length > 0 ? { heading: 'One clip', text: `${file.name}: ${own.join('; ')}.` } : [];
  });
}

export const anyClipHasMarks = (): boolean =>
  droppedFiles.value.map((file) => batchOptionsOf(file, true)).some(({ start, end }) => (start ?? end) !== undefined);
