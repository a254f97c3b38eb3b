// Exports and measurements. One runs at a time, and goes on whatever is opened meanwhile.
import { computed, effect, signal } from '@preact/signals';
import type { Options } from '../../conversion/options.js';
import { planLight } from '../../conversion/pipeline.js';
import { measuredSourcePeak } from '../../export/job.js';
import type { Abilities, FramesTask, Outcome, Task, VideoContainer } from '../../export/job.js';
import { stemOf } from '../../export/plan/names.js';
import { Pace, type Progress } from '../../export/progress.js';
import { runJob } from '../../export/worker/client.js';
import { formatNits, plural } from '../../wording.js';
import type { Destination, Saved } from '../saving/destination.js';
import { inMemory } from '../saving/download.js';
import { intoFolder } from '../saving/folder.js';
import { viaDownload } from '../saving/private-storage.js';
import { clip, conversion, frame, frameNumberAt, learnt, options, roughly, setOption } from './clip.js';
import { alertText, report } from './messages.js';
import { isMakingLut, route, routeName } from './route.js';

export interface Activity {
  readonly title: string;
  readonly notes: readonly string[];
  /** Absent once it has finished. */
  readonly running?: { readonly text: string; readonly share: number | undefined; readonly cancel: () => void };
  readonly download?: Saved['download'];
}

export const activity = signal<Activity | null>(null);
// A download can be had again for as long as its message stays.
effect(() => activity.value?.download?.release);
const isRunning = computed(() => Boolean(activity.value?.running));
export const isBusy = computed(() => isRunning.value || isMakingLut.value);

export const PAGE_ABILITIES: Abilities = { systemCodecs: [], showsClipNotes: true };

const askBeforeLeaving = (event: BeforeUnloadEvent) => event.preventDefault();

async function perform(
  title: string,
  task: Task,
  chosen: Options,
  open: () => Promise<Destination | null>,
): Promise<Outcome | null> {
  if (isBusy.peek()) return null;
  const job = {
    task,
    source: clip.peek()!.file,
    options: chosen,
    route: route.peek(),
    abilities: PAGE_ABILITIES,
    voice: 'page',
  } as const;
  const stop = new AbortController();
  const pace = new Pace();
  let notes =
    job.route && task.kind !== 'analyze' ? [`The output is rendered ${routeName.peek()}, not by the formulas.`] : [];
  let running = { text: 'Starting…', share: undefined as number | undefined, cancel: () => stop.abort() };
  const update = () => void (stop.signal.aborted || (activity.value = { title, notes, running }));
  let destination: Destination | null = null;
  alertText.value = null;
  update();
  try {
    destination = await open();
    if (destination) addEventListener('beforeunload', askBeforeLeaving);
    const host = {
      write: destination?.write ?? (async () => {}),
      note(text: string) {
        notes = [...notes, text];
        update();
      },
      progress(progress: Progress) {
        running = { ...running, text: pace.describe(progress), share: progress.done / progress.total! };
        update();
      },
    };
    const outcome = await runJob(job, host, stop.signal);
    const saved = await destination?.commit();
    activity.value = {
      title: saved ? `Saved ${saved.place}: ${plural(outcome.frames, 'frame')}.` : title,
      notes,
      download: saved?.download,
    };
    return outcome;
  } catch (error) {
    await destination?.discard();
    activity.value = null;
    report(error, `${title} failed`);
    return null;
  } finally {
    stop.abort();
    removeEventListener('beforeunload', askBeforeLeaving);
  }
}

export const outputName = (ending: string): string =>
  `${stemOf(clip.peek()!.file.name)}-${conversion.peek()!.target.transfer}${ending}`;

/** The depth that is kept among the settings is video's. */
const pngOptions = (outRange: Options['outRange']): Options => ({ ...options.peek(), outDepth: undefined, outRange });

export function saveFrame(): void {
  const { time } = frame.peek()!;
  const task = { kind: 'frames', selection: { at: [time] }, pairs: false, preview: false, bundle: 'single' } as const;
  const name = outputName(`-${roughly.peek() && 'about-'}${String(frameNumberAt(time)).padStart(6, '0')}.png`);
  void perform('Saving the frame', task, pngOptions(options.peek().outRange), async () => inMemory(name));
}

const destinationOf = (name: string, toFolder: boolean) => () => (toFolder ? intoFolder(name) : viaDownload(name));

export function exportFrames(
  task: Omit<FramesTask, 'kind' | 'bundle'>,
  range: Options['outRange'],
  toFolder: boolean,
): void {
  const open = destinationOf(outputName('-frames.zip'), toFolder);
  void perform('Exporting frames', { ...task, kind: 'frames', bundle: 'zip' }, pngOptions(range), open);
}

export function exportVideo(container: VideoContainer, chosen: Options, toFolder: boolean): void {
  const open = destinationOf(outputName(`.${container}`), toFolder);
  void perform('Exporting video', { kind: 'video', container }, chosen, open);
}

export async function measure(): Promise<void> {
  const measured = clip.peek();
  const whole = { ...options.peek(), start: undefined, end: undefined };
  const analysis = (await perform('Measuring', { kind: 'analyze' }, whole, async () => null))?.analysis;
  if (!analysis) return;
  const figures = `MaxCLL ${formatNits(analysis.maxCll)}, MaxFALL ${formatNits(analysis.maxFall)}, robust peak ${formatNits(analysis.robustPeak)} nits`;
  activity.value = { ...activity.peek()!, title: `Measured ${measured!.file.name}: ${figures}.` };
  if (clip.peek() !== measured) return;
  learnt.value = { ...learnt.peek(), analysis };
  const now = conversion.peek();
  // HLG has no mastering level. Its peak matters only to a roll-off, which measuring must not start.
  if (now?.source.transfer === 'pq' || (now?.source.transfer === 'hlg' && planLight(now).rolloff))
    setOption('sourcePeak', measuredSourcePeak(analysis));
}
