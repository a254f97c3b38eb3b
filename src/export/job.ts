// The plain data that the page and the command line exchange with the export worker.
import type { Code, ErrorCode } from '../codes.js';
import type { AdaptiveCurve } from '../color/adaptive-curve.js';
import type { Audience } from '../conversion/advice.js';
import type { Conversion } from '../conversion/conversion.js';
import type { Options } from '../conversion/options.js';
import type { StillFormat } from '../conversion/still-formats.js';
import type { Diagnostic } from '../errors.js';
import type { LightStatistics } from '../light/statistics.js';
import type { LutRoute } from '../lut/lut.js';
import type { ClipSource } from '../media/io/source.js';
import type { Spread } from '../picture/histogram.js';
import type { Size } from '../picture/picture.js';

export type VideoContainer = 'mp4' | 'webm' | 'mkv' | 'mov' | 'y4m' | 'ts' | 'm3u8';
export type VideoCodec = NonNullable<Options['codec']> | 'y4m';
/** Codecs that ffmpeg may encode. Both need an even width and height. */
export type SystemCodec = 'hevc' | 'h264';
export type Quality = NonNullable<Options['quality']>;
/** `every` is in frames, and `interval` in seconds. */
export type Selection =
  | { readonly count: number }
  | { readonly every: number }
  | { readonly interval: number }
  | { readonly at: readonly number[] };

/** A limit on the average bit rate of a video that is `seconds` long. */
export interface AverageCap {
  readonly bitsPerSecond: number;
  readonly seconds: number;
  /** The quality may also rise, until all the bits are used. */
  readonly isTarget?: boolean;
}

export interface RateTarget extends Size {
  readonly framesPerSecond: number;
  readonly quality: Quality;
  /** Bits per second. Overrides `quality`. */
  readonly bitrate: number | null;
  /** Lowers the quality where it would need more. */
  readonly cap?: AverageCap | null;
  /** Used if the picture and `bitrate` fit it, even if complex scenes could use a higher one. */
  readonly preferredH264Level?: number;
}

/** An HLS playlist. Its segments are written next to it, and named after it. */
export interface Playlist {
  readonly name: string;
  /** The number of segments listed, for a live input. Null lists all. */
  readonly window?: number | null;
}

export interface VideoTask {
  readonly kind: 'video';
  readonly container: VideoContainer;
  readonly isFragmented?: boolean;
  readonly playlist?: Playlist;
  /** Encode only a few frames, to estimate the size. */
  readonly isTrial?: boolean;
  /** What an earlier dry run chose for `maxSize`, so that its trials are not repeated. No `fit` keeps the size. */
  readonly sizing?: Pick<Options, 'fit'>;
}

export interface FramesTask {
  readonly kind: 'frames';
  readonly format: StillFormat;
  readonly selection: Selection;
  /** Also write the source frame for each output frame. */
  readonly pairs: boolean;
  /** Write 8-bit sRGB, as the page displays it, instead of the 16-bit signal. */
  readonly preview: boolean;
  /** The tone curve for previews of HDR, if it is not the one for SDR output. */
  readonly previewCurve?: Options['sdrCurve'];
  /** For a single frame whose scene the viewer has measured already. */
  readonly sceneCurve?: AdaptiveCurve;
  /** `single` is one PNG with no manifest. */
  readonly bundle: 'zip' | 'folder' | 'single';
}

export type Task = (VideoTask | FramesTask | { readonly kind: 'analyze' } | { readonly kind: 'compare' }) & {
  readonly isDryRun?: boolean;
};

/** What the environment supports. A job checks these, never whether it runs in the page or the command line. */
export interface Capabilities {
  /** Codecs available through `Environment.startEncoder`. */
  readonly systemCodecs: readonly VideoCodec[];
  /** `Environment.remux` can extract tracks that nitshift cannot read. */
  readonly hasRemuxer?: boolean;
  readonly canMakeRoom?: boolean;
  readonly canStartOver?: boolean;
  /** The caller already displays the clip's warnings, so the job does not repeat them. */
  readonly showsClipWarnings: boolean;
}

export interface Job {
  readonly task: Task;
  readonly source: ClipSource;
  /** The second clip of a comparison. */
  readonly other?: ClipSource;
  readonly options: Options;
  readonly route: LutRoute | null;
  readonly capabilities: Capabilities;
  /** Affects only the wording of messages. */
  readonly audience: Audience;
  /** From an earlier measurement, for the advice about clipping. */
  readonly sourceMaxCll?: number;
}

/** Stops a live job. After `finish` it still converts the buffered input, until `cut`. */
export type Stops = Readonly<Record<'finish' | 'cut', AbortSignal>>;

export type FrameLight = Pick<LightStatistics, 'max' | 'average' | 'robustPeak'>;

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
  /** The stored size of the first clip. */
  readonly size: Size;
  readonly fromLight: Differences;
  /** Null if the formulas preserve the light, which would make it equal to `fromLight`. */
  readonly fromFormulas: Differences | null;
}

export interface PlanRow {
  readonly heading: string;
  readonly text: string;
  /** Set if the row is a warning about a change or loss that the user did not request. */
  readonly code?: Code;
}

export interface Outcome {
  /** From a dry run. */
  readonly plan?: readonly PlanRow[];
  /** From a trial: the estimated file size. */
  readonly likelyBytes?: number;
  readonly frames: number;
  /** The size of a video that is written as one file. */
  readonly bytes?: number;
  /** The warnings which say that the output lacks frames, audio or packets that the input held. */
  readonly losses: readonly Diagnostic[];
  /** The error that ended a live input early. The output is valid up to that point. */
  readonly interruption?: Diagnostic<ErrorCode>;
  /** From a video job or its dry run: its options, including values from a preset or a measurement. */
  readonly options?: Options;
  readonly comparison?: Comparison;
  readonly analysis?: Analysis;
  /** Milliseconds that the job spent waiting for each stage. */
  readonly waits: Readonly<Record<string, number>>;
}
