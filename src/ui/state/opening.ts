// Opens files. The current clip is replaced only once the new one has decoded a frame, so a bad file leaves it open.
import { batch, signal } from '@preact/signals';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { correctedFor } from '../../conversion/web-colour.js';
import { InputError, diagnosticOf, isNamed, loaded, withPrefix, type Diagnostic, type Warn } from '../../errors.js';
import { FITTED } from '../../gpu/camera.js';
import type { Camera } from '../../media/live/camera.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import { Player, type PlayerState } from '../../player/player.js';
import { clip, clipFindings, overrides, playback, streamWarnings, type ClipFindings, type OpenClip } from './clip.js';
import { compared } from './comparison.js';
import { alerts, report } from './messages.js';
import { scenarioSettings } from './preferences.js';
import { openLut } from './route.js';
import { camera, dialog, inspection, probedPixel } from './view.js';

export interface Question {
  readonly fileName: string;
  readonly error: QuestionError;
  /** Null cancels opening the file. */
  readonly answer: (options: Options | null) => void;
}

export const SAMPLES = [
  { file: 'lake-hlg.mp4', name: 'Lake, HLG' },
  { file: 'lake-pq.mp4', name: 'Lake, PQ' },
  { file: 'lake-pq-4000.mp4', name: 'Lake, PQ 4000 nits' },
  { file: 'bars-hlg.mp4', name: 'Colour bars, HLG' },
  { file: 'bars-pq.mp4', name: 'Colour bars, PQ' },
] as const;
export type SampleFile = (typeof SAMPLES)[number]['file'];

export const question = signal<Question | null>(null);
export const openingName = signal<string | null>(null);
/** The clips of the last drop, if there were several. */
export const droppedFiles = signal<readonly File[]>([]);

/** Listing the frames of a file without an index reads all of it, which is not worth it just for frame numbers. */
const MAX_SCANNED_BYTES = 1e9;

const MAX_STREAM_WARNINGS = 20;

let checkSize: (size: { width: number; height: number }) => void = () => {};
/** The renderer supplies the check, since it knows the GPU's limits. */
export const setSizeCheck = (check: typeof checkSize): void => void (checkSize = check);

const DECLINED = new DOMException('Declined.', 'AbortError');
let attempt: AbortController | undefined;
/** Requests are numbered in the order that the user makes them, so that a slow one never replaces a later one. */
const requests = { issued: 0, started: 0 };

async function askUntilResolved(remote: RemoteClip | Camera, initial: Options, stop: AbortSignal): Promise<Options> {
  const isCamera = !(remote instanceof RemoteClip);
  for (let chosen = initial; ;) {
    try {
      // Always ask, because a camera's tag is often only the system's guess.
      if (isCamera && !chosen.from)
        throw new QuestionError('from', 'Which transfer function does it send: PQ, HLG or SDR?');
      resolveConversion(remote.info, chosen);
      return chosen;
    } catch (error) {
      if (!(error instanceof QuestionError)) throw error;
      const answer = await new Promise<Options | null>((resolve) => {
        question.value = { fileName: remote.info.name, error, answer: resolve };
        stop.addEventListener('abort', () => resolve(null));
      });
      question.value = null;
      stop.throwIfAborted();
      if (!answer) throw DECLINED;
      chosen = { ...chosen, ...answer, ...(isCamera && correctedFor(remote.info.tags, answer.from)) };
    }
  }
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

export const cancelOpening = (): void => attempt?.abort();

export function closeClip(): void {
  attempt?.abort();
  const old = clip.peek();
  batch(() => {
    clip.value = compared.value = playback.value = inspection.value = probedPixel.value = null;
    clipFindings.value = {};
    overrides.value = {};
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
  attempt?.abort();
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
    const readOptions = await askUntilResolved(remote, initial, stop);
    stop.throwIfAborted();
    // An export reopens the stream, and must get the same rendition.
    return remote.info.rendition ? { ...readOptions, rendition: remote.info.rendition } : readOptions;
  } catch (error) {
    remote.close();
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
  { initial = {}, onReplace = () => void (scenarioSettings.value = null), requestId = ++requests.issued }: Opening = {},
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
    const file = await openSource(source, stop);
    const remote = 'record' in file ? file : await RemoteClip.open(file, { ...initial, keepsUp: true }, stop, warn);
    const readOptions = await resolveReadOptions(remote, initial, stop);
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
        streamWarnings.value = warnings;
      });
    } catch (error) {
      (player ?? remote).close();
      throw error;
    }
    if (remote instanceof RemoteClip) loadFindings(player!, remote, file);
  });
}

/** Reopens the current file with another video track or rendition. The user's other overrides are discarded. */
export function reopenClip(initial: Pick<Options, 'videoTrack' | 'rendition'>): void {
  const { file } = clip.peek()!;
  alerts.value = [];
  openClipFile(file, { initial }).catch((error) => report(error, file.name));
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
  const waiting = files.filter((_, i) => !kinds[i]);
  const problems: Diagnostic[] = [];
  const failed = (file: File, error: unknown) => {
    problems.push(withPrefix(file.name, diagnosticOf(error)));
    alerts.value = [...problems];
  };
  for (const file of files.filter((_, i) => kinds[i]))
    await openLut(file, requestId).catch((error) => isNamed(error, 'AbortError') || failed(file, error));
  for (; waiting.length > 0; waiting.shift()) {
    try {
      await openClipFile(waiting[0], { requestId });
      droppedFiles.value = waiting.length > 1 ? waiting : [];
      return;
    } catch (error) {
      if (error === DECLINED) continue;
      // A later request has replaced this one.
      if (isNamed(error, 'AbortError')) return;
      failed(waiting[0], error);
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
