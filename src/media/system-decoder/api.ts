// A program of the host's that decodes what we cannot. src/cli/decoding is the other end.
import type { ErrorCode } from '../../codes.js';
import type { DolbyVision } from '../../conversion/dolby-vision.js';
import type { Tags } from '../../conversion/tags.js';
import type { Diagnostic } from '../../errors.js';
import type { Orientation } from '../../picture/orientation.js';
import type { Sequence } from '../bitstream/facts.js';
import type { FieldOrder } from '../clip/clip.js';
import type { Container, ContainerTrack } from '../containers/container.js';
import type { TrackInfo } from '../metadata/inventory.js';
import { bytesOf, type Bytes, type ServedFile } from '../io/source.js';
import { post } from '../io/spool.js';

/** A file whose container we cannot read, as the program lists it. A track's id is the program's number for it. */
export interface SystemFileInfo extends Pick<Container, 'name' | 'chapters' | 'timecode' | 'created' | 'tags'> {
  /** The program's own name for the format. */
  readonly demuxer: string;
  readonly tracks: readonly ContainerTrack['info'][];
}

export interface SystemTrackRequest extends Pick<TrackInfo, 'number' | 'id'> {
  /** Our name for the container. Null for a `SystemFileInfo`. */
  readonly container: string | null;
  /** A longer gap, in seconds, is a jump of the clock. Null if the clock cannot jump. */
  readonly maxPause: number | null;
}

/** Plain data. */
export interface SystemVideoInfo extends Orientation {
  readonly codec: string;
  readonly sequence: Sequence;
  /** Those that the samples' own format settles, whatever the container says. */
  readonly certainTags: Partial<Tags>;
  readonly fieldOrder: FieldOrder | null;
  readonly hdr10Plus: boolean;
  readonly warnings: readonly Diagnostic[];
  readonly dolbyVision: DolbyVision | null;
  /** Of every frame, rising, on the file's clock. */
  readonly times: readonly number[];
  /** The frames from which the program can start, by their numbers. */
  readonly keys: readonly number[];
  readonly lastDuration: number;
  readonly timescale: number;
  readonly discontinuities: readonly { readonly position: number; readonly shift: number }[];
}

/** The byte that starts each record. A frame's planes follow it, unpadded. */
export const RECORD = { missing: 0, decoded: 1, failed: 2 };

export interface SystemDecoderApi {
  /** Null if it cannot read the file either. */
  describe(): Promise<SystemFileInfo | null>;
  /** `records` has one for each of the picture's times, and they are decoded as they are read. */
  open(track: SystemTrackRequest): Promise<{ picture: SystemVideoInfo; records: Bytes }>;
  /** Why a record has failed. */
  failure(): Promise<Diagnostic<ErrorCode>>;
}

/** The command line's, from within its browser. */
export function servedDecoder(url: string): SystemDecoderApi {
  const call = async <T>(name: string, argument: unknown = null) =>
    (await (await post(`${url}/${name}`, JSON.stringify(argument))).json()) as T;
  return {
    describe: () => call('describe'),
    async open(track) {
      const { picture, records } = await call<{ picture: SystemVideoInfo; records: ServedFile }>('open', track);
      return { picture, records: bytesOf(records) };
    },
    failure: () => call('failure'),
  };
}
