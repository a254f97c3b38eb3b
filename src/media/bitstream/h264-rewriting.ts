// Rewrites the sequence parameter sets in H.264's configuration record.
import { bigEndian, joinAll } from '../../bytes/bytes.js';
import { readConfigRecord } from './nal.js';

const FIXED_RECORD_BYTES = 5;
/** In a set and in `avcC` alike. */
const LEVEL_AT = 3;

/** An `avcC` record with each of its sets rewritten. */
export function rewriteRecord(record: Uint8Array, rewrite: (sps: Uint8Array) => Uint8Array): Uint8Array {
  const sets = readConfigRecord(record, 'h264').nals.slice(0, record[FIXED_RECORD_BYTES] & 31);
  const restAt = sets.reduce((at, nal) => at + 2 + nal.length, FIXED_RECORD_BYTES + 1);
  const mended = sets.map(rewrite);
  const units = mended.flatMap((nal) => [bigEndian(2, nal.length), nal]);
  const result = joinAll([record.subarray(0, FIXED_RECORD_BYTES + 1), ...units, record.subarray(restAt)]);
  result[LEVEL_AT] = Math.max(record[LEVEL_AT], ...mended.map((nal) => nal[LEVEL_AT]));
  return result;
}
