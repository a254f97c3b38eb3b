// The decisions for each coding unit, which are the only input to the entropy coder and the filters.
import { Address, copyBytes } from './basics';
import { LOG2_TREE, TREE, treeIndex, width, zOrder } from './picture';

/** A vector in quarter samples: x in the low half, and y in the high. */
export type Vector = i32;

export function vector(x: i32, y: i32): Vector {
  return (x & 0xffff) | (y << 16);
}

export function xOf(mv: Vector): i32 {
  return (mv << 16) >> 16;
}

export function yOf(mv: Vector): i32 {
  return mv >> 16;
}

export function vectorLess(a: Vector, b: Vector): Vector {
  return vector(xOf(a) - xOf(b), yOf(a) - yOf(b));
}

export const BOTH_LISTS = 3;
export const MOTION_BYTES = 12;

/** Each list holds one picture, different from the other list's, so there are no reference indices. */
@unmanaged
export class Motion {
  /** A bit for each list that is used. 0 for intra. */
  lists: i32;
  /** 0 where the list is not used. */
  mv0: Vector;
  mv1: Vector;

  uses(list: i32): bool {
    return ((this.lists >> list) & 1) != 0;
  }

  mv(list: i32): Vector {
    return list == 0 ? this.mv0 : this.mv1;
  }

  setMotion(lists: i32, mv0: Vector, mv1: Vector): void {
    this.lists = lists;
    this.mv0 = lists & 1 ? mv0 : 0;
    this.mv1 = lists & 2 ? mv1 : 0;
  }

  copyMotion(other: Motion): void {
    this.setMotion(other.lists, other.mv0, other.mv1);
  }

  movesAs(other: Motion): bool {
    return ((this.lists ^ other.lists) | (this.mv0 ^ other.mv0) | (this.mv1 ^ other.mv1)) == 0;
  }
}

export function motionAt(table: Address, index: i32): Motion {
  return changetype<Motion>(table + index * MOTION_BYTES);
}

export enum Kind {
  Skip,
  Merge,
  Inter,
  Intra,
  /** An 8×8 unit as four 4×4 blocks. Every other unit is one prediction block. */
  IntraQuarters,
}

export const UNIT_BYTES = 48;

/** A coding unit. It has one transform block in each plane, or four if it is 64×64. */
@unmanaged
export class Unit extends Motion {
  kind: Kind;
  log2Size: i32;
  /** `merge_idx`, a bit for each list's `mvp_flag`, or `intra_chroma_pred_mode`. */
  choice: i32;
  mvd0: Vector;
  mvd1: Vector;
  /** A byte for each quarter. */
  lumaModes: i32;
  /** Four bits a plane, for the transform blocks that have levels. */
  coded: i32;
  qp: i32;
  /** In bits: rate plus distortion / λ. */
  cost: f32;

  isCoded(plane: i32, block: i32): bool {
    return ((this.coded >> (4 * plane + block)) & 1) != 0;
  }

  hasLevels(plane: i32): bool {
    return ((this.coded >> (4 * plane)) & 15) != 0;
  }

  lumaMode(quarter: i32): i32 {
    return (this.lumaModes >> (8 * quarter)) & 0xff;
  }
}

/** The size of a coding tree unit's levels. Each transform block's are contiguous, in scan order. */
export const LEVELS_BYTES = 3 * TREE * TREE;

/** For every 8×8 block, a copy of the coding unit that covers it. */
let units: Address = 0;
let levels: Address = 0;

export function setUnitMaps(unitMap: Address, levelMap: Address): void {
  units = unitMap;
  levels = levelMap;
}

export function unitAt(x: i32, y: i32): Unit {
  return changetype<Unit>(units + ((y >> 3) * (width >> 3) + (x >> 3)) * UNIT_BYTES);
}

export function placeUnit(unit: Unit, x: i32, y: i32): void {
  const from = changetype<Address>(unit);
  const across = 1 << (unit.log2Size - 3);
  for (let row = 0; row < across; row++) {
    const first = changetype<Address>(unitAt(x, y + 8 * row));
    for (let column = 0; column < across; column++) copyBytes(first + column * UNIT_BYTES, from, UNIT_BYTES);
  }
}

/** The offset of a block's levels within its coding tree unit's. */
export function levelsOffset(plane: i32, x: i32, y: i32): i32 {
  return plane == 0 ? 32 * zOrder(x, y) : ((3 + plane) << (2 * LOG2_TREE - 1)) + 8 * zOrder(x, y);
}

export function levelsAt(plane: i32, x: i32, y: i32): Address {
  return levels + treeIndex(x, y) * LEVELS_BYTES + levelsOffset(plane, x, y);
}

/** Where one of a block's four quarters starts, in z-order. */
export function quarterX(x: i32, quarter: i32, log2Size: i32): i32 {
  return x + ((quarter & 1) << (log2Size - 1));
}

export function quarterY(y: i32, quarter: i32, log2Size: i32): i32 {
  return y + ((quarter >> 1) << (log2Size - 1));
}
