// A short trial of the export as it is now chosen, for its size.
import { useEffect, useState } from 'preact/hooks';
import { messageOf } from '../../errors.js';
import type { PlanRow } from '../../export/job.js';
import { runJob } from '../../export/worker/client.js';
import { asJob } from '../state/activity.js';
import { clip } from '../state/clip.js';
import { route } from '../state/route.js';
import type { Chosen } from './video-choices.js';

export interface Trial {
  readonly bytes?: number;
  /** They know what only the frames and the encoder can tell. */
  readonly rows?: readonly PlanRow[];
  readonly problem?: string;
}

/** So that none starts for each letter that is typed. */
const QUIET_MS = 400;

/** Null while it runs, and without a choice. */
export function useTrial(chosen: Chosen | null): Trial | null {
  const [done, setDone] = useState<{ key: string; trial: Trial } | null>(null);
  const key = JSON.stringify(chosen);
  useEffect(() => {
    if (!chosen) return;
    const stop = new AbortController();
    const notes: PlanRow[] = [];
    const note = (text: string) => void notes.push({ heading: 'Note', text, isWarning: true });
    const task = { kind: 'video', container: chosen.container, isDryRun: true, isTrial: true } as const;
    const job = asJob({ task, source: clip.peek()!.file, options: chosen.options, route: route.peek() });
    const run = () =>
      runJob(job, { write: async () => {}, progress() {}, note }, stop.signal).then(
        ({ bytes, plan }) => setDone({ key, trial: { bytes, rows: [...notes, ...plan!] } }),
        (error) => stop.signal.aborted || setDone({ key, trial: { problem: messageOf(error) } }),
      );
    const timer = setTimeout(() => void run(), QUIET_MS);
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }, [key]);
  return done?.key === key ? done.trial : null;
}
