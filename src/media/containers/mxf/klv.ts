// Keys, lengths and values (SMPTE ST 336), and the local sets of ST 377-1.
import { Bits, damagedHeader } from '../../bitstream/bits.js';
import type { CachedBytes, Extent } from '../../io/block-cache.js';
import { viewOf } from '../../../bytes/bytes.js';
import type { Ratio } from '../../clip/clip.js';

export const LABEL_START = [0x06, 0x0e, 0x2b, 0x34];
const KEY_BYTES = 16;
const MAX_LENGTH_BYTES = 8;

const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));
export const hexOf = (bytes: Uint8Array): string => bytes.reduce((text, byte) => text + HEX[byte], '');

/** A label's "item": its last eight bytes, in hex. The rest is its registry and version, on which muxers differ. */
export const itemOf = (label: Uint8Array): string => hexOf(label.subarray(8, KEY_BYTES));

/** Items, or their prefixes. */
export const ITEM = {
  partition: /^0d01020101(02|03|04)/,
  header: '0d0102010102',
  footer: '0d0102010104',
  primer: '0d01020101050100',
  index: '0d01020101100100',
  partitionList: '0d01020101110100',
  fill: '0301021001',
  essence: '0d010301',
  encrypted: '0d010301027e01',
};

export interface Klv extends Extent {
  readonly item: string;
  readonly isLocalSet: boolean;
}

/** Null if no KLV starts there. It may extend beyond the end of the file. */
export async function klvAt(bytes: CachedBytes, start: number): Promise<Klv | null> {
  const head = await bytes.read(start, start + KEY_BYTES + 1 + MAX_LENGTH_BYTES);
  if (head.length <= KEY_BYTES || LABEL_START.some((byte, i) => head[i] !== byte)) return null;
  const first = head[KEY_BYTES];
  const more = first < 0x80 ? 0 : first - 0x80;
  if (head.length <= KEY_BYTES + more) return null;
  const length = first < 0x80 ? first : new Bits(head.subarray(KEY_BYTES + 1)).u(8 * more);
  const body = start + KEY_BYTES + 1 + more;
  return { item: itemOf(head), isLocalSet: head[5] === 0x53, start, body, end: body + length };
}

/** Yields consecutive KLVs, skipping fill, until the data is not a KLV. */
export async function* klvsFrom(bytes: CachedBytes, start: number, until = Infinity): AsyncGenerator<Klv> {
  for (let klv, at = start; at < until && (klv = await klvAt(bytes, at)); at = klv.end)
    if (!klv.item.startsWith(ITEM.fill)) yield klv;
}

/** The items of a batch or an array. */
export function listIn(value: Uint8Array | undefined): Uint8Array[] {
  if (!value || value.length < 8) return [];
  const count = viewOf(value).getUint32(0);
  const length = viewOf(value).getUint32(4);
  const whole = length > 0 ? Math.min(count, Math.floor((value.length - 8) / length)) : 0;
  return Array.from({ length: whole }, (_, i) => value.subarray(8 + i * length, 8 + (i + 1) * length));
}

/** A static local tag or, for a property with a dynamic tag, its label's item. */
export type Property = number | string;

export class LocalSet {
  private readonly values = new Map<Property, Uint8Array>();

  /** `primer` maps the file's dynamic tags to items. */
  constructor(
    readonly item: string,
    body: Uint8Array,
    primer?: ReadonlyMap<number, string>,
  ) {
    for (const bits = new Bits(body); bits.bytesLeft >= 4;) {
      const tag = bits.u(16);
      const length = bits.u(16);
      if (length > bits.bytesLeft) throw damagedHeader();
      this.values.set(tag >= 0x8000 ? (primer?.get(tag) ?? tag) : tag, bits.bytes(length));
    }
  }

  bytes(property: Property): Uint8Array | undefined {
    return this.values.get(property);
  }

  /** Also undefined for a negative 64-bit value, which means "unknown". */
  number(property: Property): number | undefined {
    const value = this.bytes(property);
    if (!value?.length || value.length > 8 || (value.length === 8 && value[0] >= 0x80)) return undefined;
    return new Bits(value).u(8 * value.length);
  }

  ratio(property: Property): Ratio | undefined {
    const value = this.bytes(property);
    const ratio = value?.length === 8 ? ([viewOf(value).getInt32(0), viewOf(value).getInt32(4)] as const) : undefined;
    return ratio?.every((term) => term > 0) ? ratio : undefined;
  }

  label(property: Property): string {
    return itemOf(this.bytes(property) ?? new Uint8Array());
  }

  text(property: Property, encoding = 'utf-16be'): string {
    return new TextDecoder(encoding)
      .decode(this.bytes(property))
      .replace(/\0[^]*$/, '')
      .trim();
  }
}
