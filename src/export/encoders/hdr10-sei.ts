// HDR10 metadata within an HEVC stream (ITU-T H.265, 7.3.1 and 7.3.5).
import { HEVC_NAL, isHevcSlice } from '../../media/bitstream/hevc.js';
import { SEI, nalOf, splitNals } from '../../media/bitstream/nal.js';
import { bigEndian, joinBytes } from '../../media/bytes.js';
import { lightLevelBytes, masteringBytes } from '../plan/hdr10-bytes.js';
import type { Hdr10 } from '../plan/hdr10.js';

const LENGTH_BYTES = 4;
/** Layer 0, and a `nuh_temporal_id_plus1` of 1. */
const NAL_HEADER = [HEVC_NAL.PREFIX_SEI << 1, 1];
const RBSP_TRAILING_BITS = 0x80;

const seiMessage = (payloadType: number, payload: number[]) => [payloadType, payload.length, ...payload];

/** Televisions read HDR10 from the stream, not from the container, so it goes before each key frame's first slice. */
export function withHdr10(packet: Uint8Array, hdr10: Hdr10): Uint8Array {
  const sei = nalOf(NAL_HEADER, [
    ...seiMessage(SEI.MASTERING_DISPLAY_COLOUR_VOLUME, masteringBytes(hdr10, 'gbr')),
    ...seiMessage(SEI.CONTENT_LIGHT_LEVEL_INFO, lightLevelBytes(hdr10)),
    RBSP_TRAILING_BITS,
  ]);
  const firstSlice = splitNals(packet, LENGTH_BYTES).find(isHevcSlice)!;
  const at = firstSlice.byteOffset - packet.byteOffset - LENGTH_BYTES;
  return joinBytes(packet.subarray(0, at), bigEndian(LENGTH_BYTES, sei.length), sei, packet.subarray(at));
}
