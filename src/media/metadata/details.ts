// Metadata beyond the inventory, in the form that an export writes back. Plain data.
import type { Speaker } from '../audio/speakers.js';
import type { TrackInfo } from './inventory.js';

/** A box of an MP4 or MOV. */
export interface StoredBox {
  readonly type: string;
  readonly body: Uint8Array;
}

/** A non-text MP4 or MOV tag. The type must be kept: Android, for example, reads the capture rate only as a number. */
export interface StoredTag {
  /** QuickTime's well-known type. Null if the tag is a separate box. */
  readonly dataType: number | null;
  /** Null if it is too large to keep. */
  readonly body: Uint8Array | null;
  /** Vendor-specific binary data. */
  readonly isOpaque: boolean;
}
export type StoredTags = ReadonlyMap<string, StoredTag>;

export interface TimecodeClock {
  /** Frames per second. */
  readonly rate: readonly [number, number];
  /** The whole number of frames in one timecode second. */
  readonly framesPerSecond: number;
  /** The body of its `tmcd` sample entry. */
  readonly entry?: Uint8Array;
}

export interface TrackDetails {
  readonly storedTags?: StoredTags;
  readonly holdsChapters?: boolean;
  readonly timecode?: TimecodeClock;
  /** For PCM. Null if unknown. */
  readonly speakers?: readonly Speaker[] | null;
  /** The sample entry's channel layout boxes. */
  readonly layoutBoxes?: readonly StoredBox[];
  /** MP4's `alternate_group`. Tracks with the same non-zero value are alternatives, and others play together. */
  readonly group?: number;
}

/** By Matroska's ProjectionType. */
export const PROJECTIONS = ['flat', 'equirectangular', 'cube map', 'mesh'];

export interface Projection {
  /** An index of `PROJECTIONS`. */
  readonly type: number;
  /** Yaw, pitch and roll, in degrees. */
  readonly pose: readonly number[];
  /** The body of the `equi`, `cbmp` or `mshp` box, which is also Matroska's ProjectionPrivate. */
  readonly body: Uint8Array | null;
}

/** An illuminance and a chromaticity (ITU-T H.274, 8.13). */
export const AMBIENT_BYTES = 8;

export interface Viewing {
  /** Matroska's StereoMode. */
  readonly stereoMode?: number;
  readonly projection?: Projection;
  /** Apple's stereo and projection boxes: `vexu` and `hfov`. */
  readonly appleBoxes?: readonly StoredBox[];
  /** The ambient viewing environment (`amve`). */
  readonly ambient?: Uint8Array;
}

export interface Details {
  readonly viewing: Viewing;
  readonly storedTags: StoredTags;
  /** In the same order as `Inventory.tracks`. */
  readonly tracks: readonly TrackDetails[];
  /** The number of the selected programme. */
  readonly programme: number | null;
  readonly hasDiscontinuities: boolean;
  /** ffmpeg's name for the format, if only ffmpeg can demux it. */
  readonly demuxer?: string;
}

const STEREO_NAMES: Partial<Record<number, string>> = {
  1: 'side by side, left eye first',
  2: 'top and bottom, right eye first',
  3: 'top and bottom, left eye first',
  11: 'side by side, right eye first',
};

export const describeViewing = ({ projection, stereoMode }: Viewing): Pick<TrackInfo, 'projection' | 'stereo'> => ({
  ...(projection && { projection: PROJECTIONS[projection.type] ?? `projection ${projection.type}` }),
  ...(stereoMode && { stereo: STEREO_NAMES[stereoMode] ?? `stereo mode ${stereoMode}` }),
});
