// The element structure of Matroska and WebM (RFC 8794, RFC 9559).
import type { CachedBytes, Extent } from '../../io/block-cache.js';
import { bigEndian, joinAll, joinBytes, utf8, viewOf } from '../../../bytes/bytes.js';

export const ID = {
  ebml: 0x1a45dfa3,
  docType: 0x4282,
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  seek: 0x4dbb,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  info: 0x1549a966,
  timestampScale: 0x2ad7b1,
  date: 0x4461,
  title: 0x7ba9,
  cluster: 0x1f43b675,
  timestamp: 0xe7,
  simpleBlock: 0xa3,
  blockGroup: 0xa0,
  block: 0xa1,
  blockDuration: 0x9b,
  referenceBlock: 0xfb,
  cues: 0x1c53bb6b,
  cuePoint: 0xbb,
  cueTime: 0xb3,
  cueTrackPositions: 0xb7,
  cueTrack: 0xf7,
  cueClusterPosition: 0xf1,
  attachments: 0x1941a469,
  attachedFile: 0x61a7,
  fileName: 0x466e,
  fileMediaType: 0x4660,
  fileData: 0x465c,
  chapters: 0x1043a770,
  edition: 0x45b9,
  editionIsDefault: 0x45db,
  editionIsOrdered: 0x45dd,
  chapter: 0xb6,
  chapterUid: 0x73c4,
  chapterStart: 0x91,
  chapterEnd: 0x92,
  chapterDisplay: 0x80,
  chapterString: 0x85,
  chapterLanguage: 0x437c,
  tags: 0x1254c367,
  tag: 0x7373,
  targets: 0x63c0,
  tagTrackUid: 0x63c5,
  tagEditionUid: 0x63c9,
  tagChapterUid: 0x63c4,
  tagAttachmentUid: 0x63c6,
  simpleTag: 0x67c8,
  tagName: 0x45a3,
  tagString: 0x4487,
  tracks: 0x1654ae6b,
  trackEntry: 0xae,
  trackNumber: 0xd7,
  trackUid: 0x73c5,
  trackType: 0x83,
  flagDefault: 0x88,
  flagForced: 0x55aa,
  /** The flags for the visually impaired, descriptions, the original language and commentary follow it. */
  flagHearingImpaired: 0x55ab,
  defaultDuration: 0x23e383,
  name: 0x536e,
  language: 0x22b59c,
  languageBcp47: 0x22b59d,
  codecId: 0x86,
  codecPrivate: 0x63a2,
  codecDelay: 0x56aa,
  seekPreRoll: 0x56bb,
  maxBlockAdditionId: 0x55ee,
  audio: 0xe1,
  sampleRate: 0xb5,
  outputSampleRate: 0x78b5,
  channels: 0x9f,
  bitDepth: 0x6264,
  blockAdditionMapping: 0x41e4,
  blockAddIdType: 0x41e7,
  blockAddIdExtraData: 0x41ed,
  contentEncodings: 0x6d80,
  contentEncoding: 0x6240,
  contentEncodingOrder: 0x5031,
  contentEncodingScope: 0x5032,
  contentCompression: 0x5034,
  contentCompAlgo: 0x4254,
  contentCompSettings: 0x4255,
  contentEncryption: 0x5035,
  video: 0xe0,
  flagInterlaced: 0x9a,
  fieldOrder: 0x9d,
  pixelWidth: 0xb0,
  pixelHeight: 0xba,
  cropBottom: 0x54aa,
  cropTop: 0x54bb,
  cropLeft: 0x54cc,
  cropRight: 0x54dd,
  displayWidth: 0x54b0,
  displayHeight: 0x54ba,
  displayUnit: 0x54b2,
  stereoMode: 0x53b8,
  projection: 0x7670,
  projectionType: 0x7671,
  projectionPrivate: 0x7672,
  yaw: 0x7673,
  pitch: 0x7674,
  roll: 0x7675,
  colour: 0x55b0,
  matrix: 0x55b1,
  sitingAcross: 0x55b7,
  sitingDown: 0x55b8,
  range: 0x55b9,
  transfer: 0x55ba,
  primaries: 0x55bb,
  maxCll: 0x55bc,
  maxFall: 0x55bd,
  mastering: 0x55d0,
  /** The other chromaticities follow it: red y, green, blue, white. */
  redX: 0x55d1,
  luminanceMax: 0x55d9,
  luminanceMin: 0x55da,
  void: 0xec,
  crc32: 0xbf,
} as const;

