// Changing a sequence parameter set of H.264. Its fields are handled as strings of binary digits.
import { bigEndian, joinAll } from '../bytes.js';
import { nalOf, payloadOf, readConfigRecord } from './nal.js';

const FIXED_RECORD_BYTES = 5;
/** In a set and in `avcC` alike. */
const LEVEL_AT = 3;

export const fixed = (count: number, value: number): string => value.toString(2).padStart(count, '0');

export const golomb = (value: number): string => fixed(2 * Math.floor(Math.log2(value + 1)) + 1, value + 1);

export function digitsOf(nal: Uint8Array): string {
  const payload = payloadOf(nal, 1);
  return Array.from(payload.bytes(payload.bytesLeft), (byte) => fixed(8, byte)).join('');
}

/** `digits` end with the stop bit. */
export function spsOf(header: number, digits: string): Uint8Array {
  return nalOf(
    [header],
    digits.match(/.{1,8}/g)!.map((byte) => parseInt(byte.padEnd(8, '0'), 2)),
  );
}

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
