// What the caller provides to a job. The caller owns the output, so that it can discard it even if the worker dies.
import type { Target } from '../conversion/conversion.js';
import type { Diagnostic } from '../errors.js';
import type { Ratio } from '../media/clip/clip.js';
import type { TrackInfo } from '../media/metadata/inventory.js';
import type { ServedFile } from '../media/io/source.js';
import type { RateTarget, SystemCodec } from './job.js';
import type { Progress } from './progress.js';

/** Writes `parts` contiguously. `file` is null for the main output, or a name in the output folder. One at a time. */
export type Write = (file: string | null, position: number, parts: Uint8Array<ArrayBuffer>[]) => Promise<void>;

export interface EncoderSettings extends RateTarget {
  readonly target: Target;
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
  /** The level is declared before the frames are encoded, and cannot be corrected. */
  readonly sendsHeaderFirst?: boolean;
  /** Key frames must come on time even if the input pauses. */
  readonly isLivePlaylist?: boolean;
}

export interface SystemEncoding extends EncoderSettings {
  readonly codec: SystemCodec;
  /** Encode in real time, without frame delay. */
  readonly isLive: boolean;
}

export const ENCODER_INPUT = ':encoder';

/** The `file` for writes that build the remuxer's input, when that is not the job's input. */
export const REMUXER_INPUT = ':remuxer';

export interface RemuxedTrack extends Pick<TrackInfo, 'kind' | 'number' | 'id'> {
  readonly codec: 'copy' | 'pcm_s24le' | 'subrip' | 'webvtt' | 'mov_text';
  readonly container: 'matroska' | 'mp4';
}

/** Each track is extracted to its own file, with its timestamps. */
export interface RemuxRequest {
  /** ffmpeg's demuxer name. MPEG-TS that nitshift demuxes is first written to `REMUXER_INPUT`. */
  readonly format: string;
  /** The track ids are ffmpeg's own, because ffmpeg listed the tracks. */
  readonly hasOwnIds?: boolean;
  /** Seconds. Null means the start or end of the file. */
  readonly from: number | null;
  readonly until: number | null;
  /** Seconds to add to every timestamp, so that none is negative. */
  readonly ahead: number;
  readonly tracks: readonly RemuxedTrack[];
}

export interface OutputEnvironment {
  readonly write: Write;
  /** For the codecs in `Capabilities.systemCodecs`. Returns a pipe of fragmented MP4. */
  startEncoder(settings: SystemEncoding): Promise<ServedFile>;
  finishEncoder(): Promise<void>;
  /** For HLS. Gives the files written so far their final names, in order, and then deletes `expired`. */
  publish(expired: readonly string[]): Promise<void>;
  /** Needs `Capabilities.hasRemuxer`. Returns each track's file, or an error message. */
  remux(request: RemuxRequest): Promise<(ServedFile | string)[]>;
  /** Needs `Capabilities.canMakeRoom`. Inserts a gap into the output, moving the later bytes. */
  makeRoom(gap: { position: number; bytes: number }): Promise<void>;
  /** Needs `Capabilities.canStartOver`. Empties the output. */
  startOver(): Promise<void>;
}

export interface Listener {
  progress(progress: Progress): void;
  warn(warning: Diagnostic): void;
  /** The input is live: the job runs until it is told to finish, and then finalizes its output. */
  recording?(): void;
}

export type Environment = OutputEnvironment & Listener;
