// Parameter sets and slice headers (7.3.2 and 7.3.6), and the `hvcC` record.
import { BitWriter, nalUnit } from '../../bytes/bit-writer.js';
import { bigEndian, joinAll } from '../../bytes/bytes.js';
import { TREE, type Geometry, type Rows } from './geometry.js';
import type { Level } from './levels.js';
import type { HevcSettings } from './settings.js';
import { collocatedList, hasOnlyPastReferences, type Buffering, type PlannedPicture } from './structure.js';
import { LOG2_UNIT_GAIN, UNIT_GAIN, isNeutral, type Weights } from './weights.js';

const MAIN_10 = 2;
const EXTRA_BITS = 10 - 8;
const CHROMA_420 = 1;
const ORDER_COUNT_BITS = 8;
const INITIAL_QP = 26;
/** Must match `assembly/prediction/candidates.ts`. */
const MERGE_CANDIDATES = 5;
const LENGTH_BYTES = 4;
const [SQUARE_PIXELS, EXTENDED_SAR, UNSPECIFIED_VIDEO_FORMAT] = [1, 255, 5];
const MAX_SAR = 65535;
const NAL = { TRAIL_N: 0, TRAIL_R: 1, IDR_N_LP: 20, VPS: 32, SPS: 33, PPS: 34 };

/** A NAL unit in layer 0 and sub-layer 0, with a length prefix. */
function framedNal(lengthBytes: number, type: number, ...payloads: Uint8Array[]): Uint8Array {
  const nal = nalUnit([type << 1, 1], ...payloads);
  return joinAll([bigEndian(lengthBytes, nal.length), nal]);
}

function profileTierLevel(out: BitWriter, { idc, isHighTier }: Level): BitWriter {
  out.zeros(2).flag(isHighTier).u(5, MAIN_10);
  out.u(32, 2 ** (31 - MAIN_10)); // general_profile_compatibility_flag
  out.u(4, 0b1011).zeros(44); // progressive, not interlaced, not packed, frames only
  return out.u(8, idc);
}

function orderingInfo(out: BitWriter, { pictures, reordered }: Buffering): BitWriter {
  out.flag(true).ue(pictures - 1);
  return out.ue(reordered).ue(0);
}

function videoParameterSet(level: Level, buffering: Buffering): BitWriter {
  const out = new BitWriter().zeros(4).u(2, 0b11); // its id; the base layer is here
  out.zeros(9).flag(true).u(16, 0xffff); // one layer and one sub-layer
  orderingInfo(profileTierLevel(out, level), buffering);
  return out.zeros(6).ue(0).zeros(2); // one layer set; no timing, no extension
}

/** E.2.1. */
function writeVui(out: BitWriter, settings: HevcSettings): void {
  const { pixelAspect, chromaLocation, frameRate } = settings;
  const shrink = Math.min(MAX_SAR / Math.max(...pixelAspect), 1);
  const [across, down] = pixelAspect.map((part) => Math.max(Math.round(part * shrink), 1));
  if (across === down) out.flag(true).u(8, SQUARE_PIXELS);
  else out.flag(true).u(8, EXTENDED_SAR).u(16, across).u(16, down);
  out.flag(false); // overscan_info_present_flag
  out.flag(true).u(3, UNSPECIFIED_VIDEO_FORMAT).flag(settings.isFullRange);
  out.flag(true).u(8, settings.primaries).u(8, settings.transfer).u(8, settings.matrix);
  out.flag(true).ue(chromaLocation).ue(chromaLocation);
  out.zeros(4); // neutral chroma, fields, field information, a display window
  out.flag(true).u(32, frameRate[1]).u(32, frameRate[0]);
  out.zeros(3); // order counts proportional to time, HRD, restrictions
}

function sequenceParameterSet(settings: HevcSettings, coded: Geometry, level: Level, buffering: Buffering): BitWriter {
  const out = profileTierLevel(new BitWriter().zeros(7).flag(true), level);
  out.ue(0).ue(CHROMA_420).ue(coded.width).ue(coded.height);
  const [right, below] = [(coded.width - settings.width) / 2, (coded.height - settings.height) / 2];
  out.flag(right + below > 0); // conformance_window_flag
  if (right + below > 0) out.ue(0).ue(right).ue(0).ue(below);
  out.ue(EXTRA_BITS).ue(EXTRA_BITS);
  orderingInfo(out.ue(ORDER_COUNT_BITS - 4), buffering);
  out.ue(0).ue(3); // coding units from 8 to 64
  out.ue(0).ue(3); // transforms from 4 to 32
  out.ue(0).ue(0); // no optional transform splits
  out.zeros(2).flag(true).flag(false); // no scaling lists or AMP; SAO; no PCM
  out.ue(0).flag(false); // reference picture sets are in the slice headers, and none is long-term
  out.flag(true).flag(true); // temporal vector prediction, strong intra smoothing
  writeVui(out.flag(true), settings);
  return out.flag(false);
}

