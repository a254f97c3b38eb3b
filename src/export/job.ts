// What the page and the command line ask of the export worker. All of it is plain data.
import { clamp } from '../color/vector.js';
import type { Voice } from '../conversion/advice.js';
import { PEAK_LIMITS, type Options } from '../conversion/options.js';
import type { Tally } from '../conversion/tally.js';
import type { FrameLight } from '../gpu/converter.js';
import type { LutRoute } from '../lut/lut.js';
import type { ClipSource } from '../media/source.js';

export type VideoContainer = 'mp4' | 'webm' | 'mkv' | 'mov' | 'y4m';
export type VideoCodec = NonNullable<Options['codec']> | 'y4m';
export type Quality = NonNullable<Options['quality']>;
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

export type Task = (VideoTask | FramesTask | { readonly kind: 'analyze' }) & {
  /** It only makes the plan. */
  readonly isDryRun?: boolean;
};

/** What the host of a job can do. The job reads this, and never asks who its host is. */
export interface Abilities {
  /** The codecs that it encodes with a program of the system's, through `Host.startEncoder`. */
  readonly systemCodecs: readonly VideoCodec[];
  /** It has a program that takes out tracks which we cannot read, through `Host.remux`. */
  readonly hasRemuxer?: boolean;
  /** It can open a gap in what has been written, through `Host.makeRoom`. */
  readonly canMakeRoom?: boolean;
  /** It shows what there is to say about the clip all along, so that a job need not. */
  readonly showsClipNotes: boolean;
}

export interface Job {
  readonly task: Task;
  readonly source: ClipSource;
  readonly options: Options;
  readonly route: LutRoute | null;
  readonly abilities: Abilities;
  /** It words the advice, and decides nothing else. */
  readonly voice: Voice;
}

/** In nits. */
export interface Analysis {
  readonly maxCll: number;
  readonly maxFall: number;
  readonly robustPeak: number;
  readonly frames: readonly (FrameLight & { readonly time: number })[];
}

/** A line of an export's plan, as it is shown. */
export interface PlanRow {
  readonly heading: string;
  readonly text: string;
  /** Something is changed or lost that the user did not ask for. */
  readonly isWarning: boolean;
}

export interface Outcome {
  /** Of a dry run. */
  readonly plan?: readonly PlanRow[];
  readonly frames: number;
  readonly tally?: Tally;
  readonly analysis?: Analysis;
  /** Milliseconds that the job spent waiting for each stage. */
  readonly waits: Readonly<Record<string, number>>;
}

/** A measurement may be over by this much, which must not round a whole figure up. */
const MEASURING_ERROR_NITS = 0.05;

/** The source peak that a measurement gives. */
export function measuredSourcePeak({ robustPeak }: Analysis): number {
  return clamp(Math.ceil(robustPeak - MEASURING_ERROR_NITS), PEAK_LIMITS.least, PEAK_LIMITS.most);
}
