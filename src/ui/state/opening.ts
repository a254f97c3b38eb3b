// Opens files. The current clip is replaced only once the new one has decoded a frame, so a bad file leaves it open.
import { batch, computed, signal } from '@preact/signals';
import { QuestionError } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { correctedFor } from '../../conversion/web-colour.js';
import { InputError, diagnosticOf, isNamed, loaded, withPrefix, type Diagnostic, type Warn } from '../../errors.js';
import { FITTED } from '../../gpu/camera.js';
import type { Camera } from '../../media/live/camera.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import { Player, type PlayerState } from '../../player/player.js';
import { clip, clipFindings, measurement, overrides, playback, streamWarnings } from './clip.js';
import type { ClipFindings, OpenClip } from './clip.js';
import { compared } from './comparison.js';
import { NEW_CLIP, keepOpenClip, keptFor } from './kept-clips.js';
import { alerts, report } from './messages.js';
import { openLut } from './own-lut.js';
import { scenarioSettings } from './preferences.js';
import { DECLINED, ask, askUntilResolved, declineQuestion } from './question.js';
import { camera, dialog, inspection, probedPixel } from './view.js';

export const SAMPLES = [
  { file: 'lake-hlg.mp4', name: 'Lake, HLG' },
  { file: 'lake-pq.mp4', name: 'Lake, PQ' },
  { file: 'lake-pq-4000.mp4', name: 'Lake, PQ 4000 nits' },
  { file: 'bars-hlg.mp4', name: 'Colour bars, HLG' },
  { file: 'bars-pq.mp4', name: 'Colour bars, PQ' },
] as const;
export type SampleFile = (typeof SAMPLES)[number]['file'];

export const openingName = signal<string | null>(null);
/** The clips of the last drop, if there were several. */
export const droppedFiles = signal<readonly File[]>([]);
/** Those that failed to open when they were dropped. "Export all" still tries them, and counts their failure. */
const unopenedFiles = signal<readonly File[]>([]);
export const listedFiles = computed(() => droppedFiles.value.filter((file) => !unopenedFiles.value.includes(file)));

/** Listing the frames of a file without an index reads all of it, which is not worth it just for frame numbers. */
const MAX_SCANNED_BYTES = 1e9;

const MAX_STREAM_WARNINGS = 20;

let checkSize: (size: { width: number; height: number }) => void = () => {};
/** The renderer supplies the check, since it knows the GPU's limits. */
export const setSizeCheck = (check: typeof checkSize): void => void (checkSize = check);

let attempt: AbortController | undefined;
/** Requests are numbered in the order that the user makes them, so that a slow one never replaces a later one. */
const requests = { issued: 0, started: 0 };

async function askAbout(remote: RemoteClip | Camera, initial: Options): Promise<Options> {
  const { info } = remote;
  if (remote instanceof RemoteClip || initial.from) return askUntilResolved(info.name, info, initial);
  // Always ask, because a camera's tag is often only the system's guess.
  const error = new QuestionError('from', 'Which transfer function does it send: PQ, HLG or SDR?');
  const { from } = await ask({ fileName: info.name, error });
  return askUntilResolved(info.name, info, { ...initial, from, ...correctedFor(info.tags, from) });
}

function loadFindings(player: OpenClip['player'], remote: RemoteClip, file: OpenClip['file']): void {
  const update = (more: ClipFindings) =>
    clip.peek()?.player === player && (clipFindings.value = { ...clipFindings.peek(), ...more });
  const ignore = () => {};
  remote.hasPlayableAudio().then((hasAudio) => update({ hasAudio }), ignore);
  remote.canApproximate().then((canApproximate) => update({ canApproximate }), ignore);
  const isWorthScanning = file instanceof File && file.size <= MAX_SCANNED_BYTES;
  if (!(player instanceof Player) || !(remote.info.indexed || isWorthScanning)) return;
  remote.timeline().then(
    (timeline) => update({ timeline: (player.timeline = timeline) }),
    (error) => clip.peek()?.player === player && report(error, file.name),
  );
}

export function cancelOpening(): void {
  attempt?.abort();
  declineQuestion();
}

export function closeClip(): void {
  cancelOpening();
  keepOpenClip();
  const old = clip.peek();
  batch(() => {
    clip.value = compared.value = playback.value = inspection.value = probedPixel.value = null;
    clipFindings.value = {};
    overrides.value = {};
    measurement.value = null;
    camera.value = FITTED;
    streamWarnings.value = [];
    if (dialog.peek() !== 'help') dialog.value = null;
  });
  old?.player.close();
}

async function fetchSample(name: SampleFile, signal: AbortSignal): Promise<File> {
  const content = await fetch(`samples/${name}`, { signal })
    .then((response) => (response.ok ? response.blob() : null))
    .catch(() => null);
  signal.throwIfAborted();
  if (!content)
    throw new InputError('load-failed', 'The sample did not load. Check the connection, or reload the page.');
  return new File([content], name);
}

interface Opening {
  /** Replaces the values that were kept for this clip. */
  readonly initial?: Options;
  /** Runs in the same update as the change of clip. */
  readonly onReplace?: () => void;
  readonly requestId?: number;
}

/** One file is opened at a time. A later request aborts an earlier one. */
async function openExclusively<T>(
  name: string,
  requestId: number,
  work: (stop: AbortSignal) => Promise<T>,
): Promise<T> {
  if (requestId < requests.started) throw new DOMException('Overtaken.', 'AbortError');
  requests.started = requestId;
  cancelOpening();
  const controller = (attempt = new AbortController());
  openingName.value = name;
  try {
    return await work(controller.signal);
  } finally {
    if (attempt === controller) openingName.value = null;
  }
}

