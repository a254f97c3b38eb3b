// The side that started a job. It owns the output, so that it can discard it whatever becomes of the worker.
import type { Target } from '../conversion/conversion.js';
import type { Diagnostic } from '../errors.js';
import type { Ratio } from '../media/clip/clip.js';
import type { TrackInfo } from '../media/metadata/inventory.js';
import type { ServedFile } from '../media/io/source.js';
import type { RateTarget, SystemCodec } from './job.js';
import type { Progress } from './progress.js';

/** `file` is null for the one output, else a name within the output folder. The parts follow each other. One write at a time. */
export type Write = (file: string | null, position: number, parts: Uint8Array<ArrayBuffer>[]) => Promise<void>;

export interface EncoderSettings extends RateTarget {
  readonly target: Target;
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
}

export interface SystemEncoding extends EncoderSettings {
  readonly codec: SystemCodec;
  /** It must keep up, and hold no frame back. */
  readonly isLive: boolean;
}

/** The `file` of writes that feed the system's encoder. */
export const ENCODER_INPUT = ':encoder';

/** The `file` of writes that make the remuxer's input, where that is not the job's own. */
export const REMUXER_INPUT = ':remuxer';

export interface RemuxedTrack extends Pick<TrackInfo, 'kind' | 'number' | 'id'> {
  readonly codec: 'copy' | 'pcm_s24le' | 'subrip' | 'webvtt' | 'mov_text';
  readonly container: 'matroska' | 'mp4';
}

/** Each track goes into a file of its own, and keeps its times. */
export interface RemuxRequest {
  /** The remuxer's name for the input's. A transport stream that we read is first written to `REMUXER_INPUT`. */
  readonly format: string;
  /** The tracks' ids are the remuxer's own numbers for them, as where it listed them. */
  readonly hasOwnIds?: boolean;
  /** Seconds. Null for the file's own start or end. */
  readonly from: number | null;
  readonly until: number | null;
  /** Seconds to add to every time, so that none is negative. */
  readonly ahead: number;
  readonly tracks: readonly RemuxedTrack[];
}

/** Where a job's output goes. */
export interface OutputEnvironment {
  readonly write: Write;
  /** These two are called only for the codecs in `Capabilities.systemCodecs`. Its packets come in fragmented MP4, on a pipe. */
  startEncoder(settings: SystemEncoding): Promise<ServedFile>;
  finishEncoder(): Promise<void>;
  /** For a playlist. Gives the files that have been written their names, in order, and then removes these. */
  publish(expired: readonly string[]): Promise<void>;
  /** With `Capabilities.hasRemuxer`. For each track, its file or else why there is none. */
  remux(request: RemuxRequest): Promise<(ServedFile | string)[]>;
  /** With `Capabilities.canMakeRoom`. Moves all from a position on, by so many bytes. */
  makeRoom(gap: { position: number; bytes: number }): Promise<void>;
}

export interface Listener {
  progress(progress: Progress): void;
  warn(warning: Diagnostic): void;
  /** The job goes on until it is told to finish, and what it has written is then whole. */
  recording?(): void;
}

export type Environment = OutputEnvironment & Listener;
