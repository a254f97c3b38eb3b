// MXF OP1a (SMPTE ST 378): one recording, with tracks interleaved frame by frame.
import { damagedHeader, unlessDamaged } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { DEFAULT_TRACK } from '../../metadata/inventory.js';
import { MAX_FRAMES, checkCount, checkFrames } from '../../checks/limits.js';
import { incomplete, unsupported } from '../../checks/input-errors.js';
import { SINGLE_RECORDING, UNCUT, type Container, type ContainerTrack, type Cut } from '../container.js';
import { EditUnits } from './edit-units.js';
import { readMetadata, type EssenceTrack } from './metadata.js';
import { PARTITION_KEY_START, Partitions } from './partitions.js';
import { codecIn, isFrameWrapped, displaySizeIn } from './picture-descriptor.js';
import { firstSps, videoStream } from './video-track.js';
import { describeAudio, audioStream } from './audio.js';

const OP_ATOM = '0d01020110';
const HEADER_PARTITION = 2;
const DATA_CODECS: Partial<Record<string, string>> = { '01': 'smpte_436m_vbi', '02': 'smpte_436m_anc' };

/** The position of the header partition, which can follow a run-in, or -1 if this is not MXF. */
export function findMxf(head: Uint8Array): number {
  const key = [...PARTITION_KEY_START, HEADER_PARTITION];
  for (let at = head.indexOf(key[0]); at >= 0; at = head.indexOf(key[0], at + 1))
    if (key.every((byte, i) => head[at + i] === byte)) return at;
  return -1;
}

/** A long-GOP file can store extra frames before and after those that are presented. */
function cutsOf({ rate, preRoll, duration }: EssenceTrack, isFinal: boolean, storedSeconds: number): readonly Cut[] {
  const step = rate[1] / rate[0];
  const end = isFinal && duration ? (preRoll + duration) * step : Infinity;
  const endsEarly = end < storedSeconds - 1e-6;
  return preRoll > 0 || endsEarly ? [{ start: preRoll * step, end: endsEarly ? end : Infinity, at: 0 }] : UNCUT;
}

export async function readMxf(bytes: CachedBytes, origin: number): Promise<Container> {
  const partitions = new Partitions(bytes, origin);
  const header = await partitions.at(origin);
  if (!header) throw bytes.size - origin < 1024 ? incomplete('its header is truncated') : damagedHeader();
  if (header.pattern.startsWith(OP_ATOM)) throw unsupported('MXF OP-Atom');
  const footer = await partitions.findAll(header);
  // A recorder knows the duration only at the end, so the footer's metadata replaces an open header's.
  const isRepeated = !header.isClosed && footer && footer.indexAt > footer.metadataAt;
  const repeated = isRepeated ? await unlessDamaged(() => readMetadata(bytes, footer)) : undefined;
  const { tracks, timecode, created, tags } = repeated ?? (await readMetadata(bytes, header));
  const isFinal = header.isClosed || repeated !== undefined;

  const videoTrack = tracks.find(({ kind }) => kind === 'video');
  if (videoTrack && !isFrameWrapped(videoTrack.descriptor)) throw unsupported('MXF that is not frame-wrapped');
  const stated = videoTrack?.duration && Math.round(videoTrack.preRoll + videoTrack.duration);
  checkCount('frames', stated ?? 0, MAX_FRAMES);
  const units = new EditUnits(bytes, partitions, new Set(tracks.map(({ item }) => item)));
  const count = videoTrack ? await units.count(videoTrack.item, stated) : 0;
  checkFrames(count * tracks.filter(({ kind }) => kind === 'video').length, bytes.size);
  const essence = { bytes, units, count };
  const cuts = (track: EssenceTrack) => cutsOf(track, isFinal, (count * videoTrack!.rate[1]) / videoTrack!.rate[0]);

  const describe = async (track: EssenceTrack): Promise<ContainerTrack> => {
    const { kind, id, name, descriptor } = track;
    const info = { kind, ...DEFAULT_TRACK, id, name };
    if (kind === 'data') return { info: { ...info, codec: DATA_CODECS[track.item.slice(12, 14)] ?? 'data' } };
    if (kind === 'video') {
      const codec = codecIn(descriptor);
      const sps = codec === 'h264' ? await firstSps(track, essence) : undefined;
      return {
        info: { ...info, codec, ...displaySizeIn(descriptor) },
        details: { timecode: timecode?.clock },
        video() {
          if (count === 0) throw incomplete('it contains no frames');
          return videoStream(track, essence, cuts(track), sps);
        },
      };
    }
    const { codec, channels, sampleRate, language, speakers, isReadable } = describeAudio(track);
    return {
      info: { ...info, codec, language, channels, sampleRate },
      details: { speakers },
      audio:
        isReadable && videoTrack ? { cuts: cuts(track), isolate: audioStream(track, videoTrack, essence) } : undefined,
    };
  };
  return {
    name: 'mxf',
    tracks: await Promise.all(tracks.map(describe)),
    chapters: [],
    timecode: timecode?.text ?? null,
    created,
    tags,
    warnings: [],
    ...SINGLE_RECORDING,
    isCutOff: () => !footer || (isFinal && count < (stated ?? 0)),
  };
}
