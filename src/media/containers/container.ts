// What every container looks like once its header is read.
import type { Tags } from '../../conversion/tags.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { Orientation, Rotation } from '../../picture/orientation.js';
import type { Size } from '../../picture/picture.js';
import { Bits, DamageError } from '../bitstream/bits.js';
import type { Codec } from '../bitstream/bitstream.js';
import type { FieldOrder, Ratio } from '../clip/clip.js';
import type { StoredTags, TrackDetails, Viewing } from '../metadata/details.js';
import type { Inventory, TrackInfo } from '../metadata/inventory.js';

export interface Crop {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** What the container says of a video track's pictures. An MP4 track can have several, for its different parts. */
export interface Description {
  /** The container's name for the codec, and ours if we can decode it. */
  codecId: string;
  codec: Codec | null;
  tags: Partial<Tags>;
  warnings: Diagnostic[];
  configRecord?: Uint8Array;
  dolbyVision?: { profile: number; compatibility: number };
  encrypted?: boolean;
  fieldOrder?: FieldOrder;
  crop?: (decoded: Size) => Crop;
  /** It wins over the bitstream's. */
  pixelAspect?: Ratio;
  /** What the track's size on screen implies. The bitstream's wins over it. */
  impliedAspect?: Ratio;
  viewing?: Viewing;
}

/** A stretch of a track that an edit list shows, in seconds: `start` and `end` on the track's clock, `at` on the file's. */
export interface Cut {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

export const UNCUT: readonly Cut[] = [{ start: -Infinity, end: Infinity, at: -Infinity }];

/** What takes a time from the track's clock to the file's. */
export const shiftOf = ({ start, at }: Cut): number => (start === at ? 0 : at - start);

/**
 * Positions rise in decoding order. They are bytes of the file, except that the samples of an MP4's table are numbered,
 * ending at -1.
 */
export interface Packet {
  /** Seconds, on the track's clock. */
  readonly time: number;
  readonly decodeTime?: number;
  /** 0 if it is not said. */
  readonly duration: number;
  /** The container's word, which can be wrong. One that does not say says yes. */
  readonly isKey: boolean;
  readonly position: number;
  /** A position from which reading soon meets this packet. */
  readonly entry: number;
  readonly description: number;
  /** Something was unreadable or missing in or just before it. */
  readonly followsDamage?: boolean;
  /** A decoder must not go on into it from the packets before. */
  readonly startsAnew?: boolean;
  /** It is short where the file is cut off. */
  read(): Promise<Uint8Array>;
}

/** Key frames that the file lists: their times on the track's clock, rising, and their entries. */
export interface Cues {
  readonly times: readonly number[];
  readonly entries: readonly number[];
}

export interface VideoStream extends Orientation {
  readonly descriptions: readonly Description[];
  readonly cuts: readonly Cut[];
  /** Ticks a second. */
  readonly timescale: number;
  readonly warnings: readonly Diagnostic[];
  /** The positions that it spans. */
  readonly start: number;
  readonly end: number;
  /** The time of every packet in decoding order, where the header lists them all. */
  readonly times?: Float64Array;
  /** From the first entry at or after `from`, which can be any position, and up to about `until`. */
  packets(from: number, until?: number): AsyncGenerator<Packet>;
  cues(): Promise<Cues>;
}

/** A file that has one audio track and nothing else, for Mediabunny to read. */
export type AudioFile =
  /** It is read forwards, and starts near the position that was asked for. */
  | { readonly chunks: AsyncGenerator<Uint8Array> }
  /** `isIndexed` if any time in it can be looked up. */
  | { readonly size: number; read(start: number, end: number): Promise<Uint8Array>; readonly isIndexed: boolean };

export interface AudioPacket {
  /** Seconds, on the track's clock. */
  readonly time: number;
  /** 0 if it is not said. */
  readonly duration: number;
  readonly data: Uint8Array;
  /** Where each packet has its own. */
  readonly sampleRate?: number;
}

export interface AudioStream {
  readonly cuts: readonly Cut[];
  /** From its start, reading no further than each. For streams. */
  readonly packets?: () => AsyncGenerator<AudioPacket>;
  /** Between two positions of a `VideoStream`. */
  isolate(from: number, until: number): AudioFile;
  /** From a time that Mediabunny gives to the track's clock, where they differ. */
  readonly timeOf?: (time: number) => number;
}

/** An audio track through all the parts of a stream. */
export interface JoinedAudio {
  /** Its start, by which it is described. */
  readonly sample: AudioFile;
  /** From a time or before it. */
  packets(from: number): AsyncGenerator<AudioPacket>;
  /** How many packets may be held back to judge their times by. */
  readonly lookahead?: number;
}

/** One subtitle, as it is stored. */
export interface Cue {
  /** Seconds, on the file's clock. */
  readonly time: number;
  /** 0 if it is not said. */
  readonly duration: number;
  readonly data: Uint8Array;
}

export interface SubtitleStream {
  /** The container's name for the codec. */
  readonly codecId: string;
  /** Matroska's private data, or the body of an MP4's sample entry. */
  readonly header: Uint8Array;
  cues(): AsyncGenerator<Cue>;
}

export interface ContainerTrack {
  readonly info: Omit<TrackInfo, 'number'>;
  /** For a video track. It throws if the track cannot be read, so that one that is not used stops nothing. */
  readonly video?: () => VideoStream;
  /** For an audio track that Mediabunny may know. */
  readonly audio?: AudioStream;
  /** For an audio track of a stream, in place of that. */
  readonly streamAudio?: JoinedAudio;
  readonly subtitles?: () => SubtitleStream;
  /** For an attachment. */
  readonly content?: () => Promise<Uint8Array>;
  readonly details?: TrackDetails;
}

/** Some tracks, by their ids, between two positions and on another clock, as a file of the same kind. */
export type Extract = (
  clocks: ReadonlyMap<number, (time: number, position: number) => number>,
  from: number,
  until: number,
) => AsyncGenerator<Uint8Array<ArrayBuffer>>;

export interface Container extends Omit<Inventory, 'tracks' | 'chapters'> {
  readonly name: string;
  readonly tracks: readonly ContainerTrack[];
  /** On the file's clock. */
  readonly chapters: readonly { readonly start: number; readonly end?: number; readonly title: string | null }[];
  readonly storedTags?: StoredTags;
  /** The host's name for the format, where only the host can read it. */
  readonly demuxer?: string;
  /** For a transport stream. */
  readonly extract?: Extract;
  readonly warnings: readonly Diagnostic[];
  /** The file may be several recordings joined, each on a clock of its own. */
  readonly mayBeJoined: boolean;
  /** A longer gap, in seconds, is a jump of the clock and not a pause. */
  readonly maxPause: number;
  /** Whether it is shorter than it says. That is known once a track's last packets have been read. */
  isCutOff(): boolean;
}

/** Reads a part that the picture does not depend on. If it makes no sense, that costs a note and no more. */
export function tryRead<T>(what: string, warnings: Diagnostic[], read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    // A DataView throws the latter when it is read past its end.
    if (!(error instanceof DamageError || error instanceof RangeError)) throw error;
    warnings.push(warning('metadata-unreadable', `${what} cannot be read, and is skipped.`));
  }
}

/** A `dvcC`, `dvvC` or `dvwC` record. */
export function readDolbyVision(record: Uint8Array): Description['dolbyVision'] {
  const bits = new Bits(record);
  return { profile: bits.skip(16).u(7), compatibility: bits.skip(9).u(4) };
}

/** From the matrix that takes (x, y) to (ax + cy, bx + dy). */
export function orientationOf([a, b, c, d]: readonly number[]): Orientation {
  const flip = a * d - b * c < 0;
  const quarters = Math.round((2 * Math.atan2(b, flip ? -a : a)) / Math.PI) || 0;
  return { rotation: (((quarters + 4) % 4) * 90) as Rotation, flip };
}

/** Null for a text that is no date. One that names no time zone is taken to be in UTC. */
export function isoDate(text: string | undefined): string | null {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text?.trim() ?? '') ?? [];
  return new Date(`${day}T${time}${zone.replace(/(\d\d)(\d\d)/, '$1:$2')}`).toJSON();
}

/** QuickTime's `fiel` and Matroska's FieldOrder use the same numbers, by the field that shows first. */
export const FIELD_ORDER_CODES = { top: { separated: 1, interleaved: 9 }, bottom: { separated: 6, interleaved: 14 } };

export const fieldOrderOf = (code: number | null): FieldOrder =>
  Object.values(FIELD_ORDER_CODES.bottom).some((bottom) => bottom === code) ? 'bottom' : 'top';
