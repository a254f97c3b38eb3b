// One face for every codec's headers.
import { checkSize } from '../limits.js';
import { inspectAv1 } from './av1.js';
import type { StreamFacts } from './facts.js';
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
import { readConfigRecord, splitNals } from './nal.js';
import { inspectProres } from './prores.js';
import { inspectVp8, inspectVp9 } from './vpx.js';

export type Codec = 'hevc' | 'h264' | 'av1' | 'vp9' | 'vp8' | 'prores';

const INSPECTORS = {
  hevc: inspectHevc,
  h264: inspectH264,
  av1: inspectAv1,
  vp9: inspectVp9,
  vp8: inspectVp8,
  prores: inspectProres,
};

export class Bitstream {
  /** Parameter sets that the container holds apart from the packets. */
  readonly headers: Uint8Array[] = [];
  private readonly lengthBytes: number = 0;

  constructor(
    readonly codec: Codec,
    configRecord?: Uint8Array,
  ) {
    if (!configRecord?.length) return;
    if (codec === 'av1') this.headers = [configRecord.subarray(4)];
    if (codec === 'hevc' || codec === 'h264') {
      ({ nals: this.headers, lengthBytes: this.lengthBytes } = readConfigRecord(configRecord, codec));
    }
  }

  /** The NAL units of a packet, or the whole packet for other codecs. */
  units(packet: Uint8Array): Uint8Array[] {
    return this.codec === 'hevc' || this.codec === 'h264' ? splitNals(packet, this.lengthBytes) : [packet];
  }

  /** What is known once these units have been seen. */
  inspect(units: readonly Uint8Array[], before: StreamFacts): StreamFacts {
    const found: StreamFacts = { sequence: before.sequence, levels: before.levels };
    for (const unit of units) INSPECTORS[this.codec](unit, found);
    if (found.sequence) checkSize(found.sequence);
    // Messages need not be repeated at every key frame, but they do not outlive the colours that they belong to.
    const sameColours = !before.sequence || found.sequence?.tags.transfer === before.sequence.tags.transfer;
    return { ...before, ...(sameColours ? {} : { alternativeTransfer: null }), ...found };
  }

  private firstSlice(packet: Uint8Array): Uint8Array | undefined {
    return this.units(packet).find((nal) => isHevcSlice(nal) && isBaseLayer(nal));
  }

  /** Whether this is an H.264 recovery point, which the demuxer does not count as a key frame. */
  recoversAt(packet: Uint8Array): boolean {
    try {
      return this.codec === 'h264' && this.units(packet).some(isRecoveryPoint);
    } catch {
      // The decoder will meet the same damage.
      return false;
    }
  }

  /** Whether a picture that shows before its key frame can be decoded without the pictures that came earlier still. */
  isDecodableLeader(packet: Uint8Array, keyPacket: Uint8Array): boolean {
    if (this.codec === 'h264') return this.units(keyPacket).some((nal) => h264Type(nal) === H264_NAL.IDR_SLICE);
    const slice = this.codec === 'hevc' && this.firstSlice(packet);
    return Boolean(slice && [HEVC_NAL.RADL_N, HEVC_NAL.RADL_R].includes(hevcType(slice)));
  }

  /** Whether no other picture refers to this one, so that a seek can pass over it. */
  isDisposable(packet: Uint8Array, { sequence }: StreamFacts): boolean {
    const slice = this.codec === 'hevc' && this.firstSlice(packet);
    return Boolean(slice && isSubLayerNonReference(slice) && temporalId(slice) === sequence?.topLayer);
  }
}
