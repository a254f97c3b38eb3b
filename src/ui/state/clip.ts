import { computed, effect, signal } from '@preact/signals';
import { isPlainMatrix } from '../../color/signal.js';
import { isAbsolute } from '../../color/transfers.js';
import { QuestionError, resolveConversion, type Conversion, type SourceFacts } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { diagnosticOf, type Diagnostic } from '../../errors.js';
import { definedIn } from '../../export/plan/preset.js';
import { SAME_TIME, factsAt, indexAt, numberFromTime, type ClipInfo, type FrameTimes } from '../../media/clip/clip.js';
import type { Camera } from '../../media/live/camera.js';
import type { UrlSource } from '../../media/io/source.js';
import type { LivePlayer } from '../../player/live-player.js';
import type { Player, PlayerState } from '../../player/player.js';
import { currentMeasurement, ownOptions, withPreferences, type ClipValues, type Measurement } from './clip-values.js';
import { settings } from './preferences.js';
import { probing } from './view.js';

export interface OpenClip {
  readonly file: File | UrlSource | Camera;
  readonly info: ClipInfo;
  readonly player: Player | LivePlayer;
}

/** Information about the open clip that arrives after it has opened. */
export interface ClipFindings {
  readonly timeline?: FrameTimes | null;
  readonly hasAudio?: boolean;
  readonly canApproximate?: boolean;
}

export const clip = signal<OpenClip | null>(null);
export const clipFindings = signal<ClipFindings>({});
export const playback = signal<PlayerState | null>(null);
/** The options that apply to this clip only. */
export const overrides = signal<Options>({});
export const measurement = signal<Measurement | null>(null);
export const values = computed((): ClipValues => ({ overrides: overrides.value, measurement: measurement.value }));
export const analysis = computed(() => currentMeasurement(values.value)?.analysis);

export const isLive = computed(() => clip.value?.info.arrival === 'live');
export const seekable = computed(() => (clip.value && !isLive.value ? (clip.value.player as Player) : null));
/** The stream's warnings so far, newest last. */
export const streamWarnings = signal<readonly Diagnostic[]>([]);

export const frame = computed(() => playback.value?.frame ?? null);
export const hasFrame = computed(() => frame.value !== null);
export const speed = computed(() => playback.value?.speed ?? 0);

/** A `computed` that compares by JSON content, so that an equal value does not trigger its dependents. */
export function stable<T>(compute: () => T) {
  const text = computed(() => JSON.stringify(compute() ?? null));
  return computed(() => JSON.parse(text.value) as T);
}

/** A job reopens a stream, and must get the same rendition. */
export const options = stable(() =>
  definedIn({ ...withPreferences(ownOptions(values.value)), rendition: clip.value?.info.rendition }),
);

export const facts = stable((): SourceFacts | null => {
  const info = clip.value?.info;
  if (!info) return null;
  const { tags, depth, chroma, rotation, dolbyVision } = info;
  return frame.value ? factsAt(info, frame.value) : { tags, depth, chroma, rotation, dolbyVision };
});

/** A frame in mid-stream can have tags that cannot be converted. */
export const resolved = computed((): { conversion: Conversion | null; problem?: Diagnostic } => {
  try {
    return { conversion: facts.value && resolveConversion(facts.value, options.value) };
  } catch (error) {
    const { code, message } = diagnosticOf(error);
    return { conversion: null, problem: { code, message: error instanceof QuestionError ? error.reason : message } };
  }
});
export const conversion = computed(() => resolved.value.conversion);

/** When Dolby Vision is applied, it overrides every tag except siting and rotation. */
export const isSetByDolbyVision = (key: keyof Conversion['origins']): boolean =>
  conversion.value?.source.matrix === 'dolbyVision' && key !== 'siting' && key !== 'rotation';

/** Estimated from the frame rate until the frames have been listed. */
export function frameNumberAt(time: number): number {
  const times = clipFindings.value.timeline?.times;
  const [frames, seconds] = clip.value!.info.frameRate;
  return times ? indexAt(times, time) : Math.floor((time * frames) / seconds + 0.1);
}

/** The prefix for a frame number or count that is estimated. */
export const approxSign = computed(() => (clipFindings.value.timeline || clip.value?.info.indexed ? '' : '≈'));

export const duration = computed(() => clipFindings.value.timeline?.end ?? clip.value?.info.duration ?? 0);

/** The number of frames from `start` up to, but excluding, `end`. */
export function framesBetween(start: number, end: number): number {
  if (!clipFindings.value.timeline) return Math.max(numberFromTime(end - start, clip.value!.info.frameRate), 1);
  return frameNumberAt(end - 2 * SAME_TIME) - frameNumberAt(start) + 1;
}

export const frameCount = computed(() => (clip.value ? framesBetween(0, duration.value) : 0));

/** `?preview=approximate` forces the browser's decoder for any codec, for testing. */
const isApproximateForced = new URLSearchParams(location.search).get('preview') === 'approximate';

/** The browser's R'G'B' can be converted back to code values only for plain Y'CbCr. */
const isPlain = computed(() => isPlainMatrix(conversion.value?.source.matrix ?? 'bt2020'));

function approximateWhen({ codec, width, height }: ClipInfo): 'never' | 'when-slow' | 'always' {
  if (!clipFindings.value.canApproximate || probing.value || !isPlain.value) return 'never';
  if (isApproximateForced) return 'always';
  return codec !== 'hevc' ? 'never' : width * height > 2 * 1920 * 1080 ? 'always' : 'when-slow';
}

effect(() => {
  const { loop, muted } = settings.value;
  const { start = 0, end = Infinity } = overrides.value;
  clip.value?.player.configure({
    loop,
    muted: muted || !clipFindings.value.hasAudio,
    start,
    end,
    approximate: approximateWhen(clip.value.info),
  });
});

/** Only for an absolute signal, since HLG's measurement changes with the peak. */
export const measuredMaxCll = computed(() =>
  conversion.value && isAbsolute(conversion.value.source) ? analysis.value?.maxCll : undefined,
);
