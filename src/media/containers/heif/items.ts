// The items of a HEIF or AVIF file, with their properties and references (ISO/IEC 14496-12, 8.11, and 23008-12, 9.3).
import { damagedHeader, type Bits } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { ascii, joinAll } from '../../../bytes/bytes.js';
import { MAX_PACKET_BYTES, checkBytes, checkCount } from '../../checks/limits.js';
import { incomplete } from '../../checks/input-errors.js';
import { BoxReader, FULL_BOX_BITS, boxInFile } from '../mp4/boxes.js';

const MAX_META_BYTES = 16e6;
const MAX_TOP_BOXES = 1000;
export const MAX_ITEMS = 5000;
const MAX_EXTENTS = 100000;
const FULL_BOX_BYTES = FULL_BOX_BITS / 8;
const METHOD = { inFile: 0, inMeta: 1 };

interface Location {
  readonly method: number;
  /** A length of 0 runs to the end. */
  readonly extents: readonly { readonly start: number; readonly length: number }[];
}

export interface Item {
  readonly id: number;
  readonly type: string;
  /** In the order in which they apply. A reader must support every essential property. */
  readonly properties: { readonly atom: BoxReader; readonly isEssential: boolean }[];
  /** Referenced item IDs, by reference type. */
  readonly references: Map<string, number[]>;
}

/** An ID has 32 bits from box version `version` on, and 16 bits before. */
const idOf = (bits: Bits, box: BoxReader, version: number) => bits.u(box.body[0] >= version ? 32 : 16);

function readInfo(iinf: BoxReader | undefined): Map<number, Item> {
  const entries = iinf?.children(FULL_BOX_BYTES + (iinf.body[0] ? 4 : 2)) ?? [];
  checkCount('items', entries.length, MAX_ITEMS);
  const items = entries.map((entry): Item => {
    const bits = entry.bits.skip(FULL_BOX_BITS);
    const id = idOf(bits, entry, 3);
    const type = entry.body[0] >= 2 ? ascii(bits.skip(16).bytes(4), 0, 4) : 'mime';
    return { id, type, properties: [], references: new Map() };
  });
  return new Map(items.map((item) => [item.id, item]));
}

function readLocations(iloc: BoxReader | undefined): Map<number, Location> {
  const locations = new Map<number, Location>();
  if (!iloc) return locations;
  const version = iloc.body[0];
  const bits = iloc.bits.skip(FULL_BOX_BITS);
  const [offsetBits, lengthBits, baseBits, indexBits] = [0, 1, 2, 3].map(() => 8 * bits.u(4));
  const count = idOf(bits, iloc, 2);
  checkCount('items', count, MAX_ITEMS);
  for (let i = 0, total = 0; i < count; i++) {
    const id = idOf(bits, iloc, 2);
    const method = version > 0 ? bits.u(16) & 15 : METHOD.inFile;
    const isExternal = bits.u(16) > 0;
    const base = bits.u(baseBits);
    const length = bits.u(16);
    checkCount('extents', (total += length), MAX_EXTENTS);
    const extents = Array.from({ length }, () => ({
      start: base + bits.skip(version > 0 ? indexBits : 0).u(offsetBits),
      length: bits.u(lengthBits),
    }));
    if (!isExternal) locations.set(id, { method, extents });
  }
  return locations;
}

function addProperties(iprp: BoxReader | undefined, items: ReadonlyMap<number, Item>): void {
  const atoms = iprp?.find('ipco')?.children() ?? [];
  for (const ipma of iprp?.all('ipma') ?? []) {
    const bits = ipma.bits.skip(FULL_BOX_BITS);
    for (let entries = bits.u(32); entries > 0; entries--) {
      const item = items.get(idOf(bits, ipma, 1));
      for (let count = bits.u(8); count > 0; count--) {
        const isEssential = bits.flag();
        const atom = atoms[bits.u(ipma.body[3] & 1 ? 15 : 7) - 1];
        if (atom) item?.properties.push({ atom, isEssential });
      }
      checkCount('properties of one item', item?.properties.length ?? 0, 255);
    }
  }
}

function addReferences(iref: BoxReader | undefined, items: ReadonlyMap<number, Item>): void {
  if (!iref) return;
  for (const { type, bits } of iref.children(FULL_BOX_BYTES)) {
    const from = items.get(idOf(bits, iref, 1));
    const to = Array.from({ length: bits.u(16) }, () => idOf(bits, iref, 1));
    checkCount('items', to.length, MAX_ITEMS);
    from?.references.set(type, to);
  }
}

export class Items {
  readonly all: ReadonlyMap<number, Item>;
  readonly primary: Item;
  private readonly locations: ReadonlyMap<number, Location>;
  private readonly inMeta: Uint8Array;

  private constructor(
    private readonly bytes: CachedBytes,
    meta: BoxReader,
  ) {
    const boxes = meta.children(FULL_BOX_BYTES);
    const find = (wanted: string) => boxes.find(({ type }) => type === wanted);
    this.all = readInfo(find('iinf'));
    this.locations = readLocations(find('iloc'));
    this.inMeta = find('idat')?.body ?? new Uint8Array();
    addProperties(find('iprp'), this.all);
    addReferences(find('iref'), this.all);
    const pitm = find('pitm');
    this.primary = this.get(pitm && idOf(pitm.bits.skip(FULL_BOX_BITS), pitm, 1));
  }

  static async read(bytes: CachedBytes): Promise<Items> {
    let box = await boxInFile(bytes, 0);
    for (let i = 0; box && box.type !== 'meta' && i < MAX_TOP_BOXES; i++) box = await boxInFile(bytes, box.end);
    if (box?.type !== 'meta') throw incomplete('its list of images (the meta box) is missing');
    checkBytes("The file's list of images (the meta box)", box.end - box.start, MAX_META_BYTES);
    if (box.end > bytes.size) throw incomplete('its list of images (the meta box) is truncated');
    return new Items(bytes, new BoxReader(await bytes.read(box.start, box.end)));
  }

  get(id: number | undefined): Item {
    const item = this.all.get(id ?? -1);
    if (!item) throw damagedHeader();
    return item;
  }

  /** Throws if any of the item's data is missing. */
  extentsOf({ id }: Item) {
    const { method = METHOD.inFile, extents = [] } = this.locations.get(id) ?? {};
    if (extents.length === 0 || method > METHOD.inMeta) throw damagedHeader();
    const isInMeta = method === METHOD.inMeta;
    const size = isInMeta ? this.inMeta.length : this.bytes.size;
    const spans = extents.map(({ start, length }) => ({ start, end: length ? start + length : size }));
    if (spans.some(({ start, end }) => start >= size || end > size)) throw incomplete('its image data is truncated');
    const total = spans.reduce((sum, { start, end }) => sum + end - start, 0);
    checkBytes('A picture', total, MAX_PACKET_BYTES);
    return { spans, isInMeta };
  }

  async dataOf(item: Item): Promise<Uint8Array> {
    const { spans, isInMeta } = this.extentsOf(item);
    const parts = [];
    for (const { start, end } of spans)
      parts.push(isInMeta ? this.inMeta.subarray(start, end) : await this.bytes.read(start, end));
    return joinAll(parts);
  }
}
