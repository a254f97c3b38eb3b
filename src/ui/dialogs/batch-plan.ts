// What "Export all" does differently for single clips.
import { useEffect, useState } from 'preact/hooks';
import type { Options } from '../../conversion/options.js';
import { diagnosticOf, withPrefix, type Diagnostic } from '../../errors.js';
import type { PlanRow } from '../../export/job.js';
import { lutMismatches } from '../../lut/purpose.js';
import { describeOption } from '../option-labels.js';
import { changedIn } from '../state/changes.js';
import { clip } from '../state/clip.js';
import { batchOptionsOf, conversionOf } from '../state/export-all.js';
import { droppedFiles } from '../state/opening.js';
import { route } from '../state/route.js';

const describeAll = (options: Options) => changedIn(options).map((name) => describeOption(name, options[name]));

/** A row for each clip that has values of its own. */
export function rowsForClips(usesMarks: boolean): PlanRow[] {
  return droppedFiles.value.flatMap((file): PlanRow | [] => {
    const own = describeAll(batchOptionsOf(file, usesMarks));
    return own.length > 0 ? { heading: 'One clip', text: `${file.name}: ${own.join('; ')}.` } : [];
  });
}

export const anyClipHasMarks = (): boolean =>
  droppedFiles.value.map((file) => batchOptionsOf(file, true)).some(({ start, end }) => (start ?? end) !== undefined);

async function problemsOf(file: File, shared: Options, stop: AbortSignal): Promise<Diagnostic[]> {
  try {
    const conversion = await conversionOf(file, { ...shared, ...batchOptionsOf(file, false) }, stop);
    const lutRoute = route.peek();
    return lutRoute ? lutMismatches(lutRoute.lut.purpose, conversion, { ...lutRoute, audience: 'page' }) : [];
  } catch (error) {
    return [diagnosticOf(error)];
  }
}

/** Opens each other clip in turn, and lists those that will fail or that the LUT does not fit. Null checks none. */
export function useBatchProblems(shared: Options | null): Diagnostic[] {
  const [problems, setProblems] = useState<Diagnostic[]>([]);
  useEffect(() => {
    const stop = new AbortController();
    const check = async (options: Options) => {
      for (const file of droppedFiles.peek().filter((one) => one !== clip.peek()?.file)) {
        const found = await problemsOf(file, options, stop.signal);
        if (stop.signal.aborted) return;
        setProblems((before) => [...before, ...found.map((one) => withPrefix(file.name, one))]);
      }
    };
    setProblems([]);
    if (shared) void check(shared);
    return () => stop.abort();
  }, [shared?.to]);
  return problems;
}
