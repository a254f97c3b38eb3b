// Finds the source peak that a preset will measure, so that the viewer and the plan can show it before the export.
import { useEffect, useState } from 'preact/hooks';
import type { Diagnostic } from '../../errors.js';
import { runJob } from '../../export/worker/client.js';
import { readingOptions } from '../../media/clip/sampled-frame.js';
import { asJob } from '../state/activity.js';
import { jobSource } from '../state/job-source.js';
import type { Chosen } from './video-choices.js';

/** Both are absent if the clip's own peak is high enough. */
interface SampledPeak {
  readonly sourcePeak?: number;
  readonly note?: Diagnostic;
}

/** Null while it is being measured. `chosen` is null if its export measures nothing. */
export function useSampledPeak(chosen: Chosen | null): SampledPeak | null {
  const [known, setKnown] = useState<Partial<Record<string, SampledPeak>>>({});
  const key = chosen && JSON.stringify([readingOptions(chosen.options), chosen.options.start, chosen.options.end]);
  useEffect(() => {
    if (!chosen || !key || known[key]) return;
    const stop = new AbortController();
    let note: Diagnostic | undefined;
    const warn = (warning: Diagnostic) => void (warning.code === 'source-peak-sampled' && (note = warning));
    const task = { kind: 'video', container: chosen.container, isDryRun: true } as const;
    const job = asJob({ task, source: jobSource(stop.signal), options: chosen.options, route: null });
    void runJob(job, { write: async () => {}, progress() {}, warn }, stop.signal)
      .then(({ options }) => ({ sourcePeak: options!.sourcePeak as number | undefined, note }))
      // The trial encode runs next, and reports the problem.
      .catch(() => ({}))
      .then((found) => stop.signal.aborted || setKnown((before) => ({ ...before, [key]: found })));
    return () => stop.abort();
  }, [key]);
  return key ? (known[key] ?? null) : {};
}
