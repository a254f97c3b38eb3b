// Adds to a finished file's header what Mediabunny does not write: HDR10 metadata, chroma siting and field order.
import type { Target } from '../conversion/conversion.js';
import type { FieldOrder } from '../media/clip.js';
import { VISUAL_ENTRY_BYTES, videoEntries } from '../media/containers/boxes.js';
import { ID, Master, elementAt } from '../media/containers/ebml.js';
import { asciiBytes, bigEndian, joinBytes } from './bytes.js';
import { masteringBytes, type Hdr10 } from './hdr10.js';

export interface Extras {
  readonly target: Target;
  readonly hdr10: Hdr10 | null;
  readonly fieldOrder: FieldOrder | null;
}

/** QuickTime and Matroska use the same numbers. */
const FIELD_ORDERS = { top: 9, bottom: 14 };

/** `moov` comes last in the file, so it can grow without moving anything. */
export function editMoov(moov: Uint8Array, { hdr10, fieldOrder }: Extras): Uint8Array<ArrayBuffer> {
  const box = (type: string, body: number[]) => [...bigEndian(4, 8 + body.length), ...asciiBytes(type), ...body];
  const added = [
    ...(hdr10
      ? [...box('mdcv', masteringBytes(hdr10, 'gbr')), ...box('clli', bigEndian(2, hdr10.maxCll, hdr10.maxFall))]
      : []),
    ...(fieldOrder ? box('fiel', [2, FIELD_ORDERS[fieldOrder]]) : []),
  ];
  const [path] = videoEntries(moov);
  const entry = path.at(-1)!;
  const edited = joinBytes(moov.subarray(0, entry.end), added, moov.subarray(entry.end));
  const view = new DataView(edited.buffer);
  for (const start of [0, ...path.map((parent) => parent.start)])
    view.setUint32(start, view.getUint32(start) + added.length);
  // Mediabunny takes every ProRes 4444 track to have alpha, and says so with a depth of 32.
  view.setUint16(entry.body + VISUAL_ENTRY_BYTES - 4, 24);
  return edited;
}

/** Matroska's header comes first and cannot grow. This is given as the video track's name, to hold room for the extras. */
export const MATROSKA_ROOM = ' '.repeat(320);

function element(id: number, body: ArrayLike<number>): Uint8Array {
  return joinBytes(bigEndian(Math.ceil(Math.log2(id + 1) / 8), id), bigEndian(4, 2 ** 28 + body.length), body);
}

const unsigned = (id: number, value: number) => element(id, bigEndian(2, value));

function float(id: number, value: number): Uint8Array {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setFloat64(0, value);
  return element(id, bytes);
}

function without(master: Master, id: number): Uint8Array[] {
  return master.children.filter((child) => child.id !== id).map(({ start, end }) => master.data.subarray(start, end));
}

function colourExtras({ target, hdr10 }: Extras): Uint8Array[] {
  const extras: Uint8Array[] = [];
  if (target.chroma !== '444') {
    extras.push(
      unsigned(ID.sitingAcross, target.siting === 'center' ? 2 : 1),
      unsigned(ID.sitingDown, target.siting === 'topleft' ? 1 : 2),
    );
  }
  if (!hdr10) return extras;
  const display = [
    ...hdr10.chromaticities.map((value, i) => float(ID.redX + i, value)),
    float(ID.luminanceMax, hdr10.peakNits),
    float(ID.luminanceMin, hdr10.blackNits),
  ];
  return [
    ...extras,
    unsigned(ID.maxCll, hdr10.maxCll),
    unsigned(ID.maxFall, hdr10.maxFall),
    element(ID.mastering, joinBytes(...display)),
  ];
}

/** Given the start of the Segment, returns the video track's entry anew, at the same length, and its offset. */
export function editMatroskaTrack(
  segment: Uint8Array,
  extras: Extras,
): { offset: number; bytes: Uint8Array<ArrayBuffer> } {
  const { body } = elementAt(segment, 0)!;
  const tracksAt = body + new Master(segment.subarray(body)).children.find(({ id }) => id === ID.tracks)!.start;
  const tracks = elementAt(segment, tracksAt)!;
  const list = new Master(segment.subarray(tracks.body, tracks.end));
  const old = list.children.find((child) => new Master(list.data.subarray(child.body, child.end)).bytes(ID.video))!;
  const entry = new Master(list.data.subarray(old.body, old.end));
  const video = entry.master(ID.video);

  const { fieldOrder } = extras;
  const scan = fieldOrder ? [unsigned(ID.flagInterlaced, 1), unsigned(ID.fieldOrder, FIELD_ORDERS[fieldOrder])] : [];
  const colour = element(ID.colour, joinBytes(video.bytes(ID.colour) ?? [], ...colourExtras(extras)));
  const others = without(new Master(joinBytes(...without(entry, ID.name))), ID.video);
  const content = joinBytes(...others, element(ID.video, joinBytes(...without(video, ID.colour), ...scan, colour)));
  const padding = element(ID.void, new Uint8Array(old.end - old.body - content.length - 5));
  return { offset: tracks.body + old.body, bytes: joinBytes(content, padding) };
}
