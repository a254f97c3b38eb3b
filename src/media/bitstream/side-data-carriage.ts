// Reads a picture's side data from its packet, and writes it into another.
import { nalUnit } from '../../bytes/bit-writer.js';
import { joinAll } from '../../bytes/bytes.js';
import { t35Payloads } from './av1.js';
import type { Bitstream } from './bitstream.js';
import { H264_NAL, h264Type, isH264Slice } from './h264.js';
import { HEVC_NAL, hevcType, isBaseLayer, isHevcSlice } from './hevc.js';
import { SEI, joinNals, payloadOf, seiMessages } from './nal.js';
import { RPU_NAL_START } from './rpu-carriage.js';
import { kindOfUserData, startsWith, type SideData } from './side-data.js';

const TRAILING_BITS = 0x80;
/** An H.264 prefix NAL unit, which must come directly before its slice. */
const H264_SLICE_PREFIX = 14;

/** Copies the bytes, so that a frame does not keep its packet alive. */
function userData(bytes: Uint8Array): SideData[] {
  const kind = kindOfUserData(bytes);
  return kind ? [{ kind, form: 't35', bytes: bytes.slice() }] : [];
}

function inNal(nal: Uint8Array, isHevc: boolean): SideData[] {
  if (startsWith(nal, RPU_NAL_START)) return [{ kind: 'dolbyVision', form: 'nal', bytes: nal.slice() }];
  const isSei = isHevc
    ? isBaseLayer(nal) && [HEVC_NAL.PREFIX_SEI, HEVC_NAL.SUFFIX_SEI].includes(hevcType(nal))
    : h264Type(nal) === H264_NAL.SEI;
  if (!isSei) return [];
  return [...seiMessages(payloadOf(nal, isHevc ? 2 : 1))].flatMap(({ type, message }) =>
    type === SEI.USER_DATA_REGISTERED_ITU_T_T35 ? userData(message.data) : [],
  );
}

function inObus(packet: Uint8Array): SideData[] {
  return [...t35Payloads(packet)].flatMap((bits) => {
    const bytes = bits.bytes(bits.bytesLeft);
    const last = bytes.findLastIndex(Boolean);
    return userData(bytes[last] === TRAILING_BITS ? bytes.subarray(0, last) : bytes);
  });
}

/** In the packet's order. Throws a `DamageError` if the packet is corrupt. */
export function sideDataIn(bitstream: Bitstream, packet: Uint8Array): SideData[] {
  if (bitstream.codec === 'av1') return inObus(packet);
  return bitstream.hasNals ? bitstream.units(packet).flatMap((nal) => inNal(nal, bitstream.codec === 'hevc')) : [];
}

/** A size is coded as a sum of bytes, of which only the last is under 255. */
const seiSize = (size: number) => [...new Array<number>(Math.floor(size / 255)).fill(255), size % 255];

/** For HEVC and H.264. Messages go into one SEI before the first slice, and whole NAL units go last. */
export function withSideData(bitstream: Bitstream, packet: Uint8Array, sideData: readonly SideData[]): Uint8Array {
  const isHevc = bitstream.codec === 'hevc';
  const nals = bitstream.units(packet);
  const at = nals.findIndex(isHevc ? isHevcSlice : (nal) => isH264Slice(nal) || h264Type(nal) === H264_SLICE_PREFIX);
  const inForm = (wanted: SideData['form']) => sideData.filter(({ form }) => form === wanted).map(({ bytes }) => bytes);
  const messages = inForm('t35').flatMap((bytes) => [
    [SEI.USER_DATA_REGISTERED_ITU_T_T35],
    seiSize(bytes.length),
    bytes,
  ]);
  // In HEVC, the SEI has the temporal id of its picture.
  const header = isHevc ? [HEVC_NAL.PREFIX_SEI << 1, nals[at][1] & 7] : [H264_NAL.SEI];
  if (messages.length > 0) nals.splice(at, 0, nalUnit(header, joinAll(messages), [TRAILING_BITS]));
  return joinNals([...nals, ...inForm('nal')], bitstream.lengthBytes);
}
