// Adds the extras to a Matroska or WebM header (RFC 9559).
import { FIELD_ORDER_CODES } from '../../media/containers/container.js';
import {
  ID,
  INTERLACED,
  Master,
  SITING,
  SIZE_BYTES,
  bytesToHold,
  element,
  elementAt,
  unsignedElement as unsigned,
} from '../../media/containers/matroska/ebml.js';
import { joinBytes } from '../../media/bytes.js';
import type { Extras } from './extras.js';

/** Matroska's header comes first and cannot grow. This is given as the video track's name, to hold room for the extras. */
export const MATROSKA_ROOM = ' '.repeat(320);

/** A Void element that takes this many bytes in all. */
const padding = (bytes: number) => element(ID.void, new Uint8Array(bytes - bytesToHold(ID.void) - SIZE_BYTES));

function float(id: number, value: number): Uint8Array {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setFloat64(0, value);
  return element(id, bytes);
}

const without = (master: Master, unwanted: number) => master.elements((id) => id !== unwanted);

function colourExtras({ target, hdr10 }: Extras): Uint8Array[] {
  const extras: Uint8Array[] = [];
  if (target.chroma !== '444') {
    extras.push(
      unsigned(ID.sitingAcross, target.siting === 'center' ? SITING.half : SITING.collocated),
      unsigned(ID.sitingDown, target.siting === 'topleft' ? SITING.collocated : SITING.half),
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

  const { fieldOrder, steadyRate } = extras;
  const rate = steadyRate ? [unsigned(ID.defaultDuration, Math.round((1e9 * steadyRate[1]) / steadyRate[0]))] : [];
  const scan = fieldOrder
    ? [unsigned(ID.flagInterlaced, INTERLACED), unsigned(ID.fieldOrder, FIELD_ORDER_CODES[fieldOrder].interleaved)]
    : [];
  const colour = element(ID.colour, joinBytes(video.bytes(ID.colour) ?? [], ...colourExtras(extras)));
  const others = without(new Master(joinBytes(...without(entry, ID.name))), ID.video);
  const content = joinBytes(
    ...others,
    ...rate,
    element(ID.video, joinBytes(...without(video, ID.colour), ...scan, colour)),
  );
  return { offset: tracks.body + old.body, bytes: joinBytes(content, padding(old.end - old.body - content.length)) };
}
