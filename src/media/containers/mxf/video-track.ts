// The packets of an MXF video track. A position is an edit unit's number minus the count of units.
import { unlessDamaged } from '../../bitstream/bits.js';
import {
  SLICE_HEADER_BYTES,
  readPictureOrder,
  presentationIndex,
  type PictureOrder,
} from '../../bitstream/h264-order.js';
import { H264_NAL, h264Type, isH264Slice, readSpsFormat, type SpsFormat } from '../../bitstream/h264.js';
import { payloadOf, splitNals } from '../../bitstream/nal.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { checkSize } from '../../checks/limits.js';
import { unsupported } from '../../checks/input-errors.js';
import type { Cut, Packet, VideoStream } from '../container.js';
import type { EditUnit, Essence } from './edit-units.js';
import type { Klv } from './klv.js';
import type { EssenceTrack } from './metadata.js';
import { readPictureDescriptor, displaySizeIn } from './picture-descriptor.js';

/** The maximum distance between a picture's decoding and presentation indices. */
const MAX_REORDER_DISTANCE = 18;
/** A picture's first slice starts within this, unless it has very large SEI messages. */
const PEEK_BYTES = 1 << 15;
/** A file can start with pictures that lack their parameter sets. */
const MAX_FRAMES_TO_HEADERS = 300;

/** Calls `find` with a picture's NAL units, up to at least its first slice header. */
function inHead<T>(bytes: CachedBytes, { body, end }: Klv, find: (nals: Uint8Array[]) => T | undefined) {
  return unlessDamaged(async () => {
    const nals = splitNals(await bytes.read(body, Math.min(body + PEEK_BYTES, end)), 0);
    const isEnough = nals.some((nal) => isH264Slice(nal) && nal.length >= SLICE_HEADER_BYTES);
    return find(isEnough ? nals : splitNals(await bytes.read(body, end), 0));
  });
}

function spsIn(nals: Uint8Array[]): SpsFormat | undefined {
  const nal = nals.find((unit) => h264Type(unit) === H264_NAL.SPS);
  return nal && readSpsFormat(payloadOf(nal, 1));
}

/** Undefined for Panasonic's AVC-Intra, which omits its parameter sets. */
export async function firstSps({ item }: EssenceTrack, { bytes, units }: Essence): Promise<SpsFormat | undefined> {
  for await (const { number, elements } of units.from(0)) {
    const picture = elements.get(item);
    const sps = picture && (await inHead(bytes, picture, spsIn));
    if (sps || number >= MAX_FRAMES_TO_HEADERS) return sps;
  }
}

interface PictureUnit extends EditUnit {
  readonly picture: Klv;
  readonly order?: PictureOrder;
}

/** `sps` is the first SPS of an H.264 track. */
export function videoStream(track: EssenceTrack, essence: Essence, cuts: readonly Cut[], sps?: SpsFormat): VideoStream {
  const { bytes, units, count } = essence;
  const description = readPictureDescriptor(track.descriptor);
  const size = displaySizeIn(track.descriptor);
  if (size.width && size.height) checkSize(size);
  if (description.codec === 'h264' && !sps) {
    description.codec = null;
    description.codecId = 'bare AVC-Intra';
  }
  if (sps?.orderType === 1 && !sps.isIntra) throw unsupported('H.264 with this kind of picture order, in MXF,');
  const step = track.rate[1] / track.rate[0];
  const reach = sps?.orderType === 0 && !sps.isIntra ? MAX_REORDER_DISTANCE : 0;

  async function* pictureUnits(from: number): AsyncGenerator<PictureUnit> {
    for await (const unit of units.from(from)) {
      const picture = unit.elements.get(track.item);
      if (unit.number >= count) return;
      if (!picture) continue;
      const order = sps && reach ? await inHead(bytes, picture, (nals) => readPictureOrder(nals, sps)) : undefined;
      yield { ...unit, picture, order };
    }
  }

  function packetOf(window: readonly PictureUnit[], at: number): Packet {
    const { number, picture, order, followsDamage } = window[at];
    const orders = window.map((unit) => unit.order);
    const displacement = presentationIndex(orders, at) - at;
    return {
      time: (number + displacement) * step,
      duration: step,
      isKey: order?.isIntra ?? true,
      position: number - count,
      entry: number - count,
      description: 0,
      followsDamage,
      read: () => bytes.read(picture.body, picture.end),
    };
  }

  /**
   * Presentation order comes from the H.264 slice headers. The index can hold it too, but ffmpeg leaves that field
   * empty, and a truncated file may have no index.
   */
  async function* packets(from: number, until = Infinity): AsyncGenerator<Packet> {
    const first = Math.max(Math.ceil(from) + count, 0);
    const window: PictureUnit[] = [];
    const upcoming = pictureUnits(Math.max(first - reach, 0));
    for (let at = 0, isDone = first >= count; ; at < reach ? at++ : window.shift()) {
      while (!isDone && window.length <= at + reach) {
        const next = await upcoming.next();
        if (next.done) isDone = true;
        else window.push(next.value);
      }
      if (at >= window.length || window[at].number >= until + count) return;
      if (window[at].number >= first) yield packetOf(window, at);
    }
  }

  // Reordering only permutes these timestamps.
  const times = Float64Array.from({ length: count }, (_, i) => i * step);
  return {
    rotation: 0,
    flip: false,
    descriptions: [description],
    cuts,
    timescale: track.rate[0],
    warnings: [],
    start: -count,
    end: 0,
    times,
    packets,
    // Every unit is a seek point, from which the reader searches back for a key frame.
    cues: async () => ({ times: [...times], entries: Array.from(times, (_, i) => i - count) }),
  };
}
