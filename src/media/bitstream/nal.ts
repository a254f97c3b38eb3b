// Syntax shared by H.264 and HEVC: NAL framing, SEI messages and the start of the VUI.
import { EMULATION_PREVENTION_BYTE } from '../../bytes/bit-writer.js';
import { bigEndian, joinAll } from '../../bytes/bytes.js';
import { UNSPECIFIED, sitingFromCode, tagsFromCicp } from '../metadata/cicp.js';
import type { Ratio } from '../clip/clip.js';
import { AMBIENT_BYTES } from '../metadata/details.js';
import { Bits, damagedHeader } from './bits.js';
import { readLightLevel, readMastering, readUserData, type Sequence, type StreamFacts } from './facts.js';

/** `payloadType`, from annex D of both. */
export const SEI = {
  PIC_TIMING: 1,
  USER_DATA_REGISTERED_ITU_T_T35: 4,
  RECOVERY_POINT: 6,
  MASTERING_DISPLAY_COLOUR_VOLUME: 137,
  CONTENT_LIGHT_LEVEL_INFO: 144,
  ALTERNATIVE_TRANSFER_CHARACTERISTICS: 147,
  AMBIENT_VIEWING_ENVIRONMENT: 148,
};
export const EXTENDED_SAR = 255;
/** The bits before `lengthSizeMinusOne` in `avcC` and `hvcC` (ISO/IEC 14496-15). */
const LENGTH_SIZE_AT = { h264: 38, hevc: 174 };

/** A NAL unit's part in an access unit. A prefix is a delimiter, parameter set or SEI message before the slices. */
export type Role = 'prefix' | 'first slice' | 'slice' | null;

/** `start` is where the first unit starts, or -1 if a start code comes before it. */
function splitAtStartCodes(data: Uint8Array, start: number, nals: Uint8Array[]): void {
  const close = (end: number) => {
    while (end > start && data[end - 1] === 0) end--;
    if (start >= 0 && end > start) nals.push(data.subarray(start, end));
  };
  for (let at = data.indexOf(1, 2); at >= 0; at = data.indexOf(1, at + 1)) {
    if (data[at - 1] !== 0 || data[at - 2] !== 0) continue;
    close(at - 2);
    start = at + 1;
  }
  close(data.length);
}

/** Splits a packet at its length prefixes or, when `lengthBytes` is 0, at its start codes. */
export function splitNals(data: Uint8Array, lengthBytes: number): Uint8Array[] {
  const nals: Uint8Array[] = [];
  if (lengthBytes === 0) splitAtStartCodes(data, -1, nals);
  // Samsung phones put several Annex B units behind one length prefix.
  else
    for (const bits = new Bits(data); bits.bytesLeft > lengthBytes;)
      splitAtStartCodes(bits.bytes(bits.u(8 * lengthBytes)), 0, nals);
  if (nals.length === 0 && data.length > 0) throw damagedHeader();
  return nals;
}

export const joinNals = (nals: readonly Uint8Array[], lengthBytes: number): Uint8Array =>
  joinAll(nals.flatMap((nal) => [lengthBytes > 0 ? bigEndian(lengthBytes, nal.length) : [0, 0, 0, 1], nal]));

/** The RBSP: the payload without emulation prevention bytes. */
export function payloadOf(nal: Uint8Array, headerBytes: number): Bits {
  const isPrevention = (i: number) => nal[i] === EMULATION_PREVENTION_BYTE && nal[i - 1] === 0 && nal[i - 2] === 0;
  return new Bits(nal.filter((_, i) => i >= headerBytes && !isPrevention(i)));
}

export function* seiMessages(bits: Bits): Generator<{ type: number; size: number; message: Bits }> {
  while (bits.bytesLeft > 2) {
    const type = bits.sumOfBytes();
    const size = bits.sumOfBytes();
    // Some cameras write private messages with wrong sizes. Decoding does not need them, so this is not an error.
    if (size > bits.bytesLeft) return;
    yield { type, size, message: new Bits(bits.bytes(size)) };
  }
}

export function readSei(bits: Bits, facts: StreamFacts): void {
  for (const { type, size, message } of seiMessages(bits)) {
    const structureAt = facts.sequence?.pictureStructureAt;
    if (type === SEI.MASTERING_DISPLAY_COLOUR_VOLUME && size >= 24)
      facts.levels = { ...facts.levels, ...readMastering(message) };
    else if (type === SEI.CONTENT_LIGHT_LEVEL_INFO && size >= 4)
      facts.levels = { ...facts.levels, ...readLightLevel(message) };
    else if (type === SEI.ALTERNATIVE_TRANSFER_CHARACTERISTICS && size >= 1)
      facts.alternativeTransfer = tagsFromCicp(UNSPECIFIED, message.u(8), UNSPECIFIED).transfer;
    else if (type === SEI.AMBIENT_VIEWING_ENVIRONMENT && size >= AMBIENT_BYTES)
      facts.ambient = message.bytes(AMBIENT_BYTES).slice();
    else if (type === SEI.USER_DATA_REGISTERED_ITU_T_T35) readUserData(message, facts);
    else if (type === SEI.PIC_TIMING && structureAt !== undefined && 8 * size >= structureAt + 4)
      facts.pictureStructure = message.skip(structureAt).u(4);
  }
}

// prettier-ignore
const ASPECTS: Ratio[] = [
  [1, 1], [12, 11], [10, 11], [16, 11], [40, 33], [24, 11], [20, 11], [32, 11],
  [80, 33], [18, 11], [15, 11], [64, 33], [160, 99], [4, 3], [3, 2], [2, 1],
];

export function readVuiColour(bits: Bits, sequence: Sequence): void {
  if (bits.flag()) {
    const code = bits.u(8);
    const aspect: Ratio | undefined = code === EXTENDED_SAR ? [bits.u(16), bits.u(16)] : ASPECTS[code - 1];
    if (aspect?.every(Boolean)) sequence.pixelAspect = aspect;
  }
  if (bits.flag()) bits.skip(1); // overscan
  if (bits.flag()) {
    const full = bits.skip(3).flag();
    sequence.tags = bits.flag()
      ? tagsFromCicp(bits.u(8), bits.u(8), bits.u(8), full)
      : tagsFromCicp(UNSPECIFIED, UNSPECIFIED, UNSPECIFIED, full);
  }
  if (bits.flag()) {
    sequence.tags = { ...sequence.tags, siting: sitingFromCode(bits.ue()) };
    bits.ue();
  }
}

/** The parameter sets in `avcC` or `hvcC`, and the size of each packet's length prefixes. */
export function readConfigRecord(
  record: Uint8Array,
  codec: 'h264' | 'hevc',
): { nals: Uint8Array[]; lengthBytes: number } {
  const bits = new Bits(record).skip(LENGTH_SIZE_AT[codec]);
  const lengthBytes = bits.u(2) + 1;
  const units = (count: number) => Array.from({ length: count }, () => bits.bytes(bits.u(16)));
  const nals =
    codec === 'h264'
      ? [...units(bits.skip(3).u(5)), ...units(bits.u(8))]
      : Array.from({ length: bits.u(8) }, () => units(bits.skip(8).u(16))).flat();
  return { nals, lengthBytes };
}
