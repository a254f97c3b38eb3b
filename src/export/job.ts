// What the page and the command line ask of the export worker, and what they do for it. All of it is plain data.
import type { Voice } from '../conversion/advice.js';
import type { Target } from '../conversion/conversion.js';
import type { Options } from '../conversion/options.js';
import type { Tally } from '../conversion/tally.js';
import type { FrameLight } from '../gpu/converter.js';
import type { LutRoute } from '../lut/lut.js';
import type { Ratio } from '../media/clip.js';
import type { ClipSource, ServedFile } from '../media/source.js';
import type { Size } from '../picture/picture.js';

export type VideoContainer = 'mp4' | 'webm' | 'mkv' | 'mov' | 'y4m';
export type Selection = { readonly count: number } | { readonly every: number } | { readonly at: readonly number[] };

export interface VideoTask {
  readonly kind: 'video';
  readonly container: VideoContainer;
}

export interface FramesTask {
  readonly kind: 'frames';
  readonly selection: Selection;
  /** Write the source's frame beside each output frame. */
  readonly pairs: boolean;
  /** 8-bit sRGB, as the page shows it, in place of the 16-bit signal. */
  readonly preview: boolean;
  /** `single` is one PNG with no manifest. */
  readonly bundle: 'zip' | 'folder' | 'single';
}

export type Task = VideoTask | FramesTask | { readonly kind: 'analyze' };

export interface Job<T extends Task = Task> {
  readonly task: T;
  readonly source: ClipSource;
  readonly options: Options;
  readonly route: LutRoute | null;
  readonly voice: Voice;
}

export interface Progress {
  readonly stage: 'measuring' | 'converting';
  readonly done: number;
  /** Null for a pipe. */
  readonly total: number | null;
}

export interface HevcSettings extends Size {
  readonly target: Target;
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
  readonly quality: NonNullable<Options['quality']>;
}

/** The `file` of writes that feed the system's encoder. */
export const ENCODER_INPUT = ':encoder';

/** The side that started the job. It owns the output, so that it can discard it whatever becomes of the worker. */
export interface Host {
  /** `file` is null for the one output, else a name within the output folder. The parts follow each other. One write at a time. */
  write(file: string | null, position: number, parts: Uint8Array<ArrayBuffer>[]): Promise<void>;
  progress(progress: Progress): void;
  note(text: string): void;
  /** The command line's HEVC encoder. */
  startEncoder?(settings: HevcSettings): Promise<void>;
  finishEncoder?(): Promise<ServedFile>;
}

/** In nits. */
export interface Analysis {
  readonly maxCll: number;
  readonly maxFall: number;
  readonly robustPeak: number;
  readonly frames: readonly (FrameLight & { readonly time: number })[];
}

export interface Outcome {
  readonly frames: number;
  readonly tally?: Tally;
  readonly analysis?: Analysis;
  /** Milliseconds that the job spent waiting for each stage. */
  readonly waits: Readonly<Record<string, number>>;
}

/** The source peak that a measurement gives. */
export function measuredSourcePeak({ robustPeak }: Analysis): number {
  return Math.min(Math.max(Math.ceil(robustPeak - 0.05), 100), 10000);
}
