// Exports and measurements of the open clip.
import { batch, effect } from '@preact/signals';
import type { Transfer } from '../../color/signal.js';
import { isAbsolute, isDisplayRelative } from '../../color/transfers.js';
import { MONITOR_CURVE } from '../../conversion/display.js';
import { peakSettingFor } from '../../conversion/option-types.js';
import type { Options } from '../../conversion/options.js';
import { planLight } from '../../conversion/pipeline.js';
import { DEFAULT_STILL_FORMAT } from '../../conversion/still-formats.js';
import { isNamed, warning } from '../../errors.js';
import type { Analysis, FramesTask, Outcome, Task, VideoTask } from '../../export/job.js';
import { stemOf } from '../../export/plan/names.js';
import { isOpaque } from '../../media/clip/clip.js';
import { relayedFrame } from '../../media/live/relayed-frames.js';
import type { ClipSource } from '../../media/io/source.js';
import { formatBytes, formatNits, plural } from '../../wording.js';
import type { Destination, Saved } from '../saving/destination.js';
import { inMemory } from '../saving/download.js';
import { chooseFolder, intoFolder } from '../saving/folder.js';
import { viaDownload } from '../saving/private-storage.js';
import { JobRun, activity, isBusy } from './activity.js';
import {
  analysis,
  clip,
  conversion,
  frame,
  frameNumberAt,
  isLive,
  measuredMaxCll,
  options,
  measurement,
  approxSign,
} from './clip.js';
import type { Written } from './comparison.js';
import { jobSource } from './job-source.js';
import { updateValues } from './kept-clips.js';
import { report } from './messages.js';
import { route, routeName } from './route.js';
import { isMeasuringScene, sceneCurve } from './scene-light.js';

export const savedTitle = ({ place }: Saved, { frames, bytes }: Outcome): string =>
  `Saved ${place}: ${plural(frames, 'frame')}${bytes ? `, ${formatBytes(bytes)}` : ''}.`;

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
  const sourceOptions = options.peek();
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
    const outcome = task.kind === 'analyze' ? '' : ' Nothing was saved.';
    work.end(isNamed(error, 'AbortError') ? { title: `${title} was cancelled.${outcome}`, warnings: [] } : null);
    report(error, `${title} failed`);
    return null;
  }
}

export const outputName = (suffix: string, transfer: Transfer = conversion.peek()!.target.transfer): string =>
  `${stemOf(clip.peek()!.file.name)}-${transfer}${suffix}`;

const VIDEO_ONLY: Options = {
  codec: undefined,
  quality: undefined,
  outDepth: undefined,
  outChroma: undefined,
  outMatrix: undefined,
};
export const stillOptions = (outRange: Options['outRange']): Options => ({
  ...options.peek(),
  ...VIDEO_ONLY,
  outRange,
});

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
    sceneCurve: isMeasuringScene.peek() || isOpaque(shown.picture) ? undefined : (sceneCurve.peek() ?? undefined),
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
  const whole = {
    ...task,
    kind: 'frames',
    format: DEFAULT_STILL_FORMAT,
    bundle: 'zip',
    previewCurve: MONITOR_CURVE,
  } as const;
  const open = destinationOf(outputName('-frames.zip'), toFolder);
  void perform('Exporting frames', whole, stillOptions(range), open);
}

export function exportVideo(
  task: Omit<VideoTask, 'kind'>,
  chosen: Options,
  transfer: Transfer,
  toFolder: boolean,
): void {
  const open = destinationOf(outputName(`.${task.container}`, transfer), toFolder);
  void perform(isLive.peek() ? 'Recording' : 'Exporting video', { ...task, kind: 'video' }, chosen, open);
}

/** The message with a measurement's figures, which is removed when they no longer apply. */
let measuredMessage: { readonly of: Analysis; readonly shown: typeof activity.value } | undefined;
effect(() => {
  const isOutdated = !analysis.value && measurement.value?.analysis === measuredMessage?.of;
  if (isOutdated && activity.peek() === measuredMessage?.shown) activity.value = null;
});

export async function measure(): Promise<void> {
  const { file } = clip.peek()!;
  const now = conversion.peek()!;
  const whole = { ...options.peek(), start: undefined, end: undefined };
  const result = (await perform('Measuring', { kind: 'analyze' }, whole, async () => null))?.analysis;
  if (!result) return;
  const dependsOnPeak = isDisplayRelative(now.source);
  // HLG has no mastering level. Its source peak matters only to tone mapping, which measuring must not turn on.
  const { rolloff, toneCurve } = planLight(now);
  const setsPeak = isAbsolute(now.source) || (dependsOnPeak && (rolloff ?? toneCurve) !== null);
  const sourcePeak = setsPeak ? peakSettingFor(result.robustPeak) : undefined;
  const display = dependsOnPeak ? ` on a ${formatNits(now.peakNits)}-nit display` : '';
  const figures = `MaxCLL ${formatNits(result.maxCll)}, MaxFALL ${formatNits(result.maxFall)}, robust peak ${formatNits(result.robustPeak)} nits`;
  batch(() => {
    activity.value = { ...activity.peek()!, title: `Measured ${file.name}${display}: ${figures}.` };
    measuredMessage = { of: result, shown: activity.peek() };
    updateValues(file, ({ overrides }) => ({
      overrides: setsPeak ? { ...overrides, sourcePeak: undefined } : overrides,
      measurement: { analysis: result, options: whole, dependsOnPeak, sourcePeak },
    }));
  });
}