/** Returns the options needed to read the clip, asking the user if necessary. Closes the clip on failure. */
async function resolveReadOptions(remote: RemoteClip | Camera, initial: Options, stop: AbortSignal): Promise<Options> {
  try {
    stop.throwIfAborted();
    checkSize(remote.info);
    const readOptions = await askAbout(remote, initial);
    stop.throwIfAborted();
    return readOptions;
  } catch (error) {
    remote.close();
    stop.throwIfAborted();
    throw error;
  }
}

/** Opens a second clip for a comparison, without closing the current one. */
export const openBeside = (file: File) =>
  openExclusively(file.name, ++requests.issued, async (stop) => {
    const remote = await RemoteClip.open(file, {}, stop);
    return { remote, readOptions: await resolveReadOptions(remote, {}, stop) };
  });

interface CameraRequest {
  readonly name: string;
  open(): Promise<Camera>;
}

type Source = OpenClip['file'] | SampleFile | CameraRequest;

async function openSource(source: Source, stop: AbortSignal): Promise<OpenClip['file']> {
  if (typeof source === 'string') return fetchSample(source, stop);
  if ('open' in source) return source.open();
  return 'record' in source ? source.reopen() : source;
}

export function openClipFile(
  source: Source,
  { initial, onReplace = () => void (scenarioSettings.value = null), requestId = ++requests.issued }: Opening = {},
): Promise<void> {
  return openExclusively(typeof source === 'string' ? source : source.name, requestId, async (stop) => {
    let player: OpenClip['player'] | undefined;
    const isOpen = () => player && clip.peek()?.player === player;
    let warnings: readonly Diagnostic[] = [];
    const warn: Warn = (warning) => {
      const others = warnings.filter(({ message }) => message !== warning.message);
      warnings = [...others, warning].slice(-MAX_STREAM_WARNINGS);
      if (isOpen()) streamWarnings.value = warnings;
    };
    const kept = initial || typeof source === 'string' ? { ...NEW_CLIP, overrides: initial ?? {} } : keptFor(source);
    const file = await openSource(source, stop);
    const choice = { ...kept.overrides, keepsUp: true };
    const remote = 'record' in file ? file : await RemoteClip.open(file, choice, stop, warn);
    const readOptions = await resolveReadOptions(remote, kept.overrides, stop);
    try {
      const live = remote.info.arrival === 'live' ? await loaded(import('../../player/live-player.js')) : null;
      const first = await new Promise<PlayerState>((resolve, reject) => {
        stop.throwIfAborted();
        stop.addEventListener('abort', () => reject(stop.reason as Error));
        const onState = (state: PlayerState) => (isOpen() ? (playback.value = state) : state.frame && resolve(state));
        const onError = (error: unknown) => (isOpen() ? report(error, file.name) : reject(error as Error));
        player = live
          ? new live.LivePlayer(remote, onState, onError)
          : new Player(remote as RemoteClip, onState, onError);
      });
      stop.throwIfAborted();
      batch(() => {
        closeClip();
        onReplace();
        clip.value = { file, info: remote.info, player: player! };
        playback.value = first;
        overrides.value = readOptions;
        measurement.value = kept.measurement;
        camera.value = kept.camera;
        streamWarnings.value = warnings;
      });
    } catch (error) {
      (player ?? remote).close();
      throw error;
    }
    if (kept.time > 0 && player instanceof Player) player.seek(kept.time);
    if (remote instanceof RemoteClip) loadFindings(player!, remote, file);
  });
}

/** Reopens the current file with another video track or rendition. Only the choice of output is kept. */
export function reopenClip(initial: Pick<Options, 'videoTrack' | 'rendition'>): void {
  const { file } = clip.peek()!;
  alerts.value = [];
  openClipFile(file, { initial: { ...initial, to: overrides.peek().to } }).catch((error) => report(error, file.name));
}

export function openListedFile(file: File): void {
  alerts.value = [];
  openClipFile(file).catch((error) => report(error, file.name));
}

async function isLut(file: File): Promise<boolean> {
  if (/\.cube$/i.test(file.name)) return true;
  const head = await file
    .slice(0, 4096)
    .text()
    .catch(() => '');
  return !head.includes('\0\0\0') && /LUT_[13]D_SIZE/i.test(head.replaceAll('\0', ''));
}

/** Applies any LUTs, opens the first readable clip, and lists the remaining clips. */
export async function openFiles(files: readonly File[]): Promise<void> {
  alerts.value = [];
  const requestId = ++requests.issued;
  const kinds = await Promise.all(files.map(isLut));
  const clips = files.filter((_, i) => !kinds[i]);
  const unopened: File[] = [];
  const problems: Diagnostic[] = [];
  const failed = (file: File, error: unknown) => {
    problems.push(withPrefix(file.name, diagnosticOf(error)));
    alerts.value = [...problems];
  };
  const to = clips.length === 0 ? overrides.peek().to : undefined;
  for (const file of files.filter((_, i) => kinds[i]))
    await openLut(file, requestId, to).catch((error) => isNamed(error, 'AbortError') || failed(file, error));
  for (const file of clips) {
    try {
      await openClipFile(file, { requestId });
      unopenedFiles.value = unopened;
      droppedFiles.value = clips.length > 1 ? clips : [];
      return;
    } catch (error) {
      if (error === DECLINED) continue;
      // A later request has replaced this one.
      if (isNamed(error, 'AbortError')) return;
      failed(file, error);
      unopened.push(file);
    }
  }
}

export function openSample(name: SampleFile): void {
  alerts.value = [];
  openClipFile(name).then(
    () => (droppedFiles.value = []),
    (error) => report(error, name),
  );
}
