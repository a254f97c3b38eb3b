// The running job, and its result message. Only one job runs at a time, and it continues if another clip is opened.
import { computed, effect, signal } from '@preact/signals';
import type { Code } from '../../codes.js';
import type { Diagnostic } from '../../errors.js';
import type { Capabilities, Job } from '../../export/job.js';
import { Pace, type Progress } from '../../export/progress.js';
import { runJob } from '../../export/worker/client.js';
import type { Destination, Saved } from '../saving/destination.js';
import { clip, seekable, type OpenClip } from './clip.js';
import { compared, type Written } from './comparison.js';
import { alerts } from './messages.js';
import { isMakingLut } from './route.js';

export interface Result {
  readonly title: string;
  readonly warnings: readonly Diagnostic[];
  /** Shown first, and not repeated among the warnings. */
  readonly losses?: readonly Diagnostic[];
  readonly errorCode?: Code;
  readonly saved?: Saved;
  readonly written?: Written;
}

/** Times are those of `performance.now()`. */
export interface Recording {
  readonly source: OpenClip['file'];
  readonly startedAt: number;
  readonly stoppedAt?: number;
  /** Stops reading. What has arrived is still converted and saved. */
  readonly stop: () => void;
  /** After `stop`, until it is used: discards what has not been converted yet. */
  readonly skipRest?: () => void;
}

interface Activity extends Result {
  /** Absent once it has finished. */
  readonly running?: {
    readonly text: string;
    readonly share: number | undefined;
    readonly cancel: () => void;
    readonly recording?: Recording;
  };
  /** For a batch export: one result per clip. */
  readonly results?: readonly Result[];
}

export const activity = signal<Activity | null>(null);
const isRunning = computed(() => Boolean(activity.value?.running));
export const isBusy = computed(() => isRunning.value || isMakingLut.value);
effect(() => seekable.value?.configure({ savesMemory: isBusy.value }));

// A download stays available for as long as its message is shown or it is being compared.
let retained: readonly (Saved | undefined)[] = [];
effect(() => {
  const now = [activity.value, ...(activity.value?.results ?? []), compared.value].map((one) => one?.saved);
  for (const saved of new Set(retained)) if (!now.includes(saved)) saved?.download?.release();
  retained = now;
});

export const PAGE_CAPABILITIES: Capabilities = { systemCodecs: [], canStartOver: true, showsClipWarnings: true };

type PageJob = Pick<Job, 'task' | 'source' | 'options' | 'route'> & Partial<Pick<Job, 'capabilities' | 'sourceMaxCll'>>;

export const asJob = (job: PageJob): Job => ({ capabilities: PAGE_CAPABILITIES, audience: 'page', ...job });

const askBeforeLeaving = (event: BeforeUnloadEvent) => event.preventDefault();

/** Shown as running from construction until `end`. */
export class JobRun {
  private readonly stop = new AbortController();
  readonly signal = this.stop.signal;
  private readonly finishing = new AbortController();
  private readonly cutting = new AbortController();
  private recording: Recording | undefined;

  /** A recording is of the open clip. */
  constructor(title: string, isRecording = false) {
    if (isRecording)
      this.recording = { source: clip.peek()!.file, startedAt: performance.now(), stop: () => this.stopRecording() };
    alerts.value = [];
    activity.value = { title, warnings: [], running: this.running('Starting…') };
  }

  private show(changes: Partial<Activity>): void {
    if (!this.signal.aborted) activity.value = { ...activity.peek()!, ...changes };
  }

  private running(text: string, share?: number): Activity['running'] {
    return { text, share, cancel: () => this.stop.abort(), recording: this.recording };
  }

  private showRecording(changes: Partial<Recording>): void {
    const { text = '' } = activity.peek()?.running ?? {};
    this.recording &&= { ...this.recording, ...changes };
    this.show({ title: 'Converting what has arrived', running: this.running(text) });
  }

  private stopRecording(): void {
    if (this.finishing.signal.aborted) return;
    this.finishing.abort();
    const skipRest = () => {
      this.cutting.abort();
      this.showRecording({ skipRest: undefined });
    };
    this.showRecording({ stoppedAt: performance.now(), skipRest });
  }

  begin(changes: Pick<Activity, 'title' | 'warnings' | 'results'>): void {
    this.show({ ...changes, running: this.running('Starting…') });
  }

  /** A job that fails leaves nothing in its destination. */
  async run(job: PageJob, destination: Destination | null) {
    const pace = new Pace();
    let { warnings } = activity.peek()!;
    const env = {
      write: destination?.write ?? (async () => {}),
      startOver: destination?.startOver,
      warn: (warning: Diagnostic) => this.show({ warnings: (warnings = [...warnings, warning]) }),
      progress: (progress: Progress) =>
        this.show({
          running: this.running(pace.describe(progress), progress.total ? progress.done / progress.total : undefined),
        }),
    };
    try {
      if (destination) addEventListener('beforeunload', askBeforeLeaving);
      const signals = { finish: this.finishing.signal, cut: this.cutting.signal };
      const outcome = await runJob(asJob(job), env, this.signal, signals);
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
