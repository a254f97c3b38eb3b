// MXF with one recording whose tracks are interleaved frame by frame: OP1a (SMPTE ST 378).
import { damagedHeader, unlessDamaged } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { DEFAULT_TRACK } from '../../metadata/inventory.js';
import { MAX_FRAMES, checkCount } from '../../checks/limits.js';
import { incomplete, unsupported } from '../../checks/input-errors.js';
import { UNCUT, type Container, type ContainerTrack, type Cut } from '../container.js';
import { EditUnits } from './edit-units.js';
import { readMetadata, type EssenceTrack } from './metadata.js';
import { PARTITION_KEY_START, Partitions } from './partitions.js';
import { codecIn, isFrameWrapped, shownSizeIn } from './picture-descriptor.js';
import { firstSps, pictureStream } from './video-track.js';
import { describeAudio, audioStream } from './audio.js';

const OP_ATOM = '0d01020110';
const HEADER_PARTITION = 2;
const DATA_CODECS: Partial<Record<string, string>> = { '01': 'smpte_436m_vbi', '02': 'smpte_436m_anc' };

/** Where its header starts, which can be after a run-in. -1 if this is not MXF. */
export function findMxf(head: Uint8Array): number {
  const key = [...PARTITION_KEY_START, HEADER_PARTITION];
  for (let at = head.indexOf(key[0]); at >= 0; at = head.indexOf(key[0], at + 1))
    if (key.every((byte, i) => head[at + i] === byte)) return at;
  return -1;
}

/** A file can hold frames before and after those that it shows, for a long GOP's sake. */
function cutsOf({ rate, hidden, duration }: EssenceTrack, isFinal: boolean, storedSeconds: number): readonly Cut[] {
  const step = rate[1] / rate[0];
  const end = isFinal && duration ? (hidden + duration) * step : Infinity;
  const endsEarly = end < storedSeconds - 1e-6;
  return hidden > 0 || endsEarly ? [{ start: hidden * step, end: endsEarly ? end : Infinity, at: 0 }] : UNCUT;
}

export async function readMxf(bytes: CachedBytes, origin: number): Promise<Container> {
  const partitions = new Partitions(bytes, origin);
  const header = await partitions.at(origin);
  if (!header) throw bytes.size - origin < 1024 ? incomplete('its header is truncated') : damagedHeader();
  if (header.pattern.startsWith(OP_ATOM)) throw unsupported('MXF OP-Atom');
  const footer = await partitions.findAll(header);
  // A recorder learns the length only at the end.
  const isRepeated = !header.isClosed && footer && footer.indexAt > footer.metadataAt;
  const repeated = isRepeated ? await unlessDamaged(() => readMetadata(bytes, footer)) : undefined;
  const { tracks, timecode, created, tags } = repeated ?? (await readMetadata(bytes, header));
  const isFinal = header.isClosed || repeated !== undefined;

  const picture = tracks.find(({ kind }) => kind === 'video');
  if (picture && !isFrameWrapped(picture.descriptor)) throw unsupported('MXF that is not frame-wrapped');
  const stated = picture?.duration && Math.round(picture.hidden + picture.duration);
  checkCount('frames', stated ?? 0, MAX_FRAMES);
  const units = new EditUnits(bytes, partitions, new Set(tracks.map(({ item }) => item)));
  const count = picture ? await units.count(picture.item, stated) : 0;
  const essence = { bytes, units, count };
  const cuts = (track: EssenceTrack) => cutsOf(track, isFinal, (count * picture!.rate[1]) / picture!.rate[0]);

  const describe = async (track: EssenceTrack): Promise<ContainerTrack> => {
    const { kind, id, name, descriptor } = track;
    const info = { kind, ...DEFAULT_TRACK, id, name };
    if (kind === 'data') return { info: { ...info, codec: DATA_CODECS[track.item.slice(12, 14)] ?? 'data' } };
    if (kind === 'video') {
      const codec = codecIn(descriptor);
      const sps = codec === 'h264' ? await firstSps(track, essence) : undefined;
      return {
        info: { ...info, codec, ...shownSizeIn(descriptor) },
        details: { timecode: timecode?.clock },
        video() {
          if (count === 0) throw incomplete('it contains no frames');
          return pictureStream(track, essence, cuts(track), sps);
        },
      };
    }
    const { codec, channels, sampleRate, language, speakers, isReadable } = describeAudio(track);
    return {
      info: { ...info, codec, language, channels, sampleRate },
      details: { speakers },
      audio:
        isReadable && picture ? { cuts: cuts(track), isolate: audioStream(track, { ...essence, picture }) } : undefined,
    };
  };
  return {
    name: 'mxf',
    tracks: await Promise.all(tracks.map(describe)),
    programmes: [],
    chapters: [],
    timecode: timecode?.text ?? null,
    created,
    tags,
    warnings: [],
    mayBeJoined: false,
    maxPause: Infinity,
    isCutOff: () => !footer || (isFinal && count < (stated ?? 0)),
  };
}
