// The interface to the system decoder (ffmpeg), for input that we cannot decode. src/cli/decoding is the other end.
import type { ErrorCode } from '../../codes.js';
import type { Tags } from '../../conversion/tags.js';
import type { Diagnostic } from '../../errors.js';
import type { Orientation } from '../../picture/orientation.js';
import type { Sequence } from '../bitstream/facts.js';
import type { ClipInfo } from '../clip/clip.js';
import type { Container, ContainerTrack } from '../containers/container.js';
import type { TrackInfo } from '../metadata/inventory.js';
import { bytesOf, type Bytes, type ServedFile } from '../io/source.js';
import type { Discontinuity } from '../timeline/timeline.js';
import { post } from '../io/spool.js';

/** ffmpeg's description of a file that we cannot demux. A track's `id` is ffmpeg's number for it. */
export interface SystemFileInfo extends Pick<Container, 'name' | 'chapters' | 'timecode' | 'created' | 'tags'> {
  /** ffmpeg's name for the format. */
  readonly demuxer: string;
  readonly tracks: readonly ContainerTrack['info'][];
}

export interface SystemTrackRequest extends Pick<TrackInfo, 'number' | 'id'> {
  /** Our name for the container. Null for a `SystemFileInfo`. */
  readonly container: string | null;
  /** A gap longer than this many seconds is a discontinuity. Null if the format has none. */
  readonly maxPause: number | null;
}

/** Plain data. */
export interface SystemVideoInfo
  extends Orientation, Pick<ClipInfo, 'codec' | 'fieldOrder' | 'sideData' | 'dolbyVision' | 'timescale' | 'warnings'> {
  readonly sequence: Sequence;
  /** Tags implied by the pixel format, which override the container's. */
  readonly certainTags: Partial<Tags>;
  /** Every frame's timestamp, ascending, in file time. */
  readonly times: readonly number[];
  /** The indices of the frames at which ffmpeg can start decoding. */
  readonly keys: readonly number[];
  readonly lastDuration: number;
  readonly discontinuities: readonly Discontinuity[];
}

/** The status byte of a frame record. The frame's planes follow it, unpadded. */
export const RECORD = { missing: 0, decoded: 1, failed: 2 };

export interface SystemDecoderApi {
  /** Null if ffmpeg cannot read the file either. */
  describe(): Promise<SystemFileInfo | null>;
  /** `records` has one record for each of `picture.times`. Frames are decoded as they are read. */
  open(track: SystemTrackRequest): Promise<{ picture: SystemVideoInfo; records: Bytes }>;
  /** The error behind a `RECORD.failed`. */
  failure(): Promise<Diagnostic<ErrorCode>>;
}

/** The client for the command line's decoder, used in its headless browser. */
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