/** Values of ChromaSitingHorz and ChromaSitingVert: on a luma sample, or between two. */
export const SITING = { collocated: 1, half: 2 };
/** A value of FlagInterlaced. */
export const INTERLACED = 1;

/** `end` is Infinity for an element of unknown size. */
export type Element = Extent & { readonly id: number };

export function unsigned(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let value = 0;
  for (let at = start; at < Math.min(end, start + 8); at++) value = value * 256 + bytes[at];
  return value;
}

/** Over 8 if no variable-length integer starts here. */
export const vintBytesAt = (data: Uint8Array, at: number): number => Math.clz32(data[at] ?? 0) - 23;

export function vintAt(data: Uint8Array, at: number): number {
  const length = vintBytesAt(data, at);
  return (data[at] & (0xff >> length)) * 256 ** (length - 1) + unsigned(data, at + 1, at + length);
}

const MAX_ID_AND_SIZE_BYTES = 12;

export function elementAt(data: Uint8Array, start: number): Element | null {
  const sizeAt = start + vintBytesAt(data, start);
  const sizeBytes = vintBytesAt(data, sizeAt);
  const body = sizeAt + sizeBytes;
  if (sizeAt - start > 4 || sizeBytes > 8 || body > data.length) return null;
  const size = vintAt(data, sizeAt);
  const isUnknown = size >= 2 ** (7 * sizeBytes) - 1;
  return { id: unsigned(data, start, sizeAt), start, body, end: isUnknown ? Infinity : body + size };
}

/** The result's offsets are file positions. */
export async function elementInFile(bytes: CachedBytes, at: number): Promise<Element | null> {
  const found = elementAt(await bytes.read(at, at + MAX_ID_AND_SIZE_BYTES), 0);
  return found && { id: found.id, start: at, body: at + found.body, end: at + found.end };
}

/** Reads only the children's headers. */
export async function* childrenInFile(bytes: CachedBytes, { body, end }: Element): AsyncGenerator<Element> {
  for (let at = body; at < end;) {
    const child = await elementInFile(bytes, at);
    if (!child || child.end > end) return;
    yield child;
    at = child.end;
  }
}

/** Every size is written as a VINT of four bytes, whose marker is the fourth bit from the top (RFC 8794, 4). */
export const SIZE_BYTES = 4;
const VINT_MARKER = 2 ** 28;

export const bytesToHold = (value: number): number => Math.ceil(Math.log2(value + 1) / 8);

export function element(id: number, body: ArrayLike<number>): Uint8Array {
  return joinBytes(bigEndian(bytesToHold(id), id), bigEndian(SIZE_BYTES, VINT_MARKER + body.length), body);
}

export const masterElement = (id: number, children: readonly ArrayLike<number>[]): Uint8Array =>
  element(id, joinAll(children));

export const unsignedElement = (id: number, value: number): Uint8Array =>
  element(id, bigEndian(Math.max(bytesToHold(value), 2), value));

export const floatElement = (id: number, value: number): Uint8Array =>
  element(id, new Uint8Array(Float64Array.of(value).buffer).reverse());

/** The children of a master element, given its body. */
export class Master {
  readonly children: Element[] = [];

  constructor(readonly data: Uint8Array = new Uint8Array()) {
    for (let child = elementAt(data, 0); child && child.end <= data.length && this.children.length < 10000;) {
      this.children.push(child);
      child = elementAt(data, child.end);
    }
  }

  all(id: number): Uint8Array[] {
    return this.children.filter((child) => child.id === id).map((child) => this.data.subarray(child.body, child.end));
  }

  bytes(id: number): Uint8Array | undefined {
    return this.all(id)[0];
  }

  masters(id: number): Master[] {
    return this.all(id).map((body) => new Master(body));
  }

  /** The matching children, including their IDs and sizes. */
  elements(keeps: (id: number) => boolean): Uint8Array[] {
    return this.children.filter(({ id }) => keeps(id)).map(({ start, end }) => this.data.subarray(start, end));
  }

  master(id: number): Master {
    return new Master(this.bytes(id));
  }

  unsigned(id: number): number | null {
    const bytes = this.bytes(id);
    return bytes ? unsigned(bytes) : null;
  }

  float(id: number): number | null {
    const bytes = this.bytes(id);
    if (bytes?.length !== 4 && bytes?.length !== 8) return null;
    const value = bytes.length === 4 ? viewOf(bytes).getFloat32(0) : viewOf(bytes).getFloat64(0);
    return Number.isFinite(value) ? Number(value.toPrecision(7)) : null;
  }

  text(id: number): string {
    return utf8(this.bytes(id));
  }
}
