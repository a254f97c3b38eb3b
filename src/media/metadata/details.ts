// What a file says beyond its inventory, in the form in which an export writes it again. Plain data.
import type { Speaker } from '../audio/speakers.js';
import type { TrackInfo } from './inventory.js';

/** A box of an MP4 or MOV. */
export interface StoredBox {
  readonly type: string;
  readonly body: Uint8Array;
}

/** A tag of an MP4 or MOV that is not text. Android reads a capture rate, for one, only as the number that it was. */
export interface StoredTag {
  /** QuickTime's number for its type. Null for a box of its own. */
  readonly dataType: number | null;
  /** Null if it is too large to keep. */
  readonly body: Uint8Array | null;
  /** It is not a number either, and only its maker can read it. */
  readonly isOpaque: boolean;
}
export type StoredTags = ReadonlyMap<string, StoredTag>;

export interface TimecodeClock {
  /** Frames a second, and the whole number of them that it counts to. */
  readonly rate: readonly [number, number];
  readonly counted: number;
  /** The body of its `tmcd` sample entry. */
  readonly entry?: Uint8Array;
}

export interface TrackDetails {
  readonly storedTags?: StoredTags;
  readonly holdsChapters?: boolean;
  readonly timecode?: TimecodeClock;
  /** Of PCM. Null where they are not known. */
  readonly speakers?: readonly Speaker[] | null;
  /** Those of its sample entry that say what each channel is. */
  readonly layoutBoxes?: readonly StoredBox[];
  /** An MP4's tracks that share one other than 0 are alternatives. The others play together. */
  readonly group?: number;
}

/** By Matroska's ProjectionType. */
export const PROJECTIONS = ['flat', 'equirectangular', 'cube map', 'mesh'];

export interface Projection {
  /** An index of `PROJECTIONS`. */
  readonly type: number;
  /** Yaw, pitch and roll, in degrees. */
  readonly pose: readonly number[];
  /** Of its `equi`, `cbmp` or `mshp` box, which Matroska holds too. */
  readonly body: Uint8Array | null;
}

/** An illuminance and a chromaticity (ITU-T H.274, 8.13). */
export const AMBIENT_BYTES = 8;

/** How a picture is to be viewed. */
export interface Viewing {
  /** Matroska's number for how two eyes' views share the picture. */
  readonly stereoMode?: number;
  readonly projection?: Projection;
  /** Apple's way to say those two: `vexu` and `hfov`. */
  readonly appleBoxes?: readonly StoredBox[];
  /** The light around the display that it was made for. */
  readonly ambient?: Uint8Array;
}

export interface Details {
  readonly viewing: Viewing;
  readonly storedTags: StoredTags;
  /** In the order of the inventory's. */
  readonly tracks: readonly TrackDetails[];
  /** The number of the one that is read. */
  readonly programme: number | null;
  readonly hasDiscontinuities: boolean;
  /** The host's name for the format, where only the host can read it. */
  readonly demuxer?: string;
}

export const NO_DETAILS: Details = {
  viewing: {},
  storedTags: new Map(),
  tracks: [],
  programme: null,
  hasDiscontinuities: false,
};

const STEREO_NAMES: Partial<Record<number, string>> = {
  1: 'side by side, left eye first',
  2: 'top and bottom, right eye first',
  3: 'top and bottom, left eye first',
  11: 'side by side, right eye first',
};

export const viewingInWords = ({ projection, stereoMode }: Viewing): Pick<TrackInfo, 'projection' | 'stereo'> => ({
  ...(projection && { projection: PROJECTIONS[projection.type] ?? `projection ${projection.type}` }),
  ...(stereoMode && { stereo: STEREO_NAMES[stereoMode] ?? `stereo mode ${stereoMode}` }),
});
