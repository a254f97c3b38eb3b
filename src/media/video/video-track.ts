import { damagedHeader, unlessDamaged } from '../bitstream/bits.js';
import type { Sequence, StreamFacts } from '../bitstream/facts.js';
import { scanOf, type Scan } from '../bitstream/h264-fields.js';
import type { RpuHeader } from '../bitstream/rpu.js';
import type { SideDataKind } from '../bitstream/side-data.js';
import type { Bookmark, FieldOrder } from '../clip/clip.js';
import { incomplete } from '../checks/input-errors.js';
import { sideDataOf } from './coded-frames.js';
import { holds } from './cuts.js';
import { DolbyFrames, type DolbyFrame } from './dolby-frames.js';
import type { Format } from './format.js';
import { bookmarkOf, seekPointOf, reorderingOf, type Reader, type TimedFrame } from './reader.js';

export interface VideoTrack {
  readonly reader: Reader;
  readonly firstKey: Bookmark;
  /** `format` and `facts` are those of the first key frame. */
  readonly format: Format;
  readonly facts: StreamFacts & { sequence: Sequence };
  /** The track time of the first decodable frame. */
  readonly earliest: number;
  /** The container's duration for the first key frame, or 0. */
  readonly statedDuration: number;
  /** The first frames reference frames that are not in the file. */
  readonly startsInMidGop: boolean;
  /** The first frames are one packet each, so counting packets counts frames. */
  readonly isRegular: boolean;
  /** The scan types of the first frames, if the codec signals them per frame. */
  readonly scans: readonly Scan[];
  /** The kinds of side data in the first frames. */
  readonly sideData: readonly SideDataKind[];
  /** The first readable Dolby Vision metadata. */
  readonly dolby?: { readonly first: DolbyFrame; readonly header: RpuHeader };
}

/** Whether `frame` is a leading frame that cannot be decoded when decoding begins at `start`. */
export async function isUndecodableLeader(frame: TimedFrame, start: TimedFrame): Promise<boolean> {
  if (frame.time >= start.time) return false;
  const isDecodable = async () =>
    frame.format.bitstream.isDecodableLeadingPicture((await frame.read())[0], start.key ?? 'closed');
  return !(await unlessDamaged(isDecodable));
}

/** Null for progressive video. The bitstream wins, but codecs without field coding leave it to the container. */
export function fieldOrderAt(facts: StreamFacts, { description }: Format, scans: readonly Scan[]): FieldOrder | null {
  const { interlaced, fields } = facts.sequence!;
  const stated = description.fieldOrder ?? null;
  if (interlaced !== undefined) return interlaced ? (facts.fieldOrder ?? stated ?? 'top') : null;
  if (!fields || scans.length === 0) return stated;
  if (scans.includes('film')) return null;
  return (
    scans.find((scan) => scan === 'top' || scan === 'bottom') ?? (scans.includes('mbaff') ? (stated ?? 'top') : null)
  );
}

/** In field-coded HEVC, which field the last inspected picture is. Odd values of `pic_struct` are top fields. */
export const codedFieldOf = ({ pictureStructure }: StreamFacts): FieldOrder | undefined =>
  pictureStructure ? (pictureStructure % 2 ? 'top' : 'bottom') : undefined;

const SAMPLED_FRAMES = 24;

export async function openVideoTrack(reader: Reader): Promise<VideoTrack> {
  let first: { key: TimedFrame; facts: VideoTrack['facts'] } | undefined;
  let startsInMidGop = false;
  let isRegular = true;
  let sawKey = false;
  let earliest = Infinity;
  let count = 0;
  const scans: Scan[] = [];
  const sideData = new Set<SideDataKind>();
  const rpus = new DolbyFrames();
  for await (const frame of reader.frames(reader.stream.start, 'all')) {
    const { format } = frame;
    const { bitstream } = format;
    if (!first && frame.key) {
      sawKey = true;
      const inspect = async () => {
        const [data] = await frame.read();
        const facts = bitstream.inspect(bitstream.units(data), format.facts);
        if (!facts.sequence) return undefined;
        // A transport stream need not repeat its parameter sets at every key frame.
        if (format.headers.length === 0) format.headers = bitstream.parameterSets(data).map((nal) => nal.slice());
        return { key: frame, facts: (format.facts = { ...facts, sequence: facts.sequence }) };
      };
      first = await unlessDamaged(inspect);
    }
    // Frames that the edit list hides do not count as lost.
    if (!first || (await isUndecodableLeader(frame, first.key)))
      startsInMidGop ||= reader.stream.cuts.some((cut) => holds(cut, frame.time));
    else earliest = Math.min(earliest, frame.time);
    if (!first) continue;
    isRegular &&= frame.packets === 1;
    for (const { kind } of await sideDataOf(frame)) sideData.add(kind);
    const { facts } = first;
    const needsRpu = (facts.dolbyVision || format.description.dolbyVision) && !rpus.latest && !(await rpus.take(frame));
    const scan = async () => {
      const nals = bitstream.units((await frame.read())[0]);
      return scanOf(nals, bitstream.inspect(nals, facts));
    };
    const found = facts.sequence.fields && (await unlessDamaged(scan));
    if (found) scans.push(found);
    const needed = facts.sequence.fields || bitstream.mayHideFrames || needsRpu ? SAMPLED_FRAMES : reorderingOf(frame);
    if (count++ >= needed) break;
  }
  if (!first) throw sawKey ? damagedHeader() : incomplete('it has no key frame to start decoding from');
  const { key, facts } = first;
  reader.remember(seekPointOf(key));
  return {
    reader,
    firstKey: bookmarkOf(key),
    format: key.format,
    facts,
    earliest,
    statedDuration: key.duration,
    startsInMidGop,
    isRegular,
    scans,
    sideData: [...sideData],
    dolby: rpus.latest && { first: rpus.latest, header: rpus.header! },
  };
}

/** The key frame to decode from, and the time of the frame displayed at `time`. Both are in track time. */
export async function findStart(
  track: VideoTrack,
  time: number,
  allowsRecoveryPoint = true,
): Promise<{ key: Bookmark; shown: number }> {
  const { reader, firstKey, earliest } = track;
  if (time <= earliest) return { key: firstKey, shown: earliest };
  const isUsable = ({ key, position, format }: TimedFrame) =>
    key !== null &&
    position >= firstKey.position &&
    (allowsRecoveryPoint || key === 'closed' || format.bitstream.codec !== 'h264');
  const { key = firstKey, shown } = await reader.seek(time, isUsable);
  return { key, shown: Math.max(shown, earliest) };
}
