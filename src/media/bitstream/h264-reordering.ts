// Chromium's H.264 decoder takes a stream that does not say how far its pictures are reordered to have no reordering,
// and drops the B-frame that proves it wrong. Apple's encoder writes such streams, so the decoder is told the limit
// that the standard implies (ITU-T H.264, E.2.1).
import { bigEndian, joinAll } from '../bytes.js';
import { H264_NAL, h264Type, readSps } from './h264.js';
import { nalOf, payloadOf, readConfigRecord } from './nal.js';

/** The flags of a VUI that come before `bitstream_restriction_flag`. */
const EMPTY_VUI = '0'.repeat(8);
const MOST_VECTOR_BITS = 15;
const FIXED_RECORD_BYTES = 5;

const golomb = (value: number) => (value + 1).toString(2).padStart(2 * Math.floor(Math.log2(value + 1)) + 1, '0');

/** Any other unit is returned as it is. */
export function withReorderLimit(nal: Uint8Array): Uint8Array {
  const unsaid = h264Type(nal) === H264_NAL.SPS && readSps(payloadOf(nal, 1)).unsaidReordering;
  if (!unsaid) return nal;
  const { at, hasVui, frames } = unsaid;
  const payload = payloadOf(nal, 1);
  const kept = Array.from({ length: at }, () => payload.u(1)).join('');
  // Vectors may cross the picture's edge, and nothing is limited but the pictures that are held.
  const restriction = `11${[0, 0, MOST_VECTOR_BITS, MOST_VECTOR_BITS, frames, frames].map(golomb).join('')}`;
  const stopBit = '1';
  const text = kept + (hasVui ? '' : `1${EMPTY_VUI}`) + restriction + stopBit;
  return nalOf(
    [nal[0]],
    text.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, '0'), 2)),
  );
}

/** The same for an `avcC` record. */
export function recordWithReorderLimit(record: Uint8Array): Uint8Array {
  const sets = readConfigRecord(record, 'h264').nals.slice(0, record[FIXED_RECORD_BYTES] & 31);
  const restAt = sets.reduce((at, nal) => at + 2 + nal.length, FIXED_RECORD_BYTES + 1);
  const mended = sets.map(withReorderLimit).flatMap((nal) => [bigEndian(2, nal.length), nal]);
  return joinAll([record.subarray(0, FIXED_RECORD_BYTES + 1), ...mended, record.subarray(restAt)]);
}
