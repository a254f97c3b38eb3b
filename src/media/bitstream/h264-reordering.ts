// Chromium's H.264 decoder takes a stream that does not say how far its pictures are reordered to have no reordering,
// and drops the B-frame that proves it wrong. Apple's encoder writes such streams, so the decoder is told the limit
// that the standard implies (ITU-T H.264, E.2.1).
import { BitWriter, nalUnit } from '../../bytes/bit-writer.js';
import { H264_NAL, h264Type, readSps } from './h264.js';
import { rewriteRecord } from './h264-rewriting.js';
import { payloadOf } from './nal.js';

/** The flags of a VUI that come before `bitstream_restriction_flag`. */
const VUI_FLAGS = 8;
const MAX_VECTOR_BITS = 15;

/** Any other unit is returned as it is. */
export function withReorderLimit(nal: Uint8Array): Uint8Array {
  const unsaid = h264Type(nal) === H264_NAL.SPS && readSps(payloadOf(nal, 1)).unsaidReordering;
  if (!unsaid) return nal;
  const { at, hasVui, frames } = unsaid;
  const out = new BitWriter().copy(payloadOf(nal, 1).data, 0, at);
  if (!hasVui) out.flag(true).zeros(VUI_FLAGS);
  // Motion vectors may cross the picture's edge, and only the number of buffered pictures is limited.
  out.flag(true).flag(true);
  for (const limit of [0, 0, MAX_VECTOR_BITS, MAX_VECTOR_BITS, frames, frames]) out.ue(limit);
  return nalUnit([nal[0]], out.stop().bytes);
}

/** The same for an `avcC` record. */
export const recordWithReorderLimit = (record: Uint8Array): Uint8Array => rewriteRecord(record, withReorderLimit);
