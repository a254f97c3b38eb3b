// The box structure of MP4 and MOV (ISO/IEC 14496-12).
import { ascii, bigEndian, joinAll } from '../../../bytes/bytes.js';
import { Bits } from '../../bitstream/bits.js';
import type { CachedBytes, Extent } from '../../io/block-cache.js';
import type { StoredBox } from '../../metadata/details.js';

export type Box = Extent & { readonly type: string };

/** The fixed fields of a video sample entry, before its child boxes. */
export const VISUAL_ENTRY_BYTES = 78;

/** The first byte of an interlaced track's `fiel` box. */
export const TWO_FIELDS = 2;

const MAX_CHILDREN = 10000;

/** A box of size 0 ends at `limit`. Other sizes are not checked against it. */
function boxAt(data: Uint8Array, start: number, limit: number): Box | null {
  if (start + 8 > data.length) return null;
  const bits = new Bits(data.subarray(start));
  const short = bits.u(32);
  if (short === 1 && start + 16 > data.length) return null;
  const header = short === 1 ? 16 : 8;
  const size = short === 1 ? bits.skip(32).u(64) : short || limit - start;
  return size < header ? null : { type: ascii(data, start + 4, 4), start, body: start + header, end: start + size };
}

/** A box together with the buffer that contains it. */
export class BoxReader {
  /** Every track searches `moov`. */
  private searched: BoxReader[] | undefined;

  constructor(
    private readonly data: Uint8Array,
    readonly box: Box = boxAt(data, 0, data.length)!,
  ) {}

  get type(): string {
    return this.box.type;
  }

  get body(): Uint8Array {
    return this.data.subarray(this.box.body, this.box.end);
  }

  /** A copy, which does not keep the whole buffer alive. */
  get stored(): StoredBox {
    return { type: this.type, body: this.body.slice() };
  }

  get bits(): Bits {
    return new Bits(this.body);
  }

  /** The width of a full box's times and offsets, which depends on its version. */
  get timeBits(): number {
    return this.body[0] === 1 ? 64 : 32;
  }

  /** `skip` is the number of bytes before the first child. A child that extends past its parent is truncated. */
  children(skip = 0): BoxReader[] {
    const { body, end } = this.box;
    const children: BoxReader[] = [];
    let box = boxAt(this.data, body + skip, end);
    for (; box && box.body <= end && children.length < MAX_CHILDREN; box = boxAt(this.data, box.end, end))
      children.push(new BoxReader(this.data, { ...box, end: Math.min(box.end, end) }));
    return children;
  }

  all(type: string): BoxReader[] {
    return this.children().filter((child) => child.type === type);
  }

  /** The first box along a path of types. */
  find(type: string, ...rest: string[]): BoxReader | undefined {
    const child = (this.searched ??= this.children()).find((box) => box.type === type);
    return rest.length > 0 ? child?.find(rest[0], ...rest.slice(1)) : child;
  }
}

export function boxOf(type: string, body: readonly ArrayLike<number>[]): Uint8Array {
  const size = body.reduce((sum, part) => sum + part.length, 8);
  return joinAll([bigEndian(4, size), [...type].map((letter) => letter.charCodeAt(0)), ...body]);
}

/** A version and flags. */
export const FULL_BOX_BITS = 32;

/** The fields of `mvhd`, `tkhd` or `mdhd` that follow its creation and modification times. */
export const afterTimes = (header: BoxReader): Bits => header.bits.skip(FULL_BOX_BITS + 2 * header.timeBits);

/** The result's offsets are file positions. */
export async function boxInFile(bytes: CachedBytes, at: number): Promise<Box | null> {
  const box = boxAt(await bytes.read(at, at + 16), 0, bytes.size - at);
  return box && /^[ -~]{4}$/.test(box.type)
    ? { type: box.type, start: at, body: at + box.body, end: at + box.end }
    : null;
}
