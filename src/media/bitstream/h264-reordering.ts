// If a stream has no max_num_reorder_frames, Chromium's H.264 decoder assumes 0 and drops the first B-frame. Apple's
// encoder writes such streams, so we add the limit that the standard implies (ITU-T H.264, E.2.1).
import { BitWriter, nalUnit } from '../../bytes/bit-writer.js';
import { H264_NAL, h264Type, readSps } from './h264.js';
import { payloadOf } from './nal.js';

/** The number of VUI flags before `bitstream_restriction_flag`. */
const VUI_FLAGS = 8;
const MAX_VECTOR_BITS = 15;

/** Returns any other NAL unit, or an SPS that needs no limit, unchanged. */
export function withReorderLimit(nal: Uint8Array): Uint8Array {
  const missing = h264Type(nal) === H264_NAL.SPS && readSps(payloadOf(nal, 1)).missingReorderLimit;
  if (!missing) return nal;
  const { at, hasVui, frames } = missing;
  const out = new BitWriter().copy(payloadOf(nal, 1).data, 0, at);
  if (!hasVui) out.flag(true).zeros(VUI_FLAGS);
  // Motion vectors may cross the picture's edge, and only the number of buffered pictures is limited.
  out.flag(true).flag(true);
  for (const limit of [0, 0, MAX_VECTOR_BITS, MAX_VECTOR_BITS, frames, frames]) out.ue(limit);
  return nalUnit([nal[0]], out.stop().bytes);
}
