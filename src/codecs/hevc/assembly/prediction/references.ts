// A slice's reference pictures. Only a window of each picture's rows is in memory.
import { Address, intAt, setInt } from '../basics';
import { LOG2_UNIT_GAIN } from '../kernels/interpolate';
import { MARGIN, width } from '../picture';
import { Motion, Vector, motionAt, xOf, yOf } from '../unit';

/** 0 in an I slice, 1 in a P slice, and 2 in a B slice. */
export let listCount = 0;
const distances = <Address>memory.data(8, 4);
const windows = <Address>memory.data(16, 4);

export function setListCount(count: i32): void {
  listCount = count;
}

/** `distance` is this picture's order count minus the reference's. */
export function setReference(list: i32, distance: i32, firstRow: i32, endRow: i32): void {
  setInt(distances, list, distance);
  setInt(windows, 2 * list, firstRow);
  setInt(windows, 2 * list + 1, endRow);
}

export function distanceOf(list: i32): i32 {
  return intAt(distances, list);
}

const gains = <Address>memory.data(24, 4);
const offsets = <Address>memory.data(24, 4);
/** For each plane, two bits: the lists that have a weight. */
let weighted = 0;

/** The offset is in samples. */
export function setWeight(list: i32, plane: i32, gain: i32, offset: i32): void {
  setInt(gains, 2 * plane + list, gain);
  setInt(offsets, 2 * plane + list, offset);
  const bit = 1 << (2 * plane + list);
  weighted = gain == 1 << LOG2_UNIT_GAIN && offset == 0 ? weighted & ~bit : weighted | bit;
}

/** Whether any of these lists has a weight. */
export function isWeighted(lists: i32, plane: i32): bool {
  return ((weighted >> (2 * plane)) & lists) != 0;
}

export function gainOf(list: i32, plane: i32): i32 {
  return intAt(gains, 2 * plane + list);
}

export function offsetOf(list: i32, plane: i32): i32 {
  return intAt(offsets, 2 * plane + list);
}

/** How far the interpolation filters and SIMD loads read beyond a block. */
const REACH_ACROSS = 24;
const REACH_DOWN = 8;

export function isInReach(list: i32, mv: Vector, x: i32, y: i32, size: i32): bool {
  const left = x + (xOf(mv) >> 2);
  const upper = y + (yOf(mv) >> 2);
  const isInColumns = left >= REACH_ACROSS - MARGIN && left + size <= width + MARGIN - REACH_ACROSS;
  const isInRows =
    upper >= intAt(windows, 2 * list) + REACH_DOWN && upper + size <= intAt(windows, 2 * list + 1) - REACH_DOWN;
  return isInColumns && isInRows;
}

/** The motion of the collocated picture, for every 16×16 block, and its own distances from its references. */
let collocated: Address = 0;
const collocatedDistances = <Address>memory.data(8, 4);

export function setCollocated(field: Address, distance0: i32, distance1: i32): void {
  collocated = field;
  setInt(collocatedDistances, 0, distance0);
  setInt(collocatedDistances, 1, distance1);
}

export function inMotionField(field: Address, x: i32, y: i32): Motion {
  return motionAt(field, (y >> 4) * ((width + 15) >> 4) + (x >> 4));
}

export function collocatedAt(x: i32, y: i32): Motion {
  return inMotionField(collocated, x, y);
}

export function collocatedDistanceOf(list: i32): i32 {
  return intAt(collocatedDistances, list);
}
