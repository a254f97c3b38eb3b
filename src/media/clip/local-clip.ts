import type { Diagnostic } from '../../errors.js';
import type { AudioCount } from '../audio/audio-count.js';
import type { AudioTrack } from '../audio/audio-track.js';
import type { Clip, Frame, FrameRequest, ListedFrame, LiveStatus } from './clip.js';
import type { SubtitleStream } from '../containers/container.js';
import type { TrackInfo } from '../metadata/inventory.js';

/** Lists frames lazily in presentation order, starting with the one displayed at `from`. */
export type FrameList = (from: number) => AsyncGenerator<ListedFrame>;

export interface ExtractRequest {
  /** `count` is told what an audio track holds. */
  readonly tracks: readonly { readonly info: TrackInfo; readonly count?: AudioCount }[];
  /** File times, which are covered with a margin. */
  readonly from: number;
  readonly until: number;
  /** Seconds to add to the timestamps. */
  readonly ahead: number;
}

/** A clip that is open in this thread, with access to its packets. */
export interface LocalClip extends Clip {
  /** One for each of `info.audio`. */
  readonly audioTracks: readonly AudioTrack[];
  attachment?(number: number): Promise<Uint8Array>;
  /** Undefined if nitshift cannot demux the track. */
  subtitles?(number: number): SubtitleStream | undefined;
  /** For MPEG-TS: a stream of only the requested tracks, on the timeline. */
  extract?(request: ExtractRequest): AsyncGenerator<Uint8Array<ArrayBuffer>>;
  /**
   * For MPEG-TS, whose header does not list all that it holds: reads between two clip times, and returns the clip with
   * a complete inventory for them. `onProgress` gets the share that is done.
   */
  surveyed?(from: number, until: number, onProgress: (share: number) => void): Promise<LocalClip>;
  /** Warnings about what has been read so far and is not in the inventory. */
  unlisted?(): Diagnostic[];
  /** Null for a pipe. */
  readonly list: FrameList | null;
  /** The same frames from the faster system decoder, which throws `SuspectDataError` on corrupt data. */
  systemFrames?(request: FrameRequest): AsyncGenerator<Frame>;
  readonly live?: {
    /** Ends the video and audio as if the source had ended. */
    finish(): void;
    /** After `finish`, discards what is still buffered. */
    cut?(): void;
    status?(): LiveStatus;
    /** Sets the playhead. Frames that are too late for it are dropped. */
    follow?(time: number): void;
    /** The frames' timestamps, without decoding. */
    times?(): AsyncGenerator<number>;
  };
  /** Whether the browser has a decoder for `approximate` requests. */
  canApproximate?(): Promise<boolean>;
}

export function withInfo(clip: LocalClip, more: Partial<Clip['info']>, ...added: (Diagnostic | false)[]): LocalClip {
  const warnings = [...clip.info.warnings, ...added.filter((one) => one !== false)];
  return { ...clip, info: { ...clip.info, ...more, warnings } };
}

/** Shorter GOPs are merged, to spread the cost of starting a decoder. */
export const MIN_GROUP_FRAMES = 8;
const MAX_LISTED_FRAMES = 300;

/** The GOP displayed at `time`. `until` is Infinity for the last GOP, or a very long one. */
export async function groupAt(list: FrameList, time: number): Promise<{ from: number; until: number }> {
  let from = time;
  let keyTime = NaN;
  let count = 0;
  for await (const frame of list(time)) {
    if (count === 0) from = Math.min(frame.keyTime, time);
    if (count >= MIN_GROUP_FRAMES && frame.keyTime !== keyTime) return { from, until: frame.time };
    if (++count === MAX_LISTED_FRAMES) break;
    keyTime = frame.keyTime;
  }
  return { from, until: Infinity };
}
