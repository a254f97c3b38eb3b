// Chromium's H.264 decoder takes a stream that does not say how far its pictures are reordered to have no reordering,
// and drops the B-frame that proves it wrong. Apple's encoder writes such streams, so the decoder is told the limit
// that the standard implies (ITU-T H.264, E.2.1).
import { H264_NAL, h264Type, readSps } from './h264.js';
import { digitsOf, golomb, rewriteRecord, spsOf } from './h264-rewriting.js';
import { payloadOf } from './nal.js';

/** The flags of a VUI that come before `bitstream_restriction_flag`. */
const EMPTY_VUI = '0'.repeat(8);
const MOST_VECTOR_BITS = 15;

/** Any other unit is returned as it is. */
export function withReorderLimit(nal: Uint8Array): Uint8Array {
  const unsaid = h264Type(nal) === H264_NAL.SPS && readSps(payloadOf(nal, 1)).unsaidReordering;
  if (!unsaid) return nal;
  const { at, hasVui, frames } = unsaid;
  // Vectors may cross the picture's edge, and nothing is limited but the pictures that are held.
  const restriction = `11${[0, 0, MOST_VECTOR_BITS, MOST_VECTOR_BITS, frames, frames].map(golomb).join('')}`;
  const stopBit = '1';
  return spsOf(nal[0], digitsOf(nal).slice(0, at) + (hasVui ? '' : `1${EMPTY_VUI}`) + restriction + stopBit);
}

/** The same for an `avcC` record. */
export const recordWithReorderLimit = (record: Uint8Array): Uint8Array => rewriteRecord(record, withReorderLimit);
