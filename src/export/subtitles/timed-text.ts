// MP4's timed text (3GPP TS 26.245): plain text, followed by style records that count characters.
import { asciiBytes, bigEndian, joinBytes, viewOf } from '../../bytes/bytes.js';
import { BoxReader, boxOf } from '../../media/containers/mp4/boxes.js';
import { textOf } from '../../media/containers/mp4/metadata.js';
import type { Span, Style, TextFormat } from './spans.js';

const FACE = { BOLD: 1, ITALIC: 2, UNDERLINE: 4 };
const WHITE = 0xffffff;
const FONT = { id: 1, size: 16, name: 'Arial' };
const RECORD = { bytes: 12, faceAt: 6, colourAt: 8 };
/** The offset of the default style's face flags, in the sample entry. */
const DEFAULT_FACE_AT = 32;
const MAX_TEXT_BYTES = 0xffff;

const styleOf = (face: number, colour = WHITE): Style => ({
  ...(face & FACE.BOLD && { bold: true }),
  ...(face & FACE.ITALIC && { italic: true }),
  ...(face & FACE.UNDERLINE && { underline: true }),
  ...(colour !== WHITE && { colour }),
});

function recordOf(start: number, end: number, { bold, italic, underline, colour = WHITE }: Style): number[] {
  const face = (bold ? FACE.BOLD : 0) | (italic ? FACE.ITALIC : 0) | (underline ? FACE.UNDERLINE : 0);
  return [...bigEndian(2, start, end, FONT.id), face, FONT.size, ...bigEndian(3, colour), 0xff];
}

function read(cue: Uint8Array, header: Uint8Array): Span[] {
  const textEnd = 2 + (cue.length >= 2 ? viewOf(cue).getUint16(0) : 0);
  const letters = [...textOf(cue.subarray(2, textEnd))];
  const boxes = new BoxReader(cue, { type: '', start: 0, body: textEnd, end: cue.length });
  const records = viewOf(boxes.find('styl')?.body.subarray(2) ?? new Uint8Array());
  const plain = styleOf(header[DEFAULT_FACE_AT]);
  const spans: Span[] = [];
  let done = 0;
  const take = (end: number, style: Style) => {
    const text = letters.slice(done, end).join('');
    if (text) spans.push({ text: text.replace(/\r\n?/g, '\n'), ...style });
    done = Math.max(done, end);
  };
  for (let at = 0; at + RECORD.bytes <= records.byteLength; at += RECORD.bytes) {
    take(records.getUint16(at), plain);
    const style = styleOf(records.getUint8(at + RECORD.faceAt), records.getUint32(at + RECORD.colourAt) >>> 8);
    take(records.getUint16(at + 2), style);
  }
  take(letters.length, plain);
  return spans;
}

function write(spans: readonly Span[]): Uint8Array {
  const whole = spans.map(({ text }) => text).join('');
  const bytes = new Uint8Array(Math.min(3 * whole.length, MAX_TEXT_BYTES));
  const { read: units, written } = new TextEncoder().encodeInto(whole, bytes);
  const { length } = [...whole.slice(0, units)];
  const records: number[][] = [];
  let start = 0;
  for (const { text, ...style } of spans) {
    const end = Math.min(start + [...text].length, length);
    if (end > start && Object.keys(style).length > 0) records.push(recordOf(start, end, style));
    start = end;
  }
  const styles = records.length > 0 ? boxOf('styl', [bigEndian(2, records.length), ...records]) : [];
  return joinBytes(bigEndian(2, written), bytes.subarray(0, written), styles);
}

const CENTRED_AT_BOTTOM = [1, 0xff];
const OPAQUE_BLACK = [0, 0, 0, 0xff];

export const TIMED_TEXT: TextFormat = {
  codecId: 'tx3g',
  header: joinBytes(
    bigEndian(8, 1), // data reference
    bigEndian(4, 0), // display flags
    CENTRED_AT_BOTTOM,
    OPAQUE_BLACK,
    bigEndian(8, 0), // text box
    recordOf(0, 0, {}),
    boxOf('ftab', [bigEndian(2, 1, FONT.id), [FONT.name.length], asciiBytes(FONT.name)]),
  ),
  read,
  write,
};
