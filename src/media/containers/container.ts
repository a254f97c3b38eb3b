// The interface that every demuxer returns.
import type { Tags } from '../../conversion/tags.js';
import type { Diagnostic } from '../../errors.js';
import type { Orientation, Rotation } from '../../picture/orientation.js';
import type { Size } from '../../picture/picture.js';
import { Bits, DamageError } from '../bitstream/bits.js';
import type { Codec } from '../bitstream/bitstream.js';
import { unreadableMetadata } from '../checks/input-errors.js';
import type { FieldOrder, Ratio } from '../clip/clip.js';
import type { StoredTags, TrackDetails, Viewing } from '../metadata/details.js';
import type { Placed } from '../timeline/audio-clock.js';
import type { VideoStamp } from '../timeline/video-clock.js';
import type { Strays } from './strays.js';
import type { Inventory, Programme, TrackInfo, TrackKind } from '../metadata/inventory.js';

export interface Crop {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

/** The container's description of a video track. An MP4 track can have several, one per sample entry. */
export interface Description {
  /** The container's name for the codec. */
  codecId: string;
  /** Null if we cannot decode it. */
  codec: Codec | null;
  tags: Partial<Tags>;
  warnings: Diagnostic[];
  configRecord?: Uint8Array;
  dolbyVision?: { profile: number; compatibility: number };
  encrypted?: boolean;
  fieldOrder?: FieldOrder;
  crop?: (decoded: Size) => Crop;
  /** Overrides the bitstream's aspect ratio. */
  pixelAspect?: Ratio;
  /** Derived from the track's display size. The bitstream's aspect ratio overrides it. */
  impliedAspect?: Ratio;
  viewing?: Viewing;
}

export function bareDescription(codecId: string, codec: Codec | null): Description {
  return { codecId, codec, tags: {}, warnings: [] };
}

/** An edit list entry, in seconds. `start` and `end` are track time, and `at` is file time. */
export interface Cut {
  readonly start: number;
  readonly end: number;
  readonly at: number;
}

export const UNCUT: readonly Cut[] = [{ start: -Infinity, end: Infinity, at: -Infinity }];

/** The offset from track time to file time. */
export const shiftOf = ({ start, at }: Cut): number => (start === at ? 0 : at - start);

/** Its `position` is a byte offset, except in an MP4 sample table or MXF: negative indices up to -1. */
export interface Packet extends VideoStamp {
  /** The container's flag, which can be wrong. True if the container has no such flag. */
  readonly isKey: boolean;
  /** A position to start reading from, at or shortly before this packet. */
  readonly entry: number;
  readonly description: number;
  /** Data was corrupt or missing in or just before this packet. */
  readonly followsDamage?: boolean;
  /** The decoder must be reset before this packet. */
  readonly resetsDecoder?: boolean;
  /** The data is short if the file is truncated. */
  read(): Promise<Uint8Array>;
}

/** The file's seek index: ascending key frame timestamps in track time, and the `Packet.entry` of each. */
export interface Cues {
  readonly times: readonly number[];
  readonly entries: readonly number[];
  /** The times are on the timeline already, as a playlist's are. */
  readonly areContinuous?: boolean;
}

export interface VideoStream extends Orientation {
  readonly descriptions: readonly Description[];
  readonly cuts: readonly Cut[];
  /** Ticks per second. */
  readonly timescale: number;
  readonly warnings: readonly Diagnostic[];
  /** The range of packet positions. */
  readonly start: number;
  readonly end: number;
  /** Every packet's timestamp in decoding order, if the header lists them all. */
  readonly times?: Float64Array;
  /** Starts at the first entry at or after `from`, which can be any position, and ends near `until`. */
  packets(from: number, until?: number): AsyncGenerator<Packet>;
  cues(): Promise<Cues>;
  /** Whether another video track has taken this one's place at a position, or anywhere that has been read. */
  isReplaced?(position?: number): boolean;
}

/** A remux of one audio track, for Mediabunny to read. */
export type AudioFile =
  /** Sequential, starting near the requested position. */
  | { readonly chunks: AsyncGenerator<Uint8Array> }
  /** Random access. `isIndexed` means that Mediabunny can seek to any time. */
  | { readonly size: number; read(start: number, end: number): Promise<Uint8Array>; readonly isIndexed: boolean };

/** A packet with its data loaded. Times are seconds. */
interface TimedData {
  readonly time: number;
  /** 0 if unknown. */
  readonly duration: number;
  readonly data: Uint8Array;
}

/** One of the formats that an audio track switches between. */
export interface AudioFormatSample {
  /** Equal for packets that one decoder configuration can take. */
  readonly key: string;
  /** A short file in this format, for Mediabunny to describe. */
  sample(): AudioFile | Promise<AudioFile>;
}

/** On the track's clock. The data is empty if it could not be parsed. */
export interface AudioPacket extends TimedData {
  /** Comparable with the video's `Packet.position`, if it is known. */
  readonly position?: number;
  readonly format?: AudioFormatSample;
}

/** A track that Mediabunny splits into packets, except in a stream. */
export interface AudioStream {
  readonly cuts: readonly Cut[];
  /** For streams: all packets from the start, without reading ahead. */
  readonly packets?: () => AsyncGenerator<AudioPacket>;
  /** Remuxes the track between two `VideoStream` positions. */
  isolate(from: number, until: number): AudioFile;
}

/** A track that nitshift splits into packets, and whose format can change: in MPEG-TS, HLS or a live input. */
export interface PacketAudio {
  /** The ones found so far, starting with the first. */
  formats(): readonly AudioFormatSample[];
  /** Between two `VideoStream` positions. */
  packets(from: number, until: number): AsyncGenerator<AudioPacket>;
}

/** A live input's audio track, which its queue has placed on the timeline. */
export interface QueuedAudio extends Pick<PacketAudio, 'formats'> {
  placed(): AsyncGenerator<Placed<AudioPacket>>;
}

/** A subtitle packet, on the file's clock. */
export type Cue = TimedData;

export interface SubtitleStream {
  /** The container's name for the codec. */
  readonly codecId: string;
  /** Matroska's private data, or the body of an MP4's sample entry. */
  readonly header: Uint8Array;
  /** May stop near the file position `until`. */
  cues(until?: number): AsyncGenerator<Cue>;
}

export interface ContainerTrack {
  readonly info: Omit<TrackInfo, 'number'>;
  /** Throws if the track is unreadable. It is lazy, so that an unused track cannot cause an error. */
  readonly video?: () => VideoStream;
  /** For an audio track that Mediabunny may support. */
  readonly audio?: AudioStream;
  /** Each of these replaces `audio`. */
  readonly packetAudio?: PacketAudio;
  readonly queuedAudio?: QueuedAudio;
  readonly subtitles?: () => SubtitleStream;
  /** For an attachment. */
  readonly content?: () => Promise<Uint8Array>;
  readonly details?: TrackDetails;
}

/** One PES packet. `duration` is 0. */
export interface ExtractedUnit extends Omit<AudioPacket, 'data'> {
  readonly id: number;
  readonly position: number;
  /** Its transport packets, with this timestamp. */
  restamped(time: number): Uint8Array;
}

/** Remuxes the tracks with these IDs, between two positions: `header` followed by the units. */
export type Extract = (
  ids: readonly number[],
  from: number,
  until: number,
) => { readonly header: Uint8Array; readonly units: AsyncGenerator<ExtractedUnit> };

export interface TimelineSearch {
  offsetAt(position: number): number;
  /** Reads the video between two positions. Returns whether that revealed a new discontinuity. */
  scan(from: number, until: number): Promise<boolean>;
}

export interface Container extends Omit<Inventory, 'tracks' | 'chapters'> {
  readonly name: string;
  /** A track that first appears partway through is appended when it is read. */
  readonly tracks: readonly ContainerTrack[];
  /** On the file's clock. */
  readonly chapters: readonly { readonly start: number; readonly end?: number; readonly title: string | null }[];
  readonly storedTags?: StoredTags;
  /** ffmpeg's name for the format, if only ffmpeg can demux it. */
  readonly demuxer?: string;
  /** For a transport stream. */
  readonly extract?: Extract;
  /** Reads a programme between two positions, so that `tracks` lists all that appears there. Yields its progress. */
  survey?(programme: number, from: number, until: number): AsyncGenerator<number>;
  /** The packets that were read and belong to no track. */
  readonly strays?: Strays;
  /** Replaces the search by file position. */
  findDiscontinuities?(search: TimelineSearch): Promise<void>;
  readonly warnings: readonly Diagnostic[];
  /** The file may be concatenated recordings, each with its own timestamps. */
  readonly mayBeJoined: boolean;
  /** A gap longer than this many seconds is a discontinuity. */
  readonly maxPause: number;
  /** Whether the file is truncated. Reliable only after a track's last packets have been read. */
  isCutOff(): boolean;
}

/** For a container without programmes or timestamp discontinuities. */
export const SINGLE_RECORDING = { programmes: [], mayBeJoined: false, maxPause: Infinity } as const;

/** The tracks of one kind, limited to a programme if one is given. */
export const tracksOf = ({ tracks }: Container, kind: TrackKind, programme?: Programme): ContainerTrack[] =>
  tracks.filter(({ info }) => info.kind === kind && (programme?.tracks.includes(info.id!) ?? true));

/** Reads optional metadata. If it is corrupt, adds a warning and returns undefined. */
export function tryRead<T>(what: string, warnings: Diagnostic[], read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    // A DataView throws RangeError when it is read past its end.
    if (!(error instanceof DamageError || error instanceof RangeError)) throw error;
    warnings.push(unreadableMetadata(what));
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

/** Null for an invalid date. The default time zone is UTC. */
export function isoDate(text: string | undefined): string | null {
  const [, day, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+) ?(Z|[+-]\d\d:?\d\d)?)?$/.exec(text?.trim() ?? '') ?? [];
  return new Date(`${day}T${time}${zone.replace(/(\d\d)(\d\d)/, '$1:$2')}`).toJSON();
}

/** The codes of QuickTime's `fiel` and Matroska's FieldOrder, by the field that is displayed first. */
export const FIELD_ORDER_CODES = { top: { separated: 1, interleaved: 9 }, bottom: { separated: 6, interleaved: 14 } };

export const fieldOrderOf = (code: number | null): FieldOrder =>
  Object.values(FIELD_ORDER_CODES.bottom).some((bottom) => bottom === code) ? 'bottom' : 'top';
