// Opening files. The open clip is replaced only once the new one has shown a frame, so a bad file costs nothing.
import { batch, signal } from '@preact/signals';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { correctedFor } from '../../conversion/web-colour.js';
import { InputError, diagnosticOf, isNamed, loaded, withPrefix, type Diagnostic, type Warn } from '../../errors.js';
import { FITTED } from '../../gpu/camera.js';
import type { Camera } from '../../media/live/camera.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import { Player, type PlayerState } from '../../player/player.js';
import { clip, clipFindings, overrides, playback, streamFaults, type ClipFindings, type OpenClip } from './clip.js';
import { compared } from './comparison.js';
import { alerts, report } from './messages.js';
import { borrowed } from './preferences.js';
import { openLut } from './route.js';
import { camera, dialog, inspection, probedPixel } from './view.js';

export interface Question {
  readonly fileName: string;
  readonly error: QuestionError;
  /** Null declines. */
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
export const dropped = signal<readonly File[]>([]);

/** Listing the frames of a file without an index reads all of it, which is not worth it just for frame numbers. */
const MAX_SCANNED_BYTES = 1e9;

const MAX_LISTED_FAULTS = 20;

let checkSize: (size: { width: number; height: number }) => void = () => {};
/** The stage knows the GPU's limits. */
export const setSizeCheck = (check: typeof checkSize): void => void (checkSize = check);

const DECLINED = new DOMException('Declined.', 'AbortError');
let attempt: AbortController | undefined;
/** Requests are numbered as the user makes them, so that a slow one never replaces a later one. */
const turns = { given: 0, begun: 0 };

async function settleQuestions(remote: RemoteClip | Camera, known: Options, stop: AbortSignal): Promise<Options> {
  const isCamera = !(remote instanceof RemoteClip);
  for (let chosen = known; ;) {
    try {
      // Even where it has a tag, that is often only the system's guess.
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

function learn(player: OpenClip['player'], remote: RemoteClip, file: OpenClip['file']): void {
  const note = (more: ClipFindings) =>
    clip.peek()?.player === player && (clipFindings.value = { ...clipFindings.peek(), ...more });
  const ignore = () => {};
  remote.hasPlayableAudio().then((hasAudio) => note({ hasAudio }), ignore);
  remote.canApproximate().then((canApproximate) => note({ canApproximate }), ignore);
  const isWorthScanning = file instanceof File && file.size <= MAX_SCANNED_BYTES;
  if (!(player instanceof Player) || !(remote.info.indexed || isWorthScanning)) return;
  remote.timeline().then(
    (timeline) => note({ timeline: (player.timeline = timeline) }),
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
    streamFaults.value = [];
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
  readonly known?: Options;
  /** Runs in the same update as the change of clip. */
  readonly alongside?: () => void;
  readonly turn?: number;
}

/** One file is opened at a time, and a later request ends an earlier one. */
async function inTurn<T>(name: string, turn: number, work: (stop: AbortSignal) => Promise<T>): Promise<T> {
  if (turn < turns.begun) throw new DOMException('Overtaken.', 'AbortError');
  turns.begun = turn;
  attempt?.abort();
  const mine = (attempt = new AbortController());
  openingName.value = name;
  try {
    return await work(mine.signal);
  } finally {
    if (attempt === mine) openingName.value = null;
  }
}

/** It closes what it cannot use. */
async function readingOf(remote: RemoteClip | Camera, known: Options, stop: AbortSignal): Promise<Options> {
  try {
    stop.throwIfAborted();
    checkSize(remote.info);
    const reading = await settleQuestions(remote, known, stop);
    stop.throwIfAborted();
    // An export opens the stream again, and must come to the same one.
    return remote.info.rendition ? { ...reading, rendition: remote.info.rendition } : reading;
  } catch (error) {
    remote.close();
    throw error;
  }
}

/** For a comparison. The open clip stays. */
export const openBeside = (file: File) =>
  inTurn(file.name, ++turns.given, async (stop) => {
    const remote = await RemoteClip.open(file, {}, stop);
    return { remote, reading: await readingOf(remote, {}, stop) };
  });

/** A camera that has yet to be asked for. */
interface WantedCamera {
  readonly name: string;
  open(): Promise<Camera>;
}

async function openSource(
  source: OpenClip['file'] | SampleFile | WantedCamera,
  known: Options,
  stop: AbortSignal,
  note: Warn,
) {
  const file =
    typeof source === 'string'
      ? await fetchSample(source, stop)
      : 'open' in source
        ? await source.open()
        : 'record' in source
          ? await source.again()
          : source;
  return {
    file,
    remote: 'record' in file ? file : await RemoteClip.open(file, { ...known, keepsUp: true }, stop, note),
  };
}

export function openClipFile(
  source: Parameters<typeof openSource>[0],
  { known = {}, alongside = () => void (borrowed.value = null), turn = ++turns.given }: Opening = {},
): Promise<void> {
  return inTurn(typeof source === 'string' ? source : source.name, turn, async (stop) => {
    let player: OpenClip['player'] | undefined;
    const isOpen = () => player && clip.peek()?.player === player;
    let faults: readonly Diagnostic[] = [];
    const { file, remote } = await openSource(source, known, stop, (warning) => {
      faults = [...faults.filter(({ message }) => message !== warning.message), warning].slice(-MAX_LISTED_FAULTS);
      if (isOpen()) streamFaults.value = faults;
    });
    const reading = await readingOf(remote, known, stop);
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
        alongside();
        clip.value = { file, info: remote.info, player: player! };
        playback.value = first;
        overrides.value = reading;
        streamFaults.value = faults;
      });
    } catch (error) {
      (player ?? remote).close();
      throw error;
    }
    if (remote instanceof RemoteClip) learn(player!, remote, file);
  });
}

/** Opens the same file at another of its video tracks. What the user had said of the first does not carry over. */
export function chooseVideoTrack(videoTrack: number): void {
  const { file, info } = clip.peek()!;
  alerts.value = [];
  openClipFile(file, { known: { videoTrack, rendition: info.rendition } }).catch((error) => report(error, file.name));
}

async function isLut(file: File): Promise<boolean> {
  if (/\.cube$/i.test(file.name)) return true;
  const head = await file
    .slice(0, 4096)
    .text()
    .catch(() => '');
  return !head.includes('\0\0\0') && /LUT_[13]D_SIZE/i.test(head.replaceAll('\0', ''));
}

/** LUTs are applied. Of the clips, the first that can be read opens, and the rest wait in a list. */
export async function openFiles(files: readonly File[]): Promise<void> {
  alerts.value = [];
  const turn = ++turns.given;
  const kinds = await Promise.all(files.map(isLut));
  const waiting = files.filter((_, i) => !kinds[i]);
  const problems: Diagnostic[] = [];
  const failed = (file: File, error: unknown) => {
    problems.push(withPrefix(file.name, diagnosticOf(error)));
    alerts.value = [...problems];
  };
  for (const file of files.filter((_, i) => kinds[i]))
    await openLut(file, turn).catch((error) => isNamed(error, 'AbortError') || failed(file, error));
  for (; waiting.length > 0; waiting.shift()) {
    try {
      await openClipFile(waiting[0], { turn });
      dropped.value = waiting.length > 1 ? waiting : [];
      return;
    } catch (error) {
      if (error === DECLINED) continue;
      // Another drop has taken over.
      if (isNamed(error, 'AbortError')) return;
      failed(waiting[0], error);
    }
  }
}

export function openSample(name: SampleFile): void {
  alerts.value = [];
  openClipFile(name).then(
    () => (dropped.value = []),
    (error) => report(error, name),
  );
}
