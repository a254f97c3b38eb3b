// The order in which H.264's pictures show, from their slice headers (7.3.3 and 8.2.1.1), for a container without times.
import { H264_NAL, h264Type, isH264Slice, type readSpsFormat } from './h264.js';
import { payloadOf } from './nal.js';

/** As far as it is read. */
export const SLICE_HEADER_BYTES = 32;
const I_SLICE = 2;

export interface PictureOrder {
  /** All that was stored before it shows before it, and the count starts again. */
  readonly isIdr: boolean;
  readonly isIntra: boolean;
  /** The picture order count, which wraps round at `period`. */
  readonly count: number;
  readonly period: number;
}

/** For order type 0. Undefined if the units have no slice. */
export function readPictureOrder(
  nals: readonly Uint8Array[],
  { frameNumberBits, orderBits, sequence }: ReturnType<typeof readSpsFormat>,
): PictureOrder | undefined {
  const nal = nals.find(isH264Slice);
  if (!nal) return undefined;
  const bits = payloadOf(nal.subarray(0, SLICE_HEADER_BYTES), 1);
  const [, type] = [bits.ue(), bits.ue(), bits.ue()];
  bits.skip(frameNumberBits);
  if (sequence.fields && bits.flag()) bits.skip(1);
  const isIdr = h264Type(nal) === H264_NAL.IDR_SLICE;
  if (isIdr) bits.ue();
  return { isIdr, isIntra: type % 5 === I_SLICE, count: bits.u(orderBits), period: 2 ** orderBits };
}

/** Where the picture at `at` shows, among pictures in the order in which they are stored. Unreadable ones stay put. */
export function shownPlace(pictures: readonly (PictureOrder | undefined)[], at: number): number {
  const own = pictures[at];
  let place = at;
  for (const way of own ? [-1, 1] : []) {
    let last = own!;
    let lead = 0;
    for (let i = at + way; i >= 0 && i < pictures.length; i += way) {
      const next = pictures[i];
      if (!next) continue;
      if ((way < 0 ? last : next).isIdr) break;
      const { period } = next;
      lead += ((next.count - last.count + 1.5 * period) % period) - period / 2;
      if (way * lead < 0) place += way;
      last = next;
    }
  }
  return place;
}
