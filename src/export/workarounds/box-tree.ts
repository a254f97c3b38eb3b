import { bigEndian, joinAll } from '../../bytes/bytes.js';
import type { BoxReader } from '../../media/containers/mp4/boxes.js';

/** The boxes whose children are parsed, with the number of bytes before the first child. */
const PARENTS: Partial<Record<string, number>> = {
  moov: 0,
  mvex: 0,
  trak: 0,
  edts: 0,
  mdia: 0,
  minf: 0,
  stbl: 0,
  udta: 0,
  stsd: 8,
};

export class Box {
  constructor(
    public type: string,
    public fields: Uint8Array,
    public children: Box[] = [],
  ) {}

  static from(atom: BoxReader): Box {
    const skip = PARENTS[atom.type];
    return new Box(atom.type, atom.body.slice(0, skip), skip === undefined ? [] : atom.children(skip).map(Box.from));
  }

  find(...path: string[]): Box | undefined {
    return path.reduce<Box | undefined>((box, type) => box?.children.find((child) => child.type === type), this);
  }

  /** For a box that must exist. */
  get(...path: string[]): Box {
    return this.find(...path)!;
  }

  /** Appends to a child box, creating it if necessary. */
  addTo(type: string, added: Box[]): void {
    if (added.length === 0) return;
    const child = this.find(type);
    if (child) child.children.push(...added);
    else this.children.push(new Box(type, zeros(0), [...added]));
  }

  get size(): number {
    return this.children.reduce((sum, child) => sum + child.size, 8 + this.fields.length);
  }

  private parts(): ArrayLike<number>[] {
    return [u32(this.size), fourCc(this.type), this.fields, ...this.children.flatMap((child) => child.parts())];
  }

  get bytes(): Uint8Array<ArrayBuffer> {
    return joinAll(this.parts());
  }
}

export const u16 = (...values: number[]): number[] => bigEndian(2, ...values);
export const u32 = (...values: number[]): number[] => bigEndian(4, ...values.map((value) => Math.round(value) >>> 0));
export const zeros = (count: number): Uint8Array => new Uint8Array(count);
/** Latin-1, because of ©. */
export const fourCc = (type: string): number[] => [...type].map((letter) => letter.charCodeAt(0));

export const box = (type: string, ...fields: ArrayLike<number>[]): Box => new Box(type, joinAll(fields));
export const parent = (type: string, ...children: Box[]): Box => new Box(type, zeros(0), children);
export const fullBox = (type: string, flags: number, ...fields: ArrayLike<number>[]): Box =>
  box(type, u32(flags), ...fields);
/** A full box that starts with a count of its children. */
export const listBox = (type: string, children: Box[]): Box =>
  new Box(type, Uint8Array.from(u32(0, children.length)), children);

/** 1 in 16.16 fixed point. */
export const FIXED_ONE = 0x10000;

/** ISO 639-2 code, as three letters of five bits each. */
export const packedLanguage = (code: string | null): number[] =>
  u16([...(code ?? 'und')].reduce((sum, letter) => 32 * sum + letter.charCodeAt(0) - 0x60, 0));