function pictureParameterSet({ isLowDelay = false }: HevcSettings): BitWriter {
  const out = new BitWriter().ue(0).ue(0);
  out.zeros(7); // dependent slices, output flags, extra header bits, sign hiding, cabac_init_flag
  out.ue(0).ue(0); // one reference in each list
  out.se(INITIAL_QP - 26).zeros(2); // no constrained intra or transform skip
  out.flag(true).ue(0); // a QP for each coding tree unit
  out.se(0).se(0).flag(false); // no chroma QP offsets
  out.flag(true).flag(isLowDelay); // weights in P slices, and in B slices with only past references
  out.zeros(3); // bypass, tiles, wavefronts
  out.flag(true).zeros(2); // filters cross slices; default deblocking, no scaling lists
  return out.flag(true).ue(0).zeros(2); // lists may be modified; the default merge level; no extensions
}

/** HEVCDecoderConfigurationRecord (ISO/IEC 14496-15, 8.3.3.1). Its length is the same at every level. */
export function configurationRecord(
  settings: HevcSettings,
  geometry: Geometry,
  level: Level,
  buffering: Buffering,
): Uint8Array<ArrayBuffer> {
  const sets = [
    [NAL.VPS, videoParameterSet(level, buffering)],
    [NAL.SPS, sequenceParameterSet(settings, geometry, level, buffering)],
    [NAL.PPS, pictureParameterSet(settings)],
  ] as const;
  const out = profileTierLevel(new BitWriter().u(8, 1), level);
  out.u(16, 0xf000).u(8, 0xfc); // segmentation and parallelism are unspecified
  for (const byte of [0xfc | CHROMA_420, 0xf8 | EXTRA_BITS, 0xf8 | EXTRA_BITS]) out.u(8, byte);
  out.zeros(18).u(3, 1).flag(true); // no frame rate; one sub-layer
  out.u(2, LENGTH_BYTES - 1).u(8, sets.length);
  const isComplete = 0x80;
  return joinAll([
    out.bytes,
    ...sets.flatMap(([type, set]) => [[isComplete | type, 0, 1], framedNal(2, type, set.stop().bytes)]),
  ]);
}

/** 7.3.7. */
function referencePictureSet(out: BitWriter, { number, references, kept }: PlannedPicture): void {
  const nearestFirst = kept.toSorted((a, b) => Math.abs(a - number) - Math.abs(b - number));
  const sides = [nearestFirst.filter((other) => other < number), nearestFirst.filter((other) => other > number)];
  for (const side of sides) out.ue(side.length);
  for (const side of sides)
    side.forEach((other, i) => out.ue(Math.abs(other - (side[i - 1] ?? number)) - 1).flag(references.includes(other)));
}

/** 7.3.6.3. */
function weightTable(out: BitWriter, lists: readonly Weights[]): void {
  out.ue(LOG2_UNIT_GAIN).se(0);
  for (const [luma, ...chroma] of lists) {
    const [hasLuma, hasChroma] = [!isNeutral(luma), !chroma.every(isNeutral)];
    out.flag(hasLuma).flag(hasChroma);
    if (hasLuma) out.se(luma.gain - UNIT_GAIN).se(luma.offset);
    // The chroma offset is coded relative to the offset that leaves grey unchanged.
    for (const { gain, offset } of hasChroma ? chroma : [])
      out.se(gain - UNIT_GAIN).se(offset - (128 - ((128 * gain) >> LOG2_UNIT_GAIN)));
  }
}

export function sliceNal(
  picture: PlannedPicture,
  { treesAcross, treesDown }: Geometry,
  slice: { rows: Rows; qp: number; hasOffsets: boolean; weights: readonly Weights[]; data: Uint8Array },
): Uint8Array {
  const { references, number } = picture;
  const isKey = references.length === 0;
  const out = new BitWriter().flag(slice.rows.from === 0);
  if (isKey) out.flag(false); // no_output_of_prior_pics_flag
  out.ue(0);
  if (slice.rows.from > 0) out.u(32 - Math.clz32(treesAcross * treesDown - 1), (slice.rows.from / TREE) * treesAcross);
  out.ue(2 - references.length); // slice_type
  if (!isKey) {
    out.u(ORDER_COUNT_BITS, (number - picture.keyNumber) % 2 ** ORDER_COUNT_BITS);
    referencePictureSet(out.flag(false), picture);
    out.flag(true); // slice_temporal_mvp_enabled_flag
  }
  out.flag(slice.hasOffsets).flag(slice.hasOffsets);
  if (!isKey) out.flag(false); // num_ref_idx_active_override_flag
  if (references.length === 2) {
    // With two past references, list 1 would default to list 0's picture, so it is modified to use the other.
    const looksBack = hasOnlyPastReferences(picture);
    out.flag(false).flag(looksBack);
    if (looksBack) out.u(1, 1);
    out.flag(false).flag(collocatedList(picture) === 0); // mvd_l1_zero_flag, collocated_from_l0_flag
  }
  if (!isKey) {
    if (hasOnlyPastReferences(picture)) weightTable(out, slice.weights);
    out.ue(5 - MERGE_CANDIDATES);
  }
  out.se(slice.qp - INITIAL_QP).flag(true); // filters cross this slice's edge
  const type = isKey ? NAL.IDR_N_LP : picture.isReference ? NAL.TRAIL_R : NAL.TRAIL_N;
  return framedNal(LENGTH_BYTES, type, out.stop().bytes, slice.data);
}
