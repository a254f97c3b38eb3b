// Detects interlacing per H.264 picture. The SPS only permits field coding, and Blu-ray and many cameras write
// progressive pictures under such an SPS.
import type { FieldOrder } from '../clip/clip.js';
import type { StreamFacts } from './facts.js';
import { isH264Slice } from './h264.js';
import { payloadOf } from './nal.js';

/** Covers the slice header up to `bottom_field_flag`. */
const HEADER_BYTES = 24;
/** By `pic_struct`, table D-1. Film is shown with repeated fields. */
const STRUCTURES = ['frame', 'top', 'bottom', 'top', 'bottom', 'film', 'film', 'frame', 'frame'] as const;

/** A field picture. */
export interface Field {
  readonly side: FieldOrder;
  readonly frameNumber: number;
}

/** 7.3.3. None for a frame, one for a lone field, and two for a pair. */
export function fieldsIn(nals: readonly Uint8Array[], { sequence }: StreamFacts): Field[] {
  const frameNumberBits = sequence?.fields?.frameNumberBits;
  if (!frameNumberBits) return [];
  const fields = nals.filter(isH264Slice).flatMap((nal): Field | [] => {
    const bits = payloadOf(nal.subarray(0, HEADER_BYTES), 1);
    bits.skipGolombs(3);
    const frameNumber = bits.u(frameNumberBits);
    return bits.flag() ? { side: bits.flag() ? 'bottom' : 'top', frameNumber } : [];
  });
  return fields.filter(({ side }, i) => side !== fields[i - 1]?.side);
}

/** `mbaff` is an MBAFF frame whose field order is not signalled. */
export type Scan = FieldOrder | 'mbaff' | 'frame' | 'film';

/** `facts` must include this picture's SEI. Returns null if nothing indicates the scan type. */
export function scanOf(nals: readonly Uint8Array[], facts: StreamFacts): Scan | null {
  const { sequence, pictureStructure = -1 } = facts;
  if (!sequence?.fields) return null;
  return (
    fieldsIn(nals, facts).at(0)?.side ?? STRUCTURES[pictureStructure] ?? (sequence.fields.isAdaptive ? 'mbaff' : null)
  );
}
