import type { ErrorCode } from '../../codes.js';
import type { AdaptiveCurve } from '../../color/adaptive-curve.js';
import type { Signal } from '../../color/signal.js';
import type { ShownPicture } from '../../conversion/comparison.js';
import type { SourceFacts } from '../../conversion/conversion.js';
import { withDolbyLevels, type DolbyVision, type Levels } from '../../conversion/dolby-vision.js';
import type { StoredPicture } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import type { Tags } from '../../conversion/tags.js';
import type { Diagnostic } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import {
  copyPicture,
  type Field,
  type Neighbours,
  type Picture,
  type PictureFormat,
  type Size,
} from '../../picture/picture.js';
import type { SideData, SideDataKind } from '../bitstream/side-data.js';
import type { Details } from '../metadata/details.js';
import type { Inventory } from '../metadata/inventory.js';

export type FieldOrder = 'top' | 'bottom';
export type Ratio = readonly [number, number];

interface AudioInfo {
  /** Null if the codec is unsupported. */
  readonly codec: string | null;
  /** 0 if unknown. */
  readonly channels: number;
  readonly sampleRate: number;
}

/** A key frame of a live playlist, identified so that another reader of the playlist can find it. */
export interface StartPoint {
  /** The media sequence number. */
  readonly segment: number;
  /** As stored in the segment, in seconds. */
  readonly timestamp: number;
  /** On the clock of the reader that found it. */
  readonly time: number;
}

export interface TrackChoice extends Pick<Options, 'videoTrack' | 'programme' | 'rendition' | 'decoder'> {
  /** The command line's endpoint for decoding HEVC packets with ffmpeg. */
  readonly packetDecoderUrl?: string;
  /** For live viewing: drop frames that have waited too long. */
  readonly keepsUp?: boolean;
  /** Where to start a live playlist, instead of at its last segments. */
  readonly startPoint?: StartPoint;
  /** For decode workers: skip measuring the duration and opening the audio. */
  readonly framesOnly?: boolean;
  /** Applies to files only. */
  readonly withoutAudio?: boolean;
}

/** Plain data, so that it can cross threads. The video properties are those of the first frame. */
export interface ClipInfo extends SourceFacts, Omit<PictureFormat, 'interlaced'> {
  readonly name: string;
  readonly container: string;
  /** Absent for a local file, and for Y4M on a pipe. A `live` input can be read only once. */
  readonly arrival?: 'remote' | 'live';
  /** Descriptions of an HLS playlist's renditions. `rendition` is the number of the selected one. */
  readonly renditions?: readonly string[];
  readonly rendition?: number;
  readonly codec: string;
  readonly decoder: 'builtin' | 'browser' | 'system';
  /** Its frames get neutral 4:2:0 chroma. */
  readonly monochrome: boolean;
  /** Null for progressive video. */
  readonly fieldOrder: FieldOrder | null;
  /** Set if the stream codes each field as a picture: the field that it starts with. `woven-clip.ts` pairs them. */
  readonly firstCodedField?: FieldOrder;
  /** The size of the whole file, if it is known. */
  readonly bytes?: number;
  readonly flip: boolean;
  readonly pixelAspect: Ratio;
  /** Estimated from the first frames. */
  readonly frameRate: Ratio;
  /** Seconds, to the end of the last frame. Null for a pipe or a live input. */
  readonly duration: number | null;
  /** The first frame's timestamp in the file, which is clip time 0. */
  readonly origin: number;
  /** An edit list ends the clip before its tracks do. */
  readonly trimmed: boolean;
  readonly timescale: number;
  /** Whether `timeline()` is cheap: the header lists the frames, or the file is small. */
  readonly indexed: boolean;
  readonly cutOff: boolean;
  readonly dolbyVision: DolbyVision | null;
  /** The kinds of side data in the first frames. Others may appear later. */
  readonly sideData: readonly SideDataKind[];
  /** Only the audio of the video's programme. The inventory lists the rest. */
  readonly audio: readonly AudioInfo[];
  readonly inventory: Inventory;
  readonly details: Details;
  readonly videoTrack: number;
  readonly warnings: readonly Diagnostic[];
}

/** A frame whose planes the browser hides or has altered. It is for approximate previews, never for export. */
export interface OpaquePicture extends PictureFormat {
  readonly video: VideoFrame;
  /** Describes, for messages, what the browser returned instead of the stream's samples. */
  readonly givenAs: string;
  /** The matrix and range that convert the browser's R'G'B' back to the stream's codes. */
  readonly coding: Pick<Signal, 'matrix' | 'range'>;
}

/** `givenAs` for a frame that the browser has converted. */
export const CONVERTED_RGB = 'converted 8-bit RGB';

export type AnyPicture = Picture | OpaquePicture;

export interface Frame {
  /** Seconds. */
  readonly time: number;
  readonly duration: number;
  /** Tags can change mid-stream. */
  readonly tags: Tags;
  /** The decoder concealed errors in this frame, or in a possible reference frame. */
  readonly damaged: boolean;
  readonly picture: AnyPicture;
  /** `isBorrowed`: the frame's own metadata is missing or corrupt, so another frame's is used. */
  readonly dolbyVision?: { readonly levels: Levels; readonly isBorrowed: boolean };
  /** The captions and dynamic metadata that were coded with this frame. */
  readonly sideData?: readonly SideData[];
  /** In field-coded video: the field that is displayed first, or the only one before the fields are paired. */
  readonly firstField?: FieldOrder;
  /** For deinterlacing, in a job or a live view. Copies of the pictures before and after, where they exist. */
  readonly neighbours?: Neighbours;
  /** Set by a job that follows the scene. */
  readonly sceneCurve?: AdaptiveCurve;
  /** In a comparison, the second clip's frame at the same time, or null if there is none. */
  readonly partner?: Frame | null;
}

