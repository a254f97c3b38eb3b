// Exports and measurements of the open clip.
import type { Transfer } from '../../color/signal.js';
import { isAbsolute, isDisplayRelative } from '../../color/transfers.js';
import { peakSettingFor } from '../../conversion/option-types.js';
import type { Options } from '../../conversion/options.js';
import { planLight } from '../../conversion/pipeline.js';
import { DEFAULT_STILL_FORMAT } from '../../conversion/still-formats.js';
import { NO_MAPPING } from '../../conversion/tone-curves.js';
import { warning } from '../../errors.js';
import type { FramesTask, Outcome, Task, VideoContainer } from '../../export/job.js';
import { stemOf } from '../../export/plan/names.js';
import { relayedFrame } from '../../media/live/relayed-frames.js';
import type { ClipSource } from '../../media/io/source.js';
import { formatNits, plural } from '../../wording.js';
import type { Destination, Saved } from '../saving/destination.js';
import { inMemory } from '../saving/download.js';
import { chooseFolder, intoFolder } from '../saving/folder.js';
import { viaDownload } from '../saving/private-storage.js';
import { JobRun, activity, isBusy } from './activity.js';
import {
  clip,
  clipFindings,
  conversion,
  frame,
  frameNumberAt,
  isLive,
  measuredMaxCll,
  options,
  overrides,
  approxSign,
  setOption,
} from './clip.js';
import type { Written } from './comparing.js';
import { jobSource } from './job-source.js';
import { report } from './messages.js';
import { route, routeName } from './route.js';

export const savedTitle = ({ place }: Saved, { frames }: Outcome): string =>
  `Saved ${place}: ${plural(frames, 'frame')}.`;

/** `capturedFrame` is read instead of the open clip. */
async function perform(
  title: string,
  task: Task,
  chosen: Options,
  open: () => Promise<Destination | null>,
  capturedFrame?: ClipSource,
): Promise<Outcome | null> {
  if (isBusy.peek()) return null;
  const work = new JobRun(title, isLive.peek() && !capturedFrame);
  const source = capturedFrame ?? jobSource(work.signal);
  const sourceOptions = overrides.peek();
  const canBeCompared = !isLive.peek();
  const job = { task, source, options: chosen, route: route.peek(), sourceMaxCll: measuredMaxCll.peek() };
  if (job.route && task.kind !== 'analyze') {
    const message = `The output is rendered ${routeName.peek()}, not by the built-in conversion.`;
    work.begin({ title, warnings: [warning('lut-applied', message)] });
  }
  try {
    const { outcome, saved, warnings } = await work.run(job, await open());
    const written =
      canBeCompared && saved && outcome.options
        ? { saved, source: source as Written['source'], sourceOptions, options: outcome.options }
        : undefined;
    work.end({ title: saved ? savedTitle(saved, outcome) : title, warnings, losses: outcome.losses, saved, written });
    return outcome;
  } catch (error) {
    work.end(null);
    report(error, `${title} failed`);
    return null;
  }
}

export const outputName = (suffix: string, transfer: Transfer = conversion.peek()!.target.transfer): string =>
  `${stemOf(clip.peek()!.file.name)}-${transfer}${suffix}`;

/** The saved bit depth applies only to video. */
const stillOptions = (outRange: Options['outRange']): Options => ({ ...options.peek(), outDepth: undefined, outRange });

export function saveFrame(): void {
  const shown = frame.peek()!;
  const { info } = clip.peek()!;
  const { time } = shown;
  // A live stream cannot seek back, so the job gets the frame itself.
  const capturedFrame = isLive.peek() ? relayedFrame(info, shown) : undefined;
  const task = {
    kind: 'frames',
    format: DEFAULT_STILL_FORMAT,
    selection: { at: [capturedFrame ? 0 : time] },
    pairs: false,
    preview: false,
    bundle: 'single',
  } as const;
  const number = String(frameNumberAt(time)).padStart(6, '0');
  const name = outputName(`-${approxSign.peek() && 'about-'}${number}.${task.format}`);
  const open = async () => inMemory(name);
  void perform('Saving the frame', task, stillOptions(options.peek().outRange), open, capturedFrame);
}

const destinationOf = (name: string, toFolder: boolean) => async () =>
  toFolder ? intoFolder(await chooseFolder(), name) : viaDownload(name);

export function exportFrames(
  task: Omit<FramesTask, 'kind' | 'format' | 'bundle'>,
  range: Options['outRange'],
  toFolder: boolean,
): void {
  const whole = { ...task, kind: 'frames', format: DEFAULT_STILL_FORMAT, bundle: 'zip' } as const;
  const open = destinationOf(outputName('-frames.zip'), toFolder);
  void perform('Exporting frames', whole, stillOptions(range), open);
}

export function exportVideo(container: VideoContainer, chosen: Options, toFolder: boolean): void {
  const open = destinationOf(outputName(`.${container}`, chosen.to), toFolder);
  void perform(isLive.peek() ? 'Recording' : 'Exporting video', { kind: 'video', container }, chosen, open);
}

export async function measure(): Promise<void> {
  const measured = clip.peek();
  const whole = { ...options.peek(), start: undefined, end: undefined };
  const analysis = (await perform('Measuring', { kind: 'analyze' }, whole, async () => null))?.analysis;
  if (!analysis) return;
  const figures = `MaxCLL ${formatNits(analysis.maxCll)}, MaxFALL ${formatNits(analysis.maxFall)}, robust peak ${formatNits(analysis.robustPeak)} nits`;
  activity.value = { ...activity.peek()!, title: `Measured ${measured!.file.name}: ${figures}.` };
  if (clip.peek() !== measured) return;
  clipFindings.value = { ...clipFindings.peek(), analysis };
  const now = conversion.peek();
  // HLG has no mastering level. Its source peak matters only to tone mapping, which measuring must not turn on.
  const { rolloff, toneCurve } = now ? planLight(now) : NO_MAPPING;
  if (now && (isAbsolute(now.source) || (isDisplayRelative(now.source) && (rolloff ?? toneCurve))))
    setOption('sourcePeak', peakSettingFor(analysis.robustPeak));
}
