// Compressed and encrypted tracks (RFC 9559, 5.1.4.1.31).
import { Unzlib } from 'fflate';
import { DamageError } from '../../bitstream/bits.js';
import { joinAll, joinBytes } from '../../../bytes/bytes.js';
import { MAX_PACKET_BYTES } from '../../checks/limits.js';
import { ID, type Master } from './ebml.js';

const ALGORITHM = { ZLIB: 0, HEADER_STRIPPING: 3 };
const SCOPE = { FRAMES: 1, CODEC_PRIVATE: 2 };
/** Input is inflated in pieces, so that a decompression bomb is stopped early. */
const PIECE_BYTES = 1 << 14;

function inflate(data: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [];
  let total = 0;
  const stream = new Unzlib((part) => {
    parts.push(part);
    total += part.length;
  });
  try {
    for (let at = 0; at < data.length && total <= MAX_PACKET_BYTES; at += PIECE_BYTES)
      stream.push(data.subarray(at, at + PIECE_BYTES), at + PIECE_BYTES >= data.length);
  } catch {
    total = Infinity;
  }
  if (total > MAX_PACKET_BYTES) throw new DamageError('A compressed frame is damaged. Copy the file again.');
  return joinAll(parts);
}

export interface ContentEncoding {
  readonly isEncrypted: boolean;
  /** False for bzlib and LZO, which current muxers do not write. */
  readonly isKnown: boolean;
  frame(stored: Uint8Array): Uint8Array;
  codecPrivate(): Uint8Array | undefined;
}

export function encodingOf(entry: Master): ContentEncoding {
  const orderOf = (encoding: Master) => encoding.unsigned(ID.contentEncodingOrder) ?? 0;
  const encodings = entry.master(ID.contentEncodings).masters(ID.contentEncoding);
  const steps = encodings
    .sort((a, b) => orderOf(b) - orderOf(a))
    .map((encoding) => ({
      scope: encoding.unsigned(ID.contentEncodingScope) || SCOPE.FRAMES,
      algorithm: encoding.master(ID.contentCompression).unsigned(ID.contentCompAlgo) ?? ALGORITHM.ZLIB,
      header: encoding.master(ID.contentCompression).bytes(ID.contentCompSettings) ?? [],
    }));
  const undo = (stored: Uint8Array, scope: number) =>
    steps
      .filter((step) => step.scope & scope)
      .reduce(
        (data, { algorithm, header }) => (algorithm === ALGORITHM.ZLIB ? inflate(data) : joinBytes(header, data)),
        stored,
      );
  const record = entry.bytes(ID.codecPrivate);
  return {
    isEncrypted: encodings.some((encoding) => encoding.bytes(ID.contentEncryption)),
    isKnown: steps.every(({ algorithm }) => Object.values(ALGORITHM).includes(algorithm)),
    frame: (stored) => undo(stored, SCOPE.FRAMES),
    codecPrivate: () => record && undo(record, SCOPE.CODEC_PRIVATE),
  };
}