/** A key frame's position in the file and its timestamp offset, which save a search. */
export interface Bookmark {
  readonly entry: number;
  readonly position: number;
  readonly offset: number;
}

/** A frame that the container declares, whether or not it can be decoded. */
export interface ListedFrame {
  readonly time: number;
  readonly duration: number;
  /** From 0. Null if counting would mean reading the file from the start. */
  readonly number: number | null;
  /** The time of the key frame that decoding starts from. */
  readonly keyTime: number;
  readonly key?: Bookmark;
  readonly follows?: 'discontinuity' | 'damage';
}

export interface FrameRequest {
  /** Start with the frame displayed at this time. */
  readonly from: number;
  /** The `key` of the listed frame whose time is `from`. */
  readonly key?: Bookmark;
  /** Stop before the first frame at or after this time. */
  readonly until?: number;
  /** Use the browser's decoder, in hardware if possible, and return opaque frames. */
  readonly approximate?: boolean;
}

export interface FrameTimes {
  /** Sorted times of all declared frames, decodable or not. */
  readonly times: Float64Array;
  readonly end: number;
}

/** Times are clip times, in seconds. */
export interface LiveStatus {
  /** The end of the newest frame that has arrived. */
  readonly edge: number;
  /** The duration of a segment or other burst of input, if known. */
  readonly burstSeconds: number;
  /** Frames that arrived and were not decoded. */
  readonly dropped: number;
  /** Frames that arrived and could not be decoded. */
  readonly lost?: number;
  readonly hasEnded: boolean;
  /** A live playlist's recent key frames, oldest first. */
  readonly startPoints?: readonly StartPoint[];
  /** Set if an error ended the stream. */
  readonly failure?: Diagnostic<ErrorCode>;
}

export interface Clip {
  readonly info: ClipInfo;
  /** In presentation order. Frames that cannot be decoded are left out. The caller releases each one. */
  frames(request: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame>;
  /** Unless the clip is `indexed`, this reads the whole file. Null for a pipe. */
  timeline(): Promise<FrameTimes | null>;
  close(): void;
}

/** Tolerance for equal times: shorter than a frame at any rate, and longer than the rounding of a typed time. */
export const SAME_TIME = 0.0006;

/** Other decoders have their own threads, Y4M and PNG are only read, and each worker would download a URL again. */
export const gainsFromWorkers = ({ arrival, decoder, codec }: ClipInfo): boolean =>
  !arrival && decoder === 'builtin' && (codec === 'hevc' || codec === 'prores');

export function isOpaque(picture: AnyPicture): picture is OpaquePicture {
  return 'video' in picture;
}

export function releasePicture(picture: AnyPicture): void {
  if (isOpaque(picture)) picture.video.close();
  else recycle(picture.samples.buffer);
}

export function releaseFrame({ picture, partner, neighbours }: Frame): void {
  for (const one of [picture, neighbours?.before, neighbours?.after]) if (one) releasePicture(one);
  if (partner) releaseFrame(partner);
}

/** What to transfer when the frame is sent to another thread. */
export const transferablesOf = ({ picture }: Frame) => [isOpaque(picture) ? picture.video : picture.samples.buffer];

/** The neighbours stay with the original, which releases them. */
export const copyOfFrame = ({ picture, ...rest }: Frame): Frame => ({
  ...rest,
  neighbours: undefined,
  picture: isOpaque(picture) ? { ...picture, video: picture.video.clone() } : copyPicture(picture),
});

export function factsAt(info: ClipInfo, { tags, picture: { depth, chroma }, dolbyVision: own }: Frame): SourceFacts {
  const dolbyVision = info.dolbyVision && { ...info.dolbyVision, levels: own?.levels ?? null };
  return { tags: withDolbyLevels(tags, dolbyVision), depth, chroma, rotation: info.rotation, dolbyVision };
}

export function storedPictureOf(
  info: ClipInfo,
  { rotation = info.rotation, deinterlace }: Pick<Options, 'rotation' | 'deinterlace'>,
): StoredPicture {
  const interlaced = info.fieldOrder !== null && deinterlace !== 'on';
  return { width: info.width, height: info.height, rotation, flip: info.flip, interlaced };
}

/** What the deinterlacer needs, to make a picture of one of the frame's fields. Undefined if it is progressive. */
export function fieldOf(info: ClipInfo, frame: Frame, isSecond = false): Field | undefined {
  if (!frame.picture.interlaced) return undefined;
  const isTopFirst = (frame.firstField ?? info.fieldOrder) !== 'bottom';
  return { ...frame.neighbours, isTop: isTopFirst !== isSecond, isSecond };
}

export function shownPictureOf(
  info: ClipInfo,
  { width, height }: Size,
  options: Pick<Options, 'rotation'>,
): ShownPicture {
  const [across, down] = info.pixelAspect;
  return { ...storedPictureOf(info, options), width, height, pixelAspect: across / down };
}

/** Bisects for the last index after `low` and before `end` that passes `test`. Returns `low` if there is none. */
export function lastPassing(low: number, end: number, test: (index: number) => boolean): number {
  while (end - low > 1) {
    const middle = (low + end) >> 1;
    if (test(middle)) low = middle;
    else end = middle;
  }
  return low;
}

/** The index of the frame displayed at this time. */
export const indexAt = (times: ArrayLike<number>, time: number): number =>
  lastPassing(0, times.length, (i) => times[i] <= time + SAME_TIME);

/** Estimates a frame's number without reading the file. It is exact at a constant frame rate. */
export const numberFromTime = (time: number, [frames, seconds]: Ratio): number => Math.round((time * frames) / seconds);
