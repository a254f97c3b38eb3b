// Whether an H.264 picture is interlaced. Its sequence header only allows fields, and Blu-ray and many cameras put
// progressive pictures under such a header.
import type { FieldOrder } from '../clip/clip.js';
import type { StreamFacts } from './facts.js';
import { isH264Slice } from './h264.js';
import { payloadOf } from './nal.js';

/** Enough for a slice's header, as far as it is read. */
const HEADER_BYTES = 24;
/** By `pic_struct`, table D-1. Film is shown with repeated fields. */
const STRUCTURES = ['frame', 'top', 'bottom', 'top', 'bottom', 'film', 'film', 'frame', 'frame'] as const;

/** A field that is coded as a picture of its own. */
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

/** `unsaid` is a frame that may hold fields, in either order. */
export type Scan = FieldOrder | 'unsaid' | 'frame' | 'film';

/** `facts` are as of this picture. Null if it gives no sign either way. */
export function scanOf(nals: readonly Uint8Array[], facts: StreamFacts): Scan | null {
  const { sequence, pictureStructure = -1 } = facts;
  if (!sequence?.fields) return null;
  return (
    fieldsIn(nals, facts).at(0)?.side ?? STRUCTURES[pictureStructure] ?? (sequence.fields.isAdaptive ? 'unsaid' : null)
  );
}
