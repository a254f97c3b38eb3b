// A short trial of the export as it is now chosen, for its size, and then a dry run, for its plan.
import { useEffect, useState } from 'preact/hooks';
import { diagnosticOf, type Diagnostic } from '../../errors.js';
import type { PlanRow } from '../../export/job.js';
import type { Progress } from '../../export/progress.js';
import { runJob } from '../../export/worker/client.js';
import { asJob } from '../state/activity.js';
import { jobSource } from '../state/jobs.js';
import { route } from '../state/route.js';
import type { Chosen } from './video-choices.js';

export interface Trial {
  readonly bytes?: number;
  /** Only a part of the trial is behind it. */
  readonly isRough?: boolean;
  /** They know what only the frames and the encoder can tell. */
  readonly rows?: readonly PlanRow[];
  readonly problem?: Diagnostic;
}

/** So that none starts for each letter that is typed. */
const QUIET_MS = 400;

/** The size comes first, since it is what the user waits for. */
async function tryOut({ container, options }: Chosen, learn: (more: Trial) => void, stop: AbortSignal): Promise<void> {
  const job = { source: jobSource(stop), options, route: route.peek() };
  const silent = { write: async () => {}, progress() {}, warn() {} };
  const progress = ({ likelyBytes: bytes }: Progress) => void (bytes && learn({ bytes, isRough: true }));
  const { likelyBytes } = await runJob(
    asJob({ ...job, task: { kind: 'video', container, isTrial: true } }),
    { ...silent, progress },
    stop,
  );
  learn({ bytes: likelyBytes, isRough: false });

  const warnings: PlanRow[] = [];
  const warn = ({ code, message }: Diagnostic) => void warnings.push({ heading: 'Note', text: message, code });
  const { plan } = await runJob(
    asJob({ ...job, task: { kind: 'video', container, isDryRun: true } }),
    { ...silent, warn },
    stop,
  );
  learn({ rows: [...warnings, ...plan!] });
}

/** Null until something is known, and without a choice. */
export function useTrial(chosen: Chosen | null): Trial | null {
  const [known, setKnown] = useState<{ key: string; trial: Trial } | null>(null);
  const key = JSON.stringify(chosen);
  useEffect(() => {
    if (!chosen) return;
    const stop = new AbortController();
    let trial: Trial = {};
    const learn = (more: Trial) =>
      void (stop.signal.aborted || setKnown({ key, trial: (trial = { ...trial, ...more }) }));
    const run = () => tryOut(chosen, learn, stop.signal).catch((error) => learn({ problem: diagnosticOf(error) }));
    const timer = setTimeout(() => void run(), QUIET_MS);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [key]);
  return known?.key === key ? known.trial : null;
}
