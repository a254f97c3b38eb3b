// What every kind of input looks like to the rest of the product.
import type { ErrorCode } from '../../codes.js';
import type { Signal } from '../../color/signal.js';
import type { ShownPicture } from '../../conversion/comparison.js';
import type { SourceFacts } from '../../conversion/conversion.js';
import { withDolbyLevels, type DolbyVision, type Levels } from '../../conversion/dolby-vision.js';
import type { StoredPicture } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import type { Tags } from '../../conversion/tags.js';
import type { Diagnostic } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import { copyPicture, type Picture, type PictureFormat, type Size } from '../../picture/picture.js';
import { NO_DETAILS, type Details } from '../metadata/details.js';
import type { Inventory } from '../metadata/inventory.js';

export type FieldOrder = 'top' | 'bottom';
export type Ratio = readonly [number, number];

export interface AudioInfo {
  /** Null for one that we cannot read. */
  readonly codec: string | null;
  /** 0 where the file does not say. */
  readonly channels: number;
  readonly sampleRate: number;
}

/** Which picture to read, of a file that has several, and who is to decode it. */
export interface TrackChoice extends Pick<Options, 'videoTrack' | 'programme' | 'rendition' | 'decoder'> {
  /** Where the host decodes HEVC, packet by packet. */
  readonly packetDecoderUrl?: string;
  /** For a view of a live stream: frames that wait too long are dropped. */
  readonly keepsUp?: boolean;
  /** For a worker that is told which frames to decode: the clip's length and its audio are not looked for. */
  readonly framesOnly?: boolean;
  /** A file's audio is not opened. */
  readonly withoutAudio?: boolean;
}

/** Plain data, so that it can cross threads. The picture is described as it is at the first frame. */
export interface ClipInfo extends SourceFacts, Omit<PictureFormat, 'interlaced'> {
  readonly name: string;
  readonly container: string;
  /** Absent for a file on this machine, and for Y4M on a pipe. What is `live` is read once, as it comes. */
  readonly arrival?: 'remote' | 'live';
  /** Those of an HLS playlist in words, and the number of the one that is read. */
  readonly renditions?: readonly string[];
  readonly rendition?: number;
  readonly codec: string;
  readonly decoder: 'builtin' | 'browser' | 'system';
  /** Its frames get neutral 4:2:0 chroma. */
  readonly monochrome: boolean;
  /** Null for progressive video. */
  readonly fieldOrder: FieldOrder | null;
  /** Mirrored left to right, after rotation. */
  readonly flip: boolean;
  readonly pixelAspect: Ratio;
  /** Frames a second, judged from the first frames. */
  readonly frameRate: Ratio;
  /** Seconds, to the end of the last frame; null for a pipe, and for all that is live. */
  readonly duration: number | null;
  /** The first frame's time in the file. All other times count from it. */
  readonly origin: number;
  /** An edit list ends the clip before its tracks do. */
  readonly trimmed: boolean;
  /** Ticks a second of the file's timestamps. */
  readonly timescale: number;
  /** Whether `timeline` comes at once: the header lists the frames, or the file is small. */
  readonly indexed: boolean;
  /** The file is shorter than it says. */
  readonly cutOff: boolean;
  readonly dolbyVision: DolbyVision | null;
  readonly hdr10Plus: boolean;
  /** That which goes with the picture: another programme's is only in the inventory. */
  readonly audio: readonly AudioInfo[];
  readonly inventory: Inventory;
  readonly details: Details;
  /** The number of the one that is read. */
  readonly videoTrack: number;
  /** Conflicts, and whatever else was decided on the user's behalf. */
  readonly warnings: readonly Diagnostic[];
}

/** What an input without these features says of them. */
export const PLAIN_CLIP = {
  decoder: 'builtin',
  monochrome: false,
  fieldOrder: null,
  rotation: 0,
  flip: false,
  pixelAspect: [1, 1],
  origin: 0,
  trimmed: false,
  indexed: true,
  cutOff: false,
  videoTrack: 1,
  dolbyVision: null,
  hdr10Plus: false,
  audio: [],
  details: NO_DETAILS,
} as const;

/** A frame whose planes the browser hides or has altered. It can be previewed, approximately, but never exported. */
export interface OpaquePicture extends PictureFormat {
  readonly video: VideoFrame;
  /** What the browser gives in place of the stream's samples, in words for the user. */
  readonly givenAs: string;
  /** What takes the browser's R'G'B' back to the stream's codes. */
  readonly coding: Pick<Signal, 'matrix' | 'range'>;
}

