// The H.264 sequence parameter set (ITU-T H.264, 7.3.2.1 and E.1.1).
import { DamageError, type Bits } from './bits.js';
import { CHROMA_FORMATS, twoDigits, type Sequence, type StreamFacts } from './facts.js';
import { SEI, payloadOf, readSei, readVuiColour, seiMessages, type Role } from './nal.js';

/** `nal_unit_type`, table 7-1. */
export const H264_NAL = { SLICE: 1, PARTITION_A: 2, IDR_SLICE: 5, SEI: 6, SPS: 7, PPS: 8, AUD: 9, SLICE_EXTENSION: 20 };
const CAVLC_INTRA = 44;
const BASELINE = 66;
const MAIN = 77;
const EXTENDED = 88;
const HIGH = 100;
const INTRA_CONSTRAINT = 0x10;
const PROFILES_WITHOUT_FORMAT = [BASELINE, MAIN, EXTENDED];

export const h264Type = (nal: Uint8Array): number => nal[0] & 31;

export const isH264Slice = (nal: Uint8Array): boolean =>
  [H264_NAL.SLICE, H264_NAL.PARTITION_A, H264_NAL.IDR_SLICE].includes(h264Type(nal));

/** 7.4.1.2.3. A picture's first slice starts at macroblock 0, which is coded as one set bit. */
export function h264Role(nal: Uint8Array): Role {
  if (isH264Slice(nal)) return nal[1] & 0x80 ? 'first slice' : 'slice';
  return h264Type(nal) >= H264_NAL.SEI && h264Type(nal) <= H264_NAL.AUD ? 'prefix' : null;
}

/** Table A-1: pairs of a maximum `level_idc` and its MaxDpbMbs. */
// prettier-ignore
const MAX_DPB_MACROBLOCKS = [
  [10, 396], [11, 900], [20, 2376], [21, 4752], [30, 8100], [31, 18000], [32, 20480], [41, 32768], [42, 34816],
  [50, 110400], [52, 184320], [255, 696320],
];
const MAX_DPB_FRAMES = 16;

function skipScalingLists(bits: Bits, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!bits.flag()) continue;
    for (let i = 0, scale = 8; i < (list < 6 ? 16 : 64) && scale !== 0; i++) scale = (scale + bits.se()) & 255;
  }
}

/** Returns the total length of the delay fields in a picture timing SEI message, in bits. */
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

/** Reads the SPS up to `vui_parameters_present_flag`. */
export function readSpsFormat(bits: Bits) {
  const [profile, constraints, level] = bits.bytes(3);
  const codecString = `avc1.${[profile, constraints, level].map((byte) => twoDigits(byte, 16)).join('')}`;
  bits.ue();
  let chroma: Sequence['chroma'] = '420';
  let depth = 8;
  if (!PROFILES_WITHOUT_FORMAT.includes(profile)) {
    chroma = CHROMA_FORMATS[bits.ue(3)];
    if (chroma === '444') bits.skip(1);
    depth += bits.ue(6);
    bits.ue();
    if (bits.skip(1).flag()) skipScalingLists(bits, chroma === '444' ? 12 : 8);
  }
  const frameNumberBits = bits.ue(12) + 4;
  const orderType = bits.ue(2);
  const orderBits = orderType === 0 ? bits.ue(12) + 4 : 0;
  if (orderType === 1) {
    bits.skip(1).skipGolombs(2);
    bits.skipGolombs(bits.ue(255));
  }
  const references = bits.ue();
  const columns = bits.skip(1).ue() + 1;
  const fieldRows = bits.ue() + 1;
  const fields = bits.flag() ? undefined : { frameNumberBits, isAdaptive: bits.flag() };
  const rowUnit = fields ? 2 : 1;
  let width = 16 * columns;
  let height = 16 * fieldRows * rowUnit;
  if (bits.skip(1).flag()) {
    width -= (bits.ue() + bits.ue()) * (chroma === '420' || chroma === '422' ? 2 : 1);
    height -= (bits.ue() + bits.ue()) * (chroma === '420' ? 2 : 1) * rowUnit;
  }
  const sequence: Sequence = { width, height, depth, chroma, fields, codecString, tags: {} };
  const isIntra = profile === CAVLC_INTRA || (profile > HIGH && (constraints & INTRA_CONSTRAINT) !== 0);
  const macroblocks = columns * fieldRows * rowUnit;
  return { sequence, profile, level, isIntra, frameNumberBits, orderType, orderBits, references, macroblocks };
}

export type SpsFormat = ReturnType<typeof readSpsFormat>;

export function readSps(bits: Bits): Sequence {
  const { sequence, profile, level, orderType, references, macroblocks } = readSpsFormat(bits);
  const hasVui = bits.flag();
  if (hasVui) readVuiColour(bits, sequence);
  const hasRestrictions = hasVui && readVuiTiming(bits, sequence);
  // With pic_order_cnt_type 2, presentation order is decoding order.
  if (!hasRestrictions && orderType !== 2 && profile !== BASELINE) {
    const dpbFrames = MAX_DPB_MACROBLOCKS.find(([max]) => level <= max)![1] / macroblocks;
    const frames = Math.min(Math.max(Math.floor(dpbFrames), references, 1), MAX_DPB_FRAMES);
    sequence.missingReorderLimit = { at: bits.position - 1, hasVui, frames };
  }
  return sequence;
}

/** Returns `bitstream_restriction_flag`, or true if the encoder truncated the VUI, so that it is not rewritten. */
function readVuiTiming(bits: Bits, sequence: Sequence): boolean {
  try {
    if (bits.flag()) bits.skip(65);
    const delayBits = Math.max(bits.flag() ? readHrd(bits) : 0, bits.flag() ? readHrd(bits) : 0);
    if (bits.skip(delayBits > 0 ? 1 : 0).flag()) sequence.pictureStructureAt = delayBits;
    return bits.flag();
  } catch (error) {
    if (error instanceof DamageError) return true;
    throw error;
  }
}

export function inspectH264(nal: Uint8Array, facts: StreamFacts): void {
  if (h264Type(nal) === H264_NAL.SPS) facts.sequence = readSps(payloadOf(nal, 1));
  if (h264Type(nal) === H264_NAL.SLICE_EXTENSION) facts.hasSecondLayer = true;
  if (h264Type(nal) === H264_NAL.SEI) readSei(payloadOf(nal, 1), facts);
}

/** An exact recovery point SEI message marks a non-IDR key frame. Broadcasts often have no IDR pictures. */
export function isRecoveryPoint(nal: Uint8Array): boolean {
  const isExact = ({ type, message }: { type: number; message: Bits }) =>
    type === SEI.RECOVERY_POINT && message.ue() === 0 && message.flag();
  return h264Type(nal) === H264_NAL.SEI && [...seiMessages(payloadOf(nal, 1))].some(isExact);
}
