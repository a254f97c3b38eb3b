// What the page and the command line ask of the export worker. All of it is plain data.
import type { Code, ErrorCode } from '../codes.js';
import type { Audience } from '../conversion/advice.js';
import type { Conversion } from '../conversion/conversion.js';
import type { Options } from '../conversion/options.js';
import type { StillFormat } from '../conversion/still-formats.js';
import type { Tally } from '../conversion/tally.js';
import type { Diagnostic } from '../errors.js';
import type { FrameLight } from '../gpu/converter.js';
import type { LutRoute } from '../lut/lut.js';
import type { ClipSource } from '../media/io/source.js';
import type { Spread } from '../picture/histogram.js';
import type { Size } from '../picture/picture.js';

export type VideoContainer = 'mp4' | 'webm' | 'mkv' | 'mov' | 'y4m' | 'ts' | 'm3u8';
export type VideoCodec = NonNullable<Options['codec']> | 'y4m';
/** Those that the system's ffmpeg may encode. Both need an even width and height. */
export type SystemCodec = 'hevc' | 'h264';
export type Quality = NonNullable<Options['quality']>;
/** `every` counts frames, and `interval` seconds. */
export type Selection =
  | { readonly count: number }
  | { readonly every: number }
  | { readonly interval: number }
  | { readonly at: readonly number[] };

export interface RateTarget extends Size {
  readonly framesPerSecond: number;
  readonly quality: Quality;
  /** Bits a second, in place of the quality. */
  readonly bitrate: number | null;
}

/** Its segments are written beside it, and named after it. */
export interface Playlist {
  readonly name: string;
  /** How many segments it lists at a time, where the input is live. Null for all. */
  readonly window?: number | null;
}

export interface VideoTask {
  readonly kind: 'video';
  readonly container: VideoContainer;
  /** An MP4 that is sent as it is made. */
  readonly isFragmented?: boolean;
  readonly playlist?: Playlist;
  /** It only encodes a few frames, to estimate the size. */
  readonly isTrial?: boolean;
}

export interface FramesTask {
  readonly kind: 'frames';
  readonly format: StillFormat;
  readonly selection: Selection;
  /** Write the source's frame beside each output frame. */
  readonly pairs: boolean;
  /** 8-bit sRGB, as the page shows it, in place of the 16-bit signal. */
  readonly preview: boolean;
  /** `single` is one PNG with no manifest. */
  readonly bundle: 'zip' | 'folder' | 'single';
}

export type Task = (VideoTask | FramesTask | { readonly kind: 'analyze' } | { readonly kind: 'compare' }) & {
  /** It only makes the plan. */
  readonly isDryRun?: boolean;
};

/** What the host of a job can do. The job reads this, and never asks who its host is. */
export interface Capabilities {
  /** The codecs that it encodes with a program of the system's, through `Environment.startEncoder`. */
  readonly systemCodecs: readonly VideoCodec[];
  /** It has a program that takes out tracks which we cannot read, through `Environment.remux`. */
  readonly hasRemuxer?: boolean;
  /** It can open a gap in what has been written, through `Environment.makeRoom`. */
  readonly canMakeRoom?: boolean;
  /** It shows what there is to say about the clip all along, so that a job need not. */
  readonly showsClipWarnings: boolean;
}

export interface Job {
  readonly task: Task;
  readonly source: ClipSource;
  /** The clip that a comparison sets against the source. */
  readonly other?: ClipSource;
  readonly options: Options;
  readonly route: LutRoute | null;
  readonly capabilities: Capabilities;
  /** It words the advice, and decides nothing else. */
  readonly audience: Audience;
  /** From an earlier measurement, for the advice about clipping. */
  readonly sourceMaxCll?: number;
}

/** How a job on a live input is ended. After `finish` it still converts all that has arrived, until `cut`. */
export type Stops = Readonly<Record<'finish' | 'cut', AbortSignal>>;

/** In nits. */
export interface Analysis {
  readonly maxCll: number;
  readonly maxFall: number;
  readonly robustPeak: number;
  readonly frames: readonly (FrameLight & { readonly time: number })[];
}

/** In ΔE ITP, over every pixel of every frame. */
export interface Differences extends Spread {
  readonly worstFrame: { readonly time: number; readonly mean: number };
}

export interface Comparison {
  readonly conversion: Conversion;
  /** As the first clip is stored. */
  readonly size: Size;
  readonly fromLight: Differences;
  /** Null where the formulas keep the light, so that it would say the same. */
  readonly fromFormulas: Differences | null;
}

/** A line of an export's plan, as it is shown. */
export interface PlanRow {
  readonly heading: string;
  readonly text: string;
  /** Set if the row is a warning: something is changed or lost that the user did not ask for. */
  readonly code?: Code;
}

export interface Outcome {
  /** Of a dry run. */
  readonly plan?: readonly PlanRow[];
  /** Of a trial: the likely size of the file. */
  readonly likelyBytes?: number;
  readonly frames: number;
  /** Why a live input ended, unless it was meant to. The output is whole up to there. */
  readonly interruption?: Diagnostic<ErrorCode>;
  readonly tally?: Tally;
  /** Of a video: the job's, with what a preset or a measurement has filled in. */
  readonly options?: Options;
  readonly comparison?: Comparison;
  readonly analysis?: Analysis;
  /** Milliseconds that the job spent waiting for each stage. */
  readonly waits: Readonly<Record<string, number>>;
}
