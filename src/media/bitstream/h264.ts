// ITU-T H.264, 7.3.2.1 and E.1.1: as much of the sequence parameter set as describes the picture.
import type { Bits } from './bits.js';
import { CHROMA_FORMATS, type Sequence, type StreamFacts } from './facts.js';
import { SEI, payloadOf, readSei, readVuiColour, seiMessages } from './nal.js';

/** `nal_unit_type`, table 7-1. */
export const H264_NAL = { IDR_SLICE: 5, SEI: 6, SPS: 7 };
const [BASELINE, MAIN, EXTENDED] = [66, 77, 88];
const PROFILES_WITHOUT_FORMAT = [BASELINE, MAIN, EXTENDED];

export const h264Type = (nal: Uint8Array): number => nal[0] & 31;

function skipScalingLists(bits: Bits, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!bits.flag()) continue;
    for (let i = 0, scale = 8; i < (list < 6 ? 16 : 64) && scale !== 0; i++) scale = (scale + bits.se()) & 255;
  }
}

/** Returns the bits that the delays take in a timing message. */
function readHrd(bits: Bits): number {
  const buffers = bits.ue(31) + 1;
  bits.skip(8);
  for (let i = 0; i < buffers; i++) {
    bits.skipGolombs(2);
    bits.skip(1);
  }
  const delayBits = bits.skip(5).u(5) + bits.u(5) + 2;
  bits.skip(5);
  return delayBits;
}

function readSps(bits: Bits): Sequence {
  const profile = bits.u(8);
  bits.skip(16).ue();
  let chroma: Sequence['chroma'] = '420';
  let depth = 8;
  if (!PROFILES_WITHOUT_FORMAT.includes(profile)) {
    chroma = CHROMA_FORMATS[bits.ue(3)];
    if (chroma === '444') bits.skip(1);
    depth += bits.ue(6);
    bits.ue();
    if (bits.skip(1).flag()) skipScalingLists(bits, chroma === '444' ? 12 : 8);
  }
  bits.ue();
  const orderType = bits.ue(2);
  if (orderType === 0) bits.ue();
  if (orderType === 1) {
    bits.skip(1).skipGolombs(2);
    bits.skipGolombs(bits.ue(255));
  }
  bits.ue();
  let width = 16 * (bits.skip(1).ue() + 1);
  const rows = bits.ue() + 1;
  const interlaced = !bits.flag();
  const fields = interlaced ? 2 : 1;
  let height = 16 * rows * fields;
  if (bits.skip(fields).flag()) {
    width -= (bits.ue() + bits.ue()) * (chroma === '420' || chroma === '422' ? 2 : 1);
    height -= (bits.ue() + bits.ue()) * (chroma === '420' ? 2 : 1) * fields;
  }
  const sequence: Sequence = { width, height, depth, chroma, interlaced, tags: {} };
  if (!bits.flag()) return sequence;
  readVuiColour(bits, sequence);
  if (!interlaced) return sequence;

  if (bits.flag()) bits.skip(65);
  const delayBits = Math.max(bits.flag() ? readHrd(bits) : 0, bits.flag() ? readHrd(bits) : 0);
  if (bits.skip(delayBits > 0 ? 1 : 0).flag()) sequence.pictureStructureAt = delayBits;
  return sequence;
}

export function inspectH264(nal: Uint8Array, facts: StreamFacts): void {
  if (h264Type(nal) === H264_NAL.SPS) facts.sequence = readSps(payloadOf(nal, 1));
  if (h264Type(nal) === H264_NAL.SEI) readSei(payloadOf(nal, 1), facts);
}

/** A picture that is no IDR, but from which all that shows after it decodes exactly. Broadcasts often have no others. */
export function isRecoveryPoint(nal: Uint8Array): boolean {
  const isExact = ({ type, message }: { type: number; message: Bits }) =>
    type === SEI.RECOVERY_POINT && message.ue() === 0 && message.flag();
  return h264Type(nal) === H264_NAL.SEI && [...seiMessages(payloadOf(nal, 1))].some(isExact);
}
