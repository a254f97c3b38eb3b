// HDR10 metadata as HEVC SEI (ITU-T H.265, 7.3.1 and 7.3.5), which televisions read instead of the container's. The
// light levels are known only at the end, so each key frame gets a placeholder that is overwritten then.
import type { EncodedPacket } from 'mediabunny';
import { nalUnit } from '../../bytes/bit-writer.js';
import { PQ } from '../../color/pq.js';
import { HEVC_NAL, isHevcSlice } from '../../media/bitstream/hevc.js';
import { SEI, splitNals } from '../../media/bitstream/nal.js';
import { bigEndian, joinBytes } from '../../bytes/bytes.js';
import { lightLevelBytes, masteringBytes } from '../plan/hdr10-bytes.js';
import type { Hdr10, MasteringDisplay } from '../plan/hdr10.js';
import type { VideoPlan } from '../plan/video.js';

const LENGTH_BYTES = 4;
/** Layer 0, and a `nuh_temporal_id_plus1` of 1. */
const NAL_HEADER = [HEVC_NAL.PREFIX_SEI << 1, 1];
const RBSP_TRAILING_BITS = 0x80;

const seiMessage = (payloadType: number, payload: number[]) => [payloadType, payload.length, ...payload];

function seiOf(hdr10: Hdr10): Uint8Array<ArrayBuffer> {
  const sei = nalUnit(NAL_HEADER, [
    ...seiMessage(SEI.MASTERING_DISPLAY_COLOUR_VOLUME, masteringBytes(hdr10, 'gbr')),
    ...seiMessage(SEI.CONTENT_LIGHT_LEVEL_INFO, lightLevelBytes(hdr10)),
    RBSP_TRAILING_BITS,
  ]);
  return joinBytes(bigEndian(LENGTH_BYTES, sei.length), sei);
}

function beforeFirstSlice(packet: Uint8Array, sei: Uint8Array): Uint8Array {
  const firstSlice = splitNals(packet, LENGTH_BYTES).find(isHevcSlice)!;
  const at = firstSlice.byteOffset - packet.byteOffset - LENGTH_BYTES;
  return joinBytes(packet.subarray(0, at), sei, packet.subarray(at));
}

/** For streamed output, whose light levels are fixed in advance. */
export const withBounds = (
  { data, type }: EncodedPacket,
  { bounds, codec }: Pick<VideoPlan, 'bounds' | 'codec'>,
): Uint8Array => (type === 'key' && codec === 'hevc' && bounds ? beforeFirstSlice(data, seiOf(bounds)) : data);

interface Chunk {
  readonly position: number;
  readonly data: Uint8Array<ArrayBuffer>;
}

export class Hdr10Sei {
  private readonly placeholder: Uint8Array;
  private readonly positions: number[] = [];
  private count = 0;
  /** The last bytes written, in case a placeholder spans two writes. */
  private tail: Chunk = { position: 0, data: new Uint8Array() };

  constructor(display: MasteringDisplay) {
    this.placeholder = seiOf({ ...display, maxCll: PQ.PEAK_NITS, maxFall: PQ.PEAK_NITS });
  }

  addTo(packet: Uint8Array): Uint8Array {
    this.count++;
    return beforeFirstSlice(packet, this.placeholder);
  }

  /** Scans each write for placeholders, because the muxer does not report packet positions. Rewrites are skipped. */
  see(chunk: Chunk): void {
    const { placeholder, tail } = this;
    const end = tail.position + tail.data.length;
    if (chunk.position + chunk.data.length <= end) return;
    const data = chunk.position > end ? chunk.data : joinBytes(tail.data, chunk.data.subarray(end - chunk.position));
    const position = chunk.position + chunk.data.length - data.length;
    const last = placeholder.length - 1;
    for (let at = data.indexOf(placeholder[last], last); at >= 0; at = data.indexOf(placeholder[last], at + 1))
      if (placeholder.every((byte, i) => data[at - last + i] === byte)) this.positions.push(position + at - last);
    const kept = data.slice(-last);
    this.tail = { position: position + data.length - kept.length, data: kept };
  }

  /** The writes that replace the placeholders with the measured levels. */
  corrections(hdr10: Hdr10): Chunk[] {
    if (this.positions.length !== this.count)
      throw new Error(`Found ${this.positions.length} HDR10 SEI messages to update, and expected ${this.count}.`);
    // A few values need an emulation prevention byte, which would not fit. One nit more is still an upper bound.
    const fits = seiOf(hdr10).length === this.placeholder.length;
    const data = seiOf(fits ? hdr10 : { ...hdr10, maxCll: hdr10.maxCll + 1 });
    return this.positions.map((position) => ({ position, data }));
  }
}
