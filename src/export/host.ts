// The side that started a job. It owns the output, so that it can discard it whatever becomes of the worker.
import type { Target } from '../conversion/conversion.js';
import type { Ratio } from '../media/clip.js';
import type { ServedFile } from '../media/source.js';
import type { Size } from '../picture/picture.js';
import type { Quality } from './job.js';
import type { Progress } from './progress.js';

/** `file` is null for the one output, else a name within the output folder. The parts follow each other. One write at a time. */
export type Write = (file: string | null, position: number, parts: Uint8Array<ArrayBuffer>[]) => Promise<void>;

export interface HevcSettings extends Size {
  readonly target: Target;
  readonly frameRate: Ratio;
  readonly pixelAspect: Ratio;
  readonly quality: Quality;
}

/** The `file` of writes that feed the system's encoder. */
export const ENCODER_INPUT = ':encoder';

/** Where a job's output goes. */
export interface OutputHost {
  readonly write: Write;
  /** These two are called only for the codecs in `Abilities.systemCodecs`. */
  startEncoder(settings: HevcSettings): Promise<void>;
  finishEncoder(): Promise<ServedFile>;
}

export interface Listener {
  progress(progress: Progress): void;
  note(text: string): void;
}

export type Host = OutputHost & Listener;
