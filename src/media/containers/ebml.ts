// The element structure of Matroska and WebM (RFC 8794, RFC 9559).

export const ID = {
  segment: 0x18538067,
  seekHead: 0x114d9b74,
  seekId: 0x53ab,
  seekPosition: 0x53ac,
  docType: 0x4282,
  tracks: 0x1654ae6b,
  cluster: 0x1f43b675,
  trackEntry: 0xae,
  trackNumber: 0xd7,
  trackType: 0x83,
  name: 0x536e,
  codecId: 0x86,
  codecPrivate: 0x63a2,
  blockAdditionMapping: 0x41e4,
  blockAddIdType: 0x41e7,
  blockAddIdExtraData: 0x41ed,
  contentEncodings: 0x6d80,
  contentEncoding: 0x6240,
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
} as const;

/** Values of ChromaSitingHorz and ChromaSitingVert: on a luma sample, or between two. */
export const SITING = { collocated: 1, half: 2 };
/** A value of FlagInterlaced. */
export const INTERLACED = 1;

export interface Element {
  readonly id: number;
  /** Offsets into the bytes that it was read from. `end` is Infinity for an element of unknown size. */
  readonly start: number;
  readonly body: number;
  readonly end: number;
}

export const unsigned = (bytes: Uint8Array): number => bytes.subarray(0, 8).reduce((sum, byte) => sum * 256 + byte, 0);

export function elementAt(data: Uint8Array, start: number): Element | null {
  const lengthAt = (at: number) => Math.clz32(data[at] ?? 0) - 23;
  const sizeAt = start + lengthAt(start);
  const sizeLength = lengthAt(sizeAt);
  const body = sizeAt + sizeLength;
  if (sizeAt - start > 4 || sizeLength > 8 || body > data.length) return null;
  const size = data.slice(sizeAt, body);
  const mask = 0xff >> sizeLength;
  size[0] &= mask;
  const unknown = size.every((byte, i) => byte === (i === 0 ? mask : 0xff));
  return { id: unsigned(data.subarray(start, sizeAt)), start, body, end: unknown ? Infinity : body + unsigned(size) };
}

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
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    const value = bytes.length === 4 ? view.getFloat32(0) : view.getFloat64(0);
    return Number.isFinite(value) ? Number(value.toPrecision(7)) : null;
  }

  text(id: number): string {
    return new TextDecoder().decode(this.bytes(id)?.subarray(0, 64)).replace(/\0+$/, '');
  }
}
