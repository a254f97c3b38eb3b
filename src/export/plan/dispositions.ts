// What becomes of one thing that the input holds, and what each part of the plan decides that from.
import type { Audience } from '../../conversion/advice.js';
import type { Conversion } from '../../conversion/conversion.js';
import type { Framing } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import type { TrackDetails } from '../../media/metadata/details.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { Chroma } from '../../picture/picture.js';
import type { VideoCodec, VideoContainer } from '../job.js';
import type { OutputClock } from './clock.js';
import type { BrowserCodec } from './formats.js';

/** Reasons, ways and remarks are whole sentences. What `isExpected` is in the plan, but is worth no warning. */
export type Disposition =
  | { readonly action: 'copied'; readonly remark?: string }
  | { readonly action: 're-encoded'; readonly as: string; readonly remark?: string; readonly isExpected?: boolean }
  | { readonly action: 'left out'; readonly reason: string; readonly way: string; readonly isExpected?: boolean };

export type Item = Disposition & {
  /** Which thing: "audio 2", "chapter 1", "tag title", "audio 2 tag title", "timecode". */
  readonly key: string;
  /** As it is shown. Items of one `group` that share a fate are listed together. */
  readonly name: string;
  readonly group?: string;
};

export const COPIED: Disposition = { action: 'copied' };
export const leftOut = (reason: string, way: string): Disposition => ({ action: 'left out', reason, way });
export const omitted = (reason: string, way: string): Disposition => ({
  action: 'left out',
  reason,
  way,
  isExpected: true,
});
export const isKept = ({ action }: Disposition): boolean => action !== 'left out';

export const KEEP_THE_SOURCE = 'Keep the source file if you need it.';
const NOT_IN_Y4M = leftOut('Y4M stores only video.', 'Use .mkv or .mov.');
const NOT_IN_A_STREAM = leftOut('Stream outputs carry only video and audio.', 'Use .mkv or .mov.');

/** The fate of all that is neither picture nor sound, in the outputs that have no place for it. */
export const withoutPlace = ({ container, isStreamed }: Setting): Disposition | null =>
  container === 'y4m' ? NOT_IN_Y4M : isStreamed ? NOT_IN_A_STREAM : null;

/** What trying has shown of this browser, and of the remuxer. */
export interface Findings {
  /** The numbers of the audio tracks that can be decoded here. */
  readonly decodable: readonly number[];
  readonly encodesOpus: boolean;
  /** Of those that were tried, the ones whose encoder takes the output's size, and keeps a ramp. */
  readonly browserCodecs?: readonly BrowserCodec[];
  /** Once it has run, by a track's key: what it gave, or why it could not. */
  readonly remuxed?: Readonly<Record<string, { readonly channels?: number } | string>>;
}

export interface Setting {
  readonly info: ClipInfo;
  readonly container: VideoContainer;
  readonly isStreamed: boolean;
  readonly codec: VideoCodec;
  readonly conversion: Conversion;
  readonly framing: Framing;
  /** What the picture gets if the browser's encoder turns out not to keep its chroma format. */
  readonly fallbackChroma: Chroma | null;
  readonly usesLut: boolean;
  readonly clock: OutputClock;
  readonly options: Options;
  readonly findings: Findings;
  readonly canRemux: boolean;
  readonly audience: Audience;
}

export const keyOf = ({ kind, number }: Pick<TrackInfo, 'kind' | 'number'>): string => `${kind} ${number}`;

export const detailsOf = (track: TrackInfo, { info }: Pick<Setting, 'info'>): TrackDetails =>
  info.details.tracks[info.inventory.tracks.indexOf(track)] ?? {};

/** For a track that only the remuxer reads: its fate if that cannot be had, else null. */
export function withoutRemuxer(
  track: TrackInfo,
  why: string,
  { info, findings, canRemux, audience }: Setting,
): Disposition | null {
  const failure = findings.remuxed?.[keyOf(track)];
  if (typeof failure === 'string') return leftOut(`ffmpeg could not extract it (${failure}).`, 'Try a newer ffmpeg.');
  if (canRemux) return null;
  if (info.arrival)
    return leftOut(
      track.kind === 'audio' && !track.speakers
        ? 'It had no packets at the start of the stream, or reading it needs ffmpeg.'
        : why,
      'Save the stream as a file, and convert that with ffmpeg installed.',
    );
  if (hasUncorrectedTimestamps(info))
    return leftOut(
      `${why} ffmpeg cannot extract it across this file's timestamp discontinuities.`,
      'Convert each of the joined recordings separately.',
    );
  return leftOut(
    why,
    audience === 'cli'
      ? 'Install ffmpeg, or set NITSHIFT_FFMPEG.'
      : 'To keep it, use the command line with ffmpeg installed.',
  );
}

/** The remuxer reads a file as it is stored, and only the clock of a transport stream that we read is mended for it. */
export const hasUncorrectedTimestamps = ({ container, details }: ClipInfo): boolean =>
  details.hasDiscontinuities && (container !== 'mpegts' || details.demuxer !== undefined);