export interface Frame {
  /** Seconds. */
  readonly time: number;
  readonly duration: number;
  /** They can change in mid-stream. */
  readonly tags: Tags;
  /** The decoder had to conceal damage in this frame, or in one that it may depend on. */
  readonly damaged: boolean;
  readonly picture: Picture | OpaquePicture;
  /** What goes with the picture's `reshaping`. It is borrowed from another frame if this one's is missing or unreadable. */
  readonly dolbyVision?: { readonly levels: Levels; readonly isBorrowed: boolean };
  /** In a comparison, the other clip's frame that shows with this one, or null if it has none then. */
  readonly partner?: Frame | null;
}

/** Where in the file a key frame lies, and what its clock is moved by. It spares a search. */
export interface Bookmark {
  readonly entry: number;
  readonly position: number;
  readonly offset: number;
}

/** A frame that the file declares, readable or not. */
export interface ListedFrame {
  readonly time: number;
  readonly duration: number;
  /** From 0. Null where it would take reading the file from its start. */
  readonly number: number | null;
  /** Of the frame at which its decoding starts. */
  readonly keyTime: number;
  readonly key?: Bookmark;
  /** The file's clock jumps, or something in it is unreadable, just before this frame. */
  readonly follows?: 'discontinuity' | 'damage';
}

export interface FrameRequest {
  /** Start with the frame that shows at this time. */
  readonly from: number;
  /** The `key` of the listed frame whose time is `from`. */
  readonly key?: Bookmark;
  /** Stop before the first frame at or after this time. */
  readonly until?: number;
  /** Use the browser's own decoder, on hardware if it has one, and leave the frames opaque. */
  readonly approximate?: boolean;
}

export interface Timeline {
  /** Of every frame that the file declares, readable or not, in rising order. */
  readonly times: Float64Array;
  readonly end: number;
}

/** In seconds on the clip's clock. */
export interface LiveStatus {
  /** The end of the newest frame that has arrived. */
  readonly edge: number;
  /** How much arrives at a time, where that is known. */
  readonly burstSeconds: number;
  /** Frames that arrived and were not decoded. */
  readonly dropped: number;
  readonly hasEnded: boolean;
  /** Why, unless its source ended it. */
  readonly failure?: Diagnostic<ErrorCode>;
}

export interface Clip {
  readonly info: ClipInfo;
  /** In presentation order. Frames that cannot be decoded are left out. The caller releases each one. */
  frames(request: FrameRequest, signal?: AbortSignal): AsyncGenerator<Frame>;
  /** Unless the clip is `indexed`, this reads the whole file. Null for a pipe. */
  timeline(): Promise<Timeline | null>;
  close(): void;
}

/** Times closer than this are the same time: it is under a frame at any rate, and over a typed time's rounding. */
export const SAME_TIME = 0.0006;

/** Others' decoders have threads of their own, Y4M and PNG are only read, and an address would be fetched by each. */
export const gainsFromWorkers = ({ arrival, decoder, codec }: ClipInfo): boolean =>
  !arrival && decoder === 'builtin' && (codec === 'hevc' || codec === 'prores');

export function isOpaque(picture: Picture | OpaquePicture): picture is OpaquePicture {
  return 'video' in picture;
}

export function releasePicture(picture: Picture | OpaquePicture): void {
  if (isOpaque(picture)) picture.video.close();
  else recycle(picture.samples.buffer);
}

export function releaseFrame({ picture, partner }: Frame): void {
  releasePicture(picture);
  if (partner) releaseFrame(partner);
}

export const copyOfFrame = ({ picture, ...rest }: Frame): Frame => ({
  ...rest,
  picture: isOpaque(picture) ? { ...picture, video: picture.video.clone() } : copyPicture(picture),
});

/** The clip's facts as they stand at one frame. */
export function factsAt(info: ClipInfo, { tags, picture: { depth, chroma }, dolbyVision: own }: Frame): SourceFacts {
  const dolbyVision = info.dolbyVision && { ...info.dolbyVision, levels: own?.levels ?? null };
  return { tags: withDolbyLevels(tags, dolbyVision), depth, chroma, rotation: info.rotation, dolbyVision };
}

export function storedPictureOf(
  info: ClipInfo,
  { rotation = info.rotation }: Pick<Options, 'rotation'>,
): StoredPicture {
  return { width: info.width, height: info.height, rotation, flip: info.flip, interlaced: info.fieldOrder !== null };
}

export function shownPictureOf(
  info: ClipInfo,
  { width, height }: Size,
  options: Pick<Options, 'rotation'>,
): ShownPicture {
  const [across, down] = info.pixelAspect;
  return { ...storedPictureOf(info, options), width, height, pixelAspect: across / down };
}

/** The index of the frame that shows at this time. */
export function indexAt(times: ArrayLike<number>, time: number): number {
  let low = 0;
  let high = times.length - 1;
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (times[middle] <= time + SAME_TIME) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A frame's number, for when counting would read the file. It is right if no frame is dropped or uneven. */
export const numberFromTime = (time: number, [frames, seconds]: Ratio): number => Math.round((time * frames) / seconds);
