// Finds an option that the export will set by measuring the clip, so that the viewer and the plan can show it first.
import { useEffect, useState } from 'preact/hooks';
import type { Code } from '../../codes.js';
import type { Options } from '../../conversion/options.js';
import { diagnosticOf, type Diagnostic } from '../../errors.js';
import { runJob } from '../../export/worker/client.js';
import { readingOptions } from '../../media/clip/sampled-frame.js';
import { asJob } from '../state/activity.js';
import { jobSource } from '../state/job-source.js';
import { route } from '../state/route.js';
import type { Chosen } from './video-choices.js';

interface Measurement {
  /** The warning that announces it. */
  readonly code: Code;
  readonly dependsOn: (chosen: Chosen) => unknown;
  /** For a value that is typed. */
  readonly delayMs: number;
}

const MEASUREMENTS: Record<'sourcePeak' | 'fit', Measurement> = {
  sourcePeak: {
    code: 'source-peak-sampled',
    dependsOn: ({ options }) => [readingOptions(options), options.start, options.end],
    delayMs: 0,
  },
  fit: { code: 'scaled-to-fit', dependsOn: (chosen) => chosen, delayMs: 400 },
};

interface Measured {
  /** The dry run succeeded. */
  readonly isFound?: boolean;
  /** Absent, with the note, if the export leaves the option as it is. */
  readonly options?: Options;
  readonly note?: Diagnostic;
  /** The export cannot be done. */
  readonly error?: Diagnostic;
}

/** Null while it is being measured. `chosen` is null if its export does not measure this. */
export function useMeasured(chosen: Chosen | null, name: keyof typeof MEASUREMENTS): Measured | null {
  const { code, dependsOn, delayMs } = MEASUREMENTS[name];
  const [known, setKnown] = useState<Partial<Record<string, Measured>>>({});
  const key = chosen && JSON.stringify(dependsOn(chosen));
  useEffect(() => {
    if (!chosen || !key || known[key]) return;
    const stop = new AbortController();
    let note: Diagnostic | undefined;
    const warn = (warning: Diagnostic) => void (warning.code === code && (note = warning));
    const sizing = name === 'fit' ? undefined : {};
    const task = { kind: 'video', container: chosen.container, isDryRun: true, sizing } as const;
    const measure = () => {
      const job = asJob({ task, source: jobSource(stop.signal), options: chosen.options, route: route.peek() });
      void runJob(job, { write: async () => {}, progress() {}, warn }, stop.signal)
        .then(({ options }) => ({ isFound: true, ...(note && { options: { [name]: options![name] }, note }) }))
        // The trial encode runs next, and reports any other problem.
        .catch((error) => (diagnosticOf(error).code === 'size-unreachable' ? { error: diagnosticOf(error) } : {}))
        .then((found) => stop.signal.aborted || setKnown((before) => ({ ...before, [key]: found })));
    };
    const timer = setTimeout(measure, delayMs);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [key]);
  return key ? (known[key] ?? null) : {};
}
