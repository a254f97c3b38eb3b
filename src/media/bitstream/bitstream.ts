// A common interface to the headers of every codec.
import { checkSize } from '../checks/limits.js';
import { inspectAv1, isAv1Key } from './av1.js';
import type { StreamFacts } from './facts.js';
import { withReorderLimit } from './h264-reordering.js';
import { H264_NAL, h264Type, inspectH264, isRecoveryPoint } from './h264.js';
import {
  HEVC_NAL,
  hevcType,
  inspectHevc,
  isBaseLayer,
  isHevcSlice,
  isSubLayerNonReference,
  temporalId,
} from './hevc.js';
import { joinNals, readConfigRecord, splitNals } from './nal.js';
import { inspectProres } from './prores.js';
import { inspectVp8, inspectVp9, isVp8Hidden, isVp8Key, isVp9Hidden, isVp9Key } from './vpx.js';

export const CODECS = ['hevc', 'h264', 'av1', 'vp9', 'vp8', 'prores'] as const;
export type Codec = (typeof CODECS)[number];

const INSPECTORS = {
  hevc: inspectHevc,
  h264: inspectH264,
  av1: inspectAv1,
  vp9: inspectVp9,
  vp8: inspectVp8,
  prores: inspectProres,
};

/** The GOP type of a key frame. The leading pictures of an open GOP may reference the previous GOP. */
export type KeyKind = 'closed' | 'open';

const KEY_TESTS = { av1: isAv1Key, vp9: isVp9Key, vp8: isVp8Key, prores: () => true };

export class Bitstream {
  /** Out-of-band parameter sets. */
  readonly headers: Uint8Array[] = [];
  readonly lengthBytes: number = 0;

  constructor(
    readonly codec: Codec,
    configRecord?: Uint8Array,
  ) {
    if (!configRecord?.length) return;
    if (codec === 'av1') this.headers = [configRecord.subarray(4)];
    // Some muxers store the parameter sets in Annex B form, and then the packets are Annex B too.
    if (this.hasNals && configRecord[0] === 0 && configRecord[1] === 0) this.headers = splitNals(configRecord, 0);
    else if (codec === 'hevc' || codec === 'h264') {
      const { nals, lengthBytes } = readConfigRecord(configRecord, codec);
      this.headers = nals;
      this.lengthBytes = lengthBytes;
    }
  }

  get hasNals(): boolean {
    return this.codec === 'hevc' || this.codec === 'h264';
  }

  /** The NAL units of a packet, or the whole packet for other codecs. */
  units(packet: Uint8Array): Uint8Array[] {
    return this.hasNals ? splitNals(packet, this.lengthBytes) : [packet];
  }

  /** Returns `before`, updated from these units. */
  inspect(units: readonly Uint8Array[], before: StreamFacts): StreamFacts {
    const found: StreamFacts = { sequence: before.sequence, levels: before.levels, pictureStructure: undefined };
    for (const unit of units) INSPECTORS[this.codec](unit, found);
    if (found.sequence) checkSize(found.sequence);
    // The alternative transfer SEI need not repeat at every key frame, so it persists until the transfer tag changes.
    const sameColours = !before.sequence || found.sequence?.tags.transfer === before.sequence.tags.transfer;
    return { ...before, ...(sameColours ? {} : { alternativeTransfer: null }), ...found };
  }

  private firstSlice(packet: Uint8Array): Uint8Array | undefined {
    return this.units(packet).find((nal) => isHevcSlice(nal) && isBaseLayer(nal));
  }

  /** Null if decoding cannot start here. */
  keyKind(packet: Uint8Array): KeyKind | null {
    if (this.codec === 'h264') {
      const nals = this.units(packet);
      if (nals.some((nal) => h264Type(nal) === H264_NAL.IDR_SLICE)) return 'closed';
      return nals.some(isRecoveryPoint) ? 'open' : null;
    }
    if (this.codec !== 'hevc') return KEY_TESTS[this.codec](packet) ? 'closed' : null;
    const slice = this.firstSlice(packet);
    const type = slice ? hevcType(slice) : 0;
    return type === HEVC_NAL.CRA ? 'open' : type >= HEVC_NAL.BLA_W_LP && type <= HEVC_NAL.IDR_N_LP ? 'closed' : null;
  }

  get mayHideFrames(): boolean {
    return this.codec === 'vp9' || this.codec === 'vp8';
  }

  isHidden(packet: Uint8Array): boolean {
    return this.mayHideFrames && (this.codec === 'vp9' ? isVp9Hidden : isVp8Hidden)(packet);
  }

  /** Whether a leading picture can be decoded without the previous GOP. */
  isDecodableLeadingPicture(packet: Uint8Array, key: KeyKind): boolean {
    if (this.codec !== 'hevc') return key === 'closed';
    const slice = this.firstSlice(packet);
    return Boolean(slice && [HEVC_NAL.RADL_N, HEVC_NAL.RADL_R].includes(hevcType(slice)));
  }

  parameterSets(packet: Uint8Array): Uint8Array[] {
    if (this.codec === 'h264')
      return this.units(packet).filter((nal) => [H264_NAL.SPS, H264_NAL.PPS].includes(h264Type(nal)));
    const isSet = (nal: Uint8Array) => hevcType(nal) >= HEVC_NAL.VPS && hevcType(nal) <= HEVC_NAL.PPS;
    return this.codec === 'hevc' ? this.units(packet).filter(isSet) : [];
  }

  /** Inserts the `added` parameter sets after any delimiter, and gives each H.264 SPS a reorder limit. */
  forDecoder(packet: Uint8Array, added: readonly Uint8Array[]): Uint8Array {
    if (this.codec !== 'h264' && added.length === 0) return packet;
    const nals = this.units(packet);
    const isDelimited = this.codec === 'h264' ? h264Type(nals[0]) === H264_NAL.AUD : hevcType(nals[0]) === HEVC_NAL.AUD;
    nals.splice(isDelimited ? 1 : 0, 0, ...added);
    return joinNals(this.codec === 'h264' ? nals.map(withReorderLimit) : nals, this.lengthBytes);
  }

  /** Whether no other picture references this one, so that a seek can skip it. */
  isDisposable(packet: Uint8Array, { sequence }: StreamFacts): boolean {
    const slice = this.codec === 'hevc' && this.firstSlice(packet);
    return Boolean(slice && isSubLayerNonReference(slice) && temporalId(slice) === sequence?.topLayer);
  }
}
