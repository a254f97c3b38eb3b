// The disposition of one item of the input, and the context that the planners share.
import type { Audience } from '../../conversion/advice.js';
import type { Conversion } from '../../conversion/conversion.js';
import type { Framing } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import type { ClipInfo, FieldOrder } from '../../media/clip/clip.js';
import type { TrackDetails } from '../../media/metadata/details.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { Chroma } from '../../picture/picture.js';
import type { Capabilities, VideoCodec, VideoContainer } from '../job.js';
import type { Total } from '../progress.js';
import type { OutputClock } from './clock.js';
import type { BrowserCodec } from './formats.js';

interface LeftOut {
  readonly action: 'left out';
  /** Why the item is dropped, as a sentence. */
  readonly reason: string;
  /** How to keep it, as a sentence. */
  readonly hint: string;
  /** The plan lists it, but does not warn of it. */
  readonly isExpected?: boolean;
}

/** `caveat` is a sentence on what changes, and `as` names the new format. */
export type Disposition =
  | { readonly action: 'copied'; readonly caveat?: string }
  | { readonly action: 're-encoded'; readonly as: string; readonly caveat?: string; readonly isExpected?: boolean }
  | LeftOut;

export type Item = Disposition & {
  /** Identifies the item: "audio 2", "chapter 1", "tag title", "audio 2 tag title", "timecode". */
  readonly key: string;
  /** The display name. Items with the same `group` and disposition are listed together. */
  readonly name: string;
  readonly group?: string;
};

export const COPIED: Disposition = { action: 'copied' };
export const leftOut = (reason: string, hint: string): LeftOut => ({ action: 'left out', reason, hint });
/** Left out without a warning. */
export const omitted = (reason: string, hint: string): LeftOut => ({ ...leftOut(reason, hint), isExpected: true });
export const isKept = ({ action }: Disposition): boolean => action !== 'left out';

export const KEEP_THE_SOURCE = 'Keep the source file if you need it.';
const NOT_IN_Y4M = leftOut('Y4M stores only video.', 'Use .mkv or .mov.');
const NOT_IN_A_STREAM = leftOut('Stream outputs carry only video and audio.', 'Use .mkv or .mov.');

/** The disposition of everything but video and audio, if the output cannot store it. */
export const unstorableIn = ({ container, isStreamed }: PlanContext): LeftOut | null =>
  container === 'y4m' ? NOT_IN_Y4M : isStreamed ? NOT_IN_A_STREAM : null;

/** The results of probing this browser's codecs and running the remuxer. */
export interface Findings {
  /** The numbers of the decodable audio tracks. */
  readonly decodable: readonly number[];
  readonly encodesOpus: boolean;
  /** The numbers of the AAC tracks that define their own channel layout, instead of using a standard one. */
  readonly customLayouts?: readonly number[];
  /** The bits per second of each audio track's first packets, by its number. */
  readonly audioBitrates?: Readonly<Partial<Record<number, number>>>;
  /** The tested encoders that support the output size and pass the ramp test. */
  readonly browserCodecs?: readonly BrowserCodec[];
  /** The subtitle tracks that log the camera's position, by `keyOf`. Empty if the location is to be kept. */
  readonly positionLogs?: readonly string[];
  /** After the remuxer has run: each track's result or error message, by `keyOf`. */
  readonly remuxed?: Readonly<Record<string, { readonly channels?: number } | string>>;
}

/** What a plan is made from. */
export interface PlanInputs {
  readonly info: ClipInfo;
  readonly options: Options;
  readonly usesLut: boolean;
  readonly capabilities: Capabilities;
  readonly findings: Findings;
  readonly audience: Audience;
}

/** What is decided before the contents are planned. */
export interface VideoOutput {
  readonly container: VideoContainer;
  readonly isStreamed: boolean;
  readonly codec: VideoCodec;
  readonly conversion: Conversion;
  readonly framing: Framing;
  readonly clock: OutputClock;
  /** The number of output frames. */
  readonly total: Total;
  /** Null if the output is progressive. */
  readonly fieldOrder: FieldOrder | null;
}

export interface PlanContext extends PlanInputs, VideoOutput {
  readonly fallbackChroma: Chroma | null;
  /** Set if the audio must be made smaller to meet a size limit: the most bits per second for a channel. */
  readonly maxAudioBitrate?: number;
}

export const keyOf = ({ kind, number }: Pick<TrackInfo, 'kind' | 'number'>): string => `${kind} ${number}`;

export const detailsOf = (track: TrackInfo, { info }: { info: ClipInfo }): TrackDetails =>
  info.details.tracks[info.inventory.tracks.indexOf(track)] ?? {};

export function isInProgramme({ id }: TrackInfo, { inventory, details }: ClipInfo): boolean {
  return inventory.programmes.find(({ number }) => number === details.programme)?.tracks.includes(id!) ?? true;
}

/** The audio tracks of the video's programme, in the order of `info.audio`. */
export const audioTracksOf = (info: ClipInfo): TrackInfo[] =>
  info.inventory.tracks.filter((track) => track.kind === 'audio' && isInProgramme(track, info));

/** For a track that needs the remuxer: why it is left out, or null if it can be remuxed. */
export function withoutRemuxer(track: TrackInfo, why: string, inputs: PlanInputs): Disposition | null {
  const { info, findings, capabilities, audience } = inputs;
  const failure = findings.remuxed?.[keyOf(track)];
  if (typeof failure === 'string') return leftOut(`ffmpeg could not extract it (${failure}).`, 'Try a newer ffmpeg.');
  if (capabilities.hasRemuxer && !hasUncorrectedTimestamps(info)) return null;
  if (info.arrival)
    return leftOut(
      track.kind === 'audio' && !track.speakers
        ? 'It had no packets at the start of the stream, or reading it needs ffmpeg.'
        : why,
      'Save the stream as a file, and convert that with ffmpeg installed.',
    );
  if (hasUncorrectedTimestamps(info))
    return leftOut(
      "It is read through ffmpeg, which cannot follow this file's timestamp discontinuities.",
      'Convert each of the joined recordings separately.',
    );
  const hint =
    audience === 'cli'
      ? 'Install ffmpeg, or set NITSHIFT_FFMPEG.'
      : 'To keep it, use the command line with ffmpeg installed.';
  return leftOut(why, hint);
}

/** The remuxer sees the stored timestamps. Discontinuities are removed for it only in MPEG-TS that nitshift demuxes. */
const hasUncorrectedTimestamps = ({ container, details }: ClipInfo): boolean =>
  details.hasDiscontinuities && (container !== 'mpegts' || details.demuxer !== undefined);
