import { bigEndian, joinAll } from '../../bytes/bytes.js';
import { readConfigRecord } from './nal.js';

const FIXED_RECORD_BYTES = 5;
/** The offset of `level_idc`, in both an SPS and `avcC`. */
const LEVEL_AT = 3;

/** Rewrites each SPS in an `avcC` record. */
export function rewriteRecord(record: Uint8Array, rewrite: (sps: Uint8Array) => Uint8Array): Uint8Array {
  const sets = readConfigRecord(record, 'h264').nals.slice(0, record[FIXED_RECORD_BYTES] & 31);
  const restAt = sets.reduce((at, nal) => at + 2 + nal.length, FIXED_RECORD_BYTES + 1);
  const rewritten = sets.map(rewrite);
  const units = rewritten.flatMap((nal) => [bigEndian(2, nal.length), nal]);
  const result = joinAll([record.subarray(0, FIXED_RECORD_BYTES + 1), ...units, record.subarray(restAt)]);
  result[LEVEL_AT] = Math.max(record[LEVEL_AT], ...rewritten.map((nal) => nal[LEVEL_AT]));
  return result;
}
