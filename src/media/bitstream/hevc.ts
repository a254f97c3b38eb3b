// The HEVC sequence parameter set, up to its colour description (ITU-T H.265, 7.3.2.2 and E.2.1).
import { InputError } from '../../errors.js';
import type { Bits } from './bits.js';
import { CHROMA_FORMATS, type Sequence, type StreamFacts } from './facts.js';
import { payloadOf, readSei, readVuiColour, type Role } from './nal.js';

/** `nal_unit_type`, table 7-1. Dolby Vision uses an unspecified type. */
export const HEVC_NAL = {
  RADL_N: 6,
  RADL_R: 7,
  BLA_W_LP: 16,
  IDR_N_LP: 20,
  CRA: 21,
  VPS: 32,
  SPS: 33,
  PPS: 34,
  AUD: 35,
  EOB: 37,
  PREFIX_SEI: 39,
  SUFFIX_SEI: 40,
  DOLBY_RPU: 62,
};

export const hevcType = (nal: Uint8Array): number => (nal[0] >> 1) & 63;
export const temporalId = (nal: Uint8Array): number => (nal[1] & 7) - 1;
export const isHevcSlice = (nal: Uint8Array): boolean => hevcType(nal) < HEVC_NAL.VPS;
export const isSubLayerNonReference = (nal: Uint8Array): boolean =>
  hevcType(nal) < HEVC_NAL.BLA_W_LP && hevcType(nal) % 2 === 0;
/** Higher layers hold alpha or a second view. */
export const isBaseLayer = (nal: Uint8Array): boolean => (nal[0] & 1) === 0 && nal[1] >> 3 === 0;
/** Decoders get only these. The others have been parsed already, and could only cause errors. */
export const isForDecoder = (nal: Uint8Array): boolean => isBaseLayer(nal) && hevcType(nal) <= HEVC_NAL.EOB;

/** 7.4.2.4.4. */
export function hevcRole(nal: Uint8Array): Role {
  if (!isBaseLayer(nal)) return null;
  if (isHevcSlice(nal)) return nal[2] & 0x80 ? 'first slice' : 'slice';
  return hevcType(nal) <= HEVC_NAL.AUD || hevcType(nal) === HEVC_NAL.PREFIX_SEI ? 'prefix' : null;
}

function skipScalingLists(bits: Bits): void {
  for (let size = 0; size < 4; size++) {
    for (let matrix = 0; matrix < 6; matrix += size === 3 ? 3 : 1) {
      bits.skipGolombs(bits.flag() ? Math.min(64, 16 << (2 * size)) + (size > 1 ? 1 : 0) : 1);
    }
  }
}

function skipReferenceSets(bits: Bits): void {
  let pictures = 0;
  for (let set = 0, sets = bits.ue(64); set < sets; set++) {
    if (set > 0 && bits.flag()) {
      bits.skip(1).ue();
      let kept = 0;
      for (let i = 0; i <= pictures; i++) if (bits.flag() || bits.flag()) kept++;
      pictures = kept;
    } else {
      pictures = bits.ue(16) + bits.ue(16);
      for (let i = 0; i < pictures; i++) {
        bits.ue();
        bits.skip(1);
      }
    }
  }
}

const PROFILE_BITS = 88;
const LEVEL_BITS = 8;

/** `general_progressive_source_flag` and `general_interlaced_source_flag`. */
const INTERLACED_SOURCE = 0b01;

/** 7.3.3, and the codec string of ISO/IEC 14496-15, E.3. */
function readProfileTierLevel(bits: Bits, subLayers: number) {
  const tier = bits.skip(2).flag() ? 'H' : 'L';
  const profile = bits.u(5);
  const compatible = Array.from({ length: 32 }, (_, i) => bits.u(1) * 2 ** i).reduce((sum, flag) => sum + flag);
  const constraints = [...bits.bytes(6)];
  const fields = [
    profile,
    compatible.toString(16),
    tier + bits.u(LEVEL_BITS),
    ...constraints.map((byte) => byte.toString(16)),
  ];
  let subLayerBits = 0;
  for (let i = 0; i < subLayers; i++) subLayerBits += (bits.flag() ? PROFILE_BITS : 0) + (bits.flag() ? LEVEL_BITS : 0);
  const reservedBits = subLayers > 0 ? 2 * (8 - subLayers) : 0;
  bits.skip(reservedBits + subLayerBits);
  return {
    codecString: `hev1.${fields.join('.').toUpperCase()}`.replace(/(\.0)+$/, ''),
    isInterlacedSource: constraints[0] >> 6 === INTERLACED_SOURCE,
  };
}

function readSps(bits: Bits): Sequence {
  const topLayer = bits.skip(4).u(3);
  const { codecString, isInterlacedSource } = readProfileTierLevel(bits.skip(1), topLayer);

  bits.ue();
  const chroma = CHROMA_FORMATS[bits.ue(3)];
  if (chroma === '444') bits.skip(1);
  let width = bits.ue();
  let height = bits.ue();
  if (bits.flag()) {
    width -= (bits.ue() + bits.ue()) * (chroma === '420' || chroma === '422' ? 2 : 1);
    height -= (bits.ue() + bits.ue()) * (chroma === '420' ? 2 : 1);
  }
  const depth = bits.ue(8) + 8;
  const chromaDepth = bits.ue(8) + 8;
  if (chroma !== '400' && chromaDepth !== depth) {
    throw new InputError(
      'unsupported-format',
      `Luma has ${depth} bits and chroma has ${chromaDepth}, which is not supported. Export both at the same depth.`,
    );
  }
  const sequence: Sequence = { width, height, depth, chroma, topLayer, codecString, tags: {} };

  const orderBits = bits.ue(12) + 4;
  // Each sub-layer has three values. The second of the top sub-layer is sps_max_num_reorder_pics.
  bits.skipGolombs(3 * (bits.flag() ? topLayer : 0) + 1);
  sequence.reordered = Math.min(bits.ue(), 16);
  bits.skipGolombs(7);
  if (bits.flag() && bits.flag()) skipScalingLists(bits);
  if (bits.skip(2).flag()) {
    bits.skip(8).skipGolombs(2); // PCM
    bits.skip(1);
  }
  skipReferenceSets(bits);
  if (bits.flag()) bits.skip(bits.ue(32) * (orderBits + 1));
  if (bits.skip(2).flag()) {
    readVuiColour(bits, sequence);
    sequence.separateFields = bits.skip(1).flag();
    // Every field has a picture timing message, which begins with `pic_struct`.
    if (sequence.separateFields) sequence.pictureStructureAt = 0;
  }
  if (sequence.separateFields || isInterlacedSource) sequence.interlaced = !sequence.separateFields;
  return sequence;
}

export function inspectHevc(nal: Uint8Array, facts: StreamFacts): void {
  const type = hevcType(nal);
  if (type === HEVC_NAL.DOLBY_RPU) facts.dolbyVision = true;
  if (!isBaseLayer(nal) && isHevcSlice(nal)) facts.hasSecondLayer = true;
  if (!isBaseLayer(nal)) return;
  if (type === HEVC_NAL.SPS) facts.sequence = readSps(payloadOf(nal, 2));
  if (type === HEVC_NAL.PREFIX_SEI) readSei(payloadOf(nal, 2), facts);
}
