// What we read from a container ourselves, because Mediabunny does not.
import type { Tags } from '../../conversion/tags.js';
import { Bits } from '../bitstream/bits.js';
import type { FieldOrder } from '../clip.js';

export interface Crop {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

export interface TrackFacts {
  /** The container's name for the codec. */
  codecId: string;
  tags: Partial<Tags>;
  notes: string[];
  configRecord?: Uint8Array;
  dolbyVision?: { profile: number; compatibility: number };
  encrypted?: boolean;
  fieldOrder?: FieldOrder;
  crop?: Crop;
  /** The stretch of the track that its edit list shows, in seconds. */
  edit?: { start: number; end: number };
}

export interface ContainerFacts {
  readonly name: string;
  /** Video tracks by their id. */
  readonly tracks: Map<number, TrackFacts>;
  readonly notes: string[];
  /** Mediabunny is shown the file from this byte on, with these bytes replaced. */
  readonly skip: number;
  readonly patches: { at: number; bytes: Uint8Array }[];
  /** The frames are listed in the header, so listing them does not read the file. */
  readonly indexed: boolean;
  /** How long the file should be. This may take a walk through it. */
  declaredSize(): Promise<number>;
}

/** A `dvcC`, `dvvC` or `dvwC` record. */
export function readDolbyVision(record: Uint8Array): TrackFacts['dolbyVision'] {
  const bits = new Bits(record);
  return { profile: bits.skip(16).u(7), compatibility: bits.skip(9).u(4) };
}

/** QuickTime's `fiel` and Matroska's FieldOrder use the same numbers, by the field that shows first. */
export const FIELD_ORDER_CODES = { top: { separated: 1, interleaved: 9 }, bottom: { separated: 6, interleaved: 14 } };

export const fieldOrderOf = (code: number | null): FieldOrder =>
  Object.values(FIELD_ORDER_CODES.bottom).some((bottom) => bottom === code) ? 'bottom' : 'top';
