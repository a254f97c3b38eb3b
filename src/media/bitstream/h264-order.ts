// H.264 presentation order from slice headers (7.3.3 and 8.2.1.1), for containers without timestamps.
import { H264_NAL, h264Type, isH264Slice, type SpsFormat } from './h264.js';
import { payloadOf } from './nal.js';

/** Covers the slice header up to `pic_order_cnt_lsb`. */
export const SLICE_HEADER_BYTES = 32;
const I_SLICE = 2;

export interface PictureOrder {
  /** An IDR picture resets the count, and is presented after all earlier pictures. */
  readonly isIdr: boolean;
  readonly isIntra: boolean;
  /** The picture order count, modulo `period`. */
  readonly count: number;
  readonly period: number;
}

/** For `pic_order_cnt_type` 0 only. Undefined if there is no slice. */
export function readPictureOrder(
  nals: readonly Uint8Array[],
  { frameNumberBits, orderBits, sequence }: SpsFormat,
): PictureOrder | undefined {
  const nal = nals.find(isH264Slice);
  if (!nal) return undefined;
  const bits = payloadOf(nal.subarray(0, SLICE_HEADER_BYTES), 1);
  bits.ue();
  const type = bits.ue();
  bits.ue();
  bits.skip(frameNumberBits);
  if (sequence.fields && bits.flag()) bits.skip(1);
  const isIdr = h264Type(nal) === H264_NAL.IDR_SLICE;
  if (isIdr) bits.ue();
  return { isIdr, isIntra: type % 5 === I_SLICE, count: bits.u(orderBits), period: 2 ** orderBits };
}

/** The presentation index of the picture with decoding index `at`. An unreadable picture keeps its index. */
export function presentationIndex(pictures: readonly (PictureOrder | undefined)[], at: number): number {
  const picture = pictures[at];
  if (!picture) return at;
  let index = at;
  for (const direction of [-1, 1]) {
    let last = picture;
    let lead = 0;
    for (let i = at + direction; i >= 0 && i < pictures.length; i += direction) {
      const next = pictures[i];
      if (!next) continue;
      if ((direction < 0 ? last : next).isIdr) break;
      const { period } = next;
      lead += ((next.count - last.count + 1.5 * period) % period) - period / 2;
      if (direction * lead < 0) index += direction;
      last = next;
    }
  }
  return index;
}
