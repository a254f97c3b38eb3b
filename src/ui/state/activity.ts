// The work in hand, and the message that it leaves. One runs at a time, and goes on whatever is opened meanwhile.
import { computed, effect, signal } from '@preact/signals';
import type { Code } from '../../codes.js';
import type { Diagnostic } from '../../errors.js';
import type { Capabilities, Job, Outcome } from '../../export/job.js';
import { Pace, type Progress } from '../../export/progress.js';
import { runJob } from '../../export/worker/client.js';
import type { Destination, Saved } from '../saving/destination.js';
import { seekable } from './clip.js';
import type { Written } from './comparing.js';
import { compared } from './comparison.js';
import { alerts } from './messages.js';
import { isMakingLut } from './route.js';

export interface Result {
  readonly title: string;
  readonly warnings: readonly Diagnostic[];
  readonly errorCode?: Code;
  readonly saved?: Saved;
  readonly written?: Written;
}

export interface Activity extends Result {
  /** Absent once it has finished. */
  readonly running?: {
    readonly text: string;
    readonly share: number | undefined;
    readonly cancel: () => void;
    /** For a recording: ends it, and keeps it. */
    readonly finish?: { readonly name: string; readonly act: () => void };
  };
  /** One for each of several clips. */
  readonly results?: readonly Result[];
}

export const activity = signal<Activity | null>(null);
const isRunning = computed(() => Boolean(activity.value?.running));
export const isBusy = computed(() => isRunning.value || isMakingLut.value);
effect(() => seekable.value?.configure({ savesMemory: isBusy.value }));

// A download can be had again for as long as its message stays, or it is being compared.
let held: readonly (Saved | undefined)[] = [];
effect(() => {
  const now = [activity.value, ...(activity.value?.results ?? []), compared.value].map((one) => one?.saved);
  for (const saved of new Set(held)) if (!now.includes(saved)) saved?.download?.release();
  held = now;
});

export const PAGE_CAPABILITIES: Capabilities = { systemCodecs: [], showsClipWarnings: true };

export type PageJob = Pick<Job, 'task' | 'source' | 'options' | 'route'> &
  Partial<Pick<Job, 'capabilities' | 'sourceMaxCll'>>;

export const asJob = (job: PageJob): Job => ({ capabilities: PAGE_CAPABILITIES, audience: 'page', ...job });

const askBeforeLeaving = (event: BeforeUnloadEvent) => event.preventDefault();

/** It shows as running from its making to its `end`. */
export class Work {
  private readonly stop = new AbortController();
  readonly signal = this.stop.signal;
  private readonly finishing = new AbortController();
  private readonly cutting = new AbortController();

  /** @param isRecording It goes on until the user stops it. */
  constructor(
    title: string,
    private readonly isRecording = false,
  ) {
    alerts.value = [];
    activity.value = { title, warnings: [], running: this.running('Starting…') };
  }

  private show(changes: Partial<Activity>): void {
    if (!this.signal.aborted) activity.value = { ...activity.peek()!, ...changes };
  }

  private running(text: string, share?: number): Activity['running'] {
    const next = [this.finishing, this.cutting].find(({ signal }) => !signal.aborted);
    const act = () => {
      next!.abort();
      this.show({ title: 'Converting what has arrived', running: this.running(text) });
    };
    const finish =
      this.isRecording && next ? { name: next === this.finishing ? 'Stop' : 'Skip the rest', act } : undefined;
    return { text, share, cancel: () => this.stop.abort(), finish };
  }

  /** For a job that has more to say than the title. */
  begin(changes: Pick<Activity, 'title' | 'warnings' | 'results'>): void {
    this.show({ ...changes, running: this.running('Starting…') });
  }

  /** A job that fails leaves nothing in its destination. */
  async run(
    job: PageJob,
    destination: Destination | null,
  ): Promise<{ outcome: Outcome; saved?: Saved; warnings: readonly Diagnostic[] }> {
    const pace = new Pace();
    let { warnings } = activity.peek()!;
    const env = {
      write: destination?.write ?? (async () => {}),
      warn: (warning: Diagnostic) => this.show({ warnings: (warnings = [...warnings, warning]) }),
      progress: (progress: Progress) =>
        this.show({
          running: this.running(pace.describe(progress), progress.total ? progress.done / progress.total : undefined),
        }),
    };
    try {
      if (destination) addEventListener('beforeunload', askBeforeLeaving);
      const outcome = await runJob(asJob(job), env, this.signal, {
        finish: this.finishing.signal,
        cut: this.cutting.signal,
      });
      if (outcome.interruption) env.warn(outcome.interruption);
      return { outcome, saved: await destination?.commit(), warnings };
    } catch (error) {
      await destination?.discard();
      throw error;
    } finally {
      removeEventListener('beforeunload', askBeforeLeaving);
    }
  }

  end(message: Activity | null): void {
    this.stop.abort();
    activity.value = message;
  }
}
