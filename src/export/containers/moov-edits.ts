// Adds the extras to an MP4 or MOV header (ISO/IEC 14496-12).
import { TWO_FIELDS, VISUAL_ENTRY_BYTES, videoEntries } from '../../media/containers/mp4/boxes.js';
import { FIELD_ORDER_CODES } from '../../media/containers/container.js';
import { asciiBytes, bigEndian, joinBytes } from '../../media/bytes.js';
import type { Extras } from './extras.js';
import { lightLevelBytes, masteringBytes } from './hdr10-bytes.js';

/** The sample entry's `depth` field, and its value for colour without alpha. */
const DEPTH_AT = VISUAL_ENTRY_BYTES - 4;
const DEPTH_WITHOUT_ALPHA = 0x18;

/** `moov` comes last in the file, so it can grow without moving anything. */
export function editMoov(moov: Uint8Array, { hdr10, fieldOrder }: Extras): Uint8Array<ArrayBuffer> {
  const box = (type: string, body: number[]) => [...bigEndian(4, 8 + body.length), ...asciiBytes(type), ...body];
  const added = [
    ...(hdr10 ? [...box('mdcv', masteringBytes(hdr10, 'gbr')), ...box('clli', lightLevelBytes(hdr10))] : []),
    ...(fieldOrder ? box('fiel', [TWO_FIELDS, FIELD_ORDER_CODES[fieldOrder].interleaved]) : []),
  ];
  const [path] = videoEntries(moov);
  const entry = path.at(-1)!;
  const edited = joinBytes(moov.subarray(0, entry.end), added, moov.subarray(entry.end));
  const view = new DataView(edited.buffer);
  for (const start of [0, ...path.map((parent) => parent.start)])
    view.setUint32(start, view.getUint32(start) + added.length);
  // Mediabunny takes every ProRes 4444 track to have alpha, and says so with a depth of 32.
  view.setUint16(entry.body + DEPTH_AT, DEPTH_WITHOUT_ALPHA);
  return edited;
}
