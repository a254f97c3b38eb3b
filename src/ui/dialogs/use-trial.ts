// Runs a short trial encode to estimate the export's size, and then a dry run to get its plan.
import { useEffect, useState } from 'preact/hooks';
import { diagnosticOf, type Diagnostic } from '../../errors.js';
import type { PlanRow } from '../../export/job.js';
import type { Progress } from '../../export/progress.js';
import { runJob } from '../../export/worker/client.js';
import { asJob } from '../state/activity.js';
import { jobSource } from '../state/job-source.js';
import { route } from '../state/route.js';
import type { Chosen } from './video-choices.js';

export interface Trial {
  readonly bytes?: number;
  /** The estimate is from an unfinished trial. */
  readonly isRough?: boolean;
  /** From the dry run, which also knows about the frames and the encoder. */
  readonly rows?: readonly PlanRow[];
  readonly problem?: Diagnostic;
}

const DEBOUNCE_MS = 400;

/** The size comes first, since it is what the user waits for. */
async function runTrial(
  { container, options }: Chosen,
  update: (more: Trial) => void,
  stop: AbortSignal,
): Promise<void> {
  const job = { source: jobSource(stop), options, route: route.peek() };
  const task = { kind: 'video', container, sizing: {} } as const;
  const silent = { write: async () => {}, progress() {}, warn() {} };
  const progress = ({ likelyBytes: bytes }: Progress) => void (bytes && update({ bytes, isRough: true }));
  const trial = await runJob(asJob({ ...job, task: { ...task, isTrial: true } }), { ...silent, progress }, stop);
  update({ bytes: trial.likelyBytes, isRough: false });

  const warnings: PlanRow[] = [];
  const warn = ({ code, message }: Diagnostic) => void warnings.push({ heading: 'Note', text: message, code });
  const { plan } = await runJob(asJob({ ...job, task: { ...task, isDryRun: true } }), { ...silent, warn }, stop);
  update({ rows: [...warnings, ...plan!] });
}

/** Null until the first estimate arrives, and if `chosen` is null. */
export function useTrial(chosen: Chosen | null): Trial | null {
  const [latest, setLatest] = useState<{ key: string; trial: Trial } | null>(null);
  const key = JSON.stringify(chosen);
  useEffect(() => {
    if (!chosen) return;
    const stop = new AbortController();
    let trial: Trial = {};
    const update = (more: Trial) =>
      void (stop.signal.aborted || setLatest({ key, trial: (trial = { ...trial, ...more }) }));
    const run = () => runTrial(chosen, update, stop.signal).catch((error) => update({ problem: diagnosticOf(error) }));
    const timer = setTimeout(() => void run(), DEBOUNCE_MS);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [key]);
  return latest?.key === key ? latest.trial : null;
}
