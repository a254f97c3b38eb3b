// MP4 fragments (ISO/IEC 14496-12, 8.8). Mediabunny ends a fragment only at a key frame, which adds two seconds of
// delay, and gives B-frames negative offsets, which make ffmpeg delay the video.
import { bigEndian, joinAll } from '../../bytes/bytes.js';
import { BoxReader } from '../../media/containers/mp4/boxes.js';
import { Box, fourCc, fullBox, parent, u32 } from './box-tree.js';

export interface FragmentSample {
  readonly data: Uint8Array;
  readonly decodeTime: number;
  readonly time: number;
  readonly isKey: boolean;
}

/** One track's part of a fragment. */
export interface Run {
  readonly samples: readonly FragmentSample[];
  /** The last sample's DTS plus its duration. */
  readonly end: number;
}

interface TrackFragment extends Run {
  readonly id: number;
}

const BASE_IS_MOOF = 0x20000;
const VERSION_1 = 1 << 24;
/** A data offset, and each sample's duration, size, flags and composition offset. */
const RUN_FIELDS = 0xf01;
const SAMPLE_FLAGS = { key: 0x02000000, other: 0x01010000 };
const MDAT_HEADER_BYTES = 8;

const bytesIn = ({ samples }: TrackFragment) => samples.reduce((sum, { data }) => sum + data.length, 0);

function trafOf({ id, samples, end }: TrackFragment, dataAt: number) {
  const rows = samples.map(({ data, decodeTime, time, isKey }, i) => {
    const duration = Math.max((samples[i + 1]?.decodeTime ?? end) - decodeTime, 0);
    return u32(duration, data.length, SAMPLE_FLAGS[isKey ? 'key' : 'other'], time - decodeTime);
  });
  return parent(
    'traf',
    fullBox('tfhd', BASE_IS_MOOF, u32(id)),
    fullBox('tfdt', VERSION_1, bigEndian(8, samples[0].decodeTime)),
    fullBox('trun', RUN_FIELDS, u32(samples.length, dataAt), joinAll(rows)),
  );
}

/** `number` counts from 1. Times are in track ticks. */
export function fragmentOf(number: number, all: readonly TrackFragment[]): Uint8Array<ArrayBuffer> {
  const tracks = all.filter(({ samples }) => samples.length > 0);
  const before = (count: number) =>
    tracks.slice(0, count).reduce((sum, track) => sum + bytesIn(track), MDAT_HEADER_BYTES);
  const moofOf = (size: number) =>
    parent('moof', fullBox('mfhd', 0, u32(number)), ...tracks.map((track, i) => trafOf(track, size + before(i))));
  const data = tracks.flatMap(({ samples }) => samples.map((sample) => sample.data));
  return joinAll([moofOf(moofOf(0).size).bytes, u32(before(tracks.length)), fourCc('mdat'), ...data]);
}

/** Removes the first track from a fragmented file's `moov`. The others keep their IDs. */
export function withoutVideo(bytes: Uint8Array): Uint8Array {
  const moov = Box.from(new BoxReader(bytes));
  for (const [{ children }, type] of [
    [moov, 'trak'],
    [moov.get('mvex'), 'trex'],
  ] as const)
    children.splice(
      children.findIndex((child) => child.type === type),
      1,
    );
  return moov.bytes;
}
