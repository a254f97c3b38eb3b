// Merge candidates and motion vector predictors (8.5.3.2).
import { Address, byteAt, clamp, intAt, setInt } from '../basics';
import { TREE, height, isAvailable, width } from '../picture';
import { BOTH_LISTS, MOTION_BYTES, Motion, Vector, motionAt, unitAt, vector, xOf, yOf } from '../unit';
import { collocatedAt, collocatedDistanceOf, distanceOf, listCount } from './references';

/** `MaxNumMergeCand`, as the slice header gives it. */
export const MERGE_CANDIDATES = 5;

// Figure 8-3's neighbours, and the temporal candidate. An unavailable candidate has `lists` 0.
const A0 = 0;
const A1 = 1;
const B0 = 2;
const B1 = 3;
const B2 = 4;
const TEMPORAL = 5;
const neighbours = <Address>memory.data(6 * MOTION_BYTES, 4);

function neighbour(which: i32): Motion {
  return motionAt(neighbours, which);
}

function scaledPart(factor: i32, part: i32): i32 {
  const product = factor * part;
  const magnitude = (abs(product) + 127) >> 8;
  return clamp(product < 0 ? -magnitude : magnitude, -32768, 32767);
}

/** Scales a vector from one picture distance to another. Our distances never reach the standard's ±127 clamp. */
export function scaled(mv: Vector, from: i32, to: i32): Vector {
  if (from == to || mv == 0) return mv;
  const factor = clamp((to * ((16384 + (abs(from) >> 1)) / from) + 32) >> 6, -4096, 4095);
  return vector(scaledPart(factor, xOf(mv)), scaledPart(factor, yOf(mv)));
}

/** 8.5.3.2.9. The collocated picture is list 1's if that is a later picture, and otherwise list 0's. */
function temporalVector(collocated: Motion, list: i32): Vector {
  const looksAhead = listCount == 2 && distanceOf(1) < 0;
  const from = collocated.lists != BOTH_LISTS ? collocated.lists - 1 : looksAhead ? 0 : list;
  return scaled(collocated.mv(from), collocatedDistanceOf(from), distanceOf(list));
}

function findTemporal(x: i32, y: i32, size: i32): void {
  const hasCorner = x + size < width && y + size < height && ((y + size) ^ y) < TREE;
  let collocated = collocatedAt(x + (size >> 1), y + (size >> 1));
  if (hasCorner && collocatedAt(x + size, y + size).lists) collocated = collocatedAt(x + size, y + size);
  if (!collocated.lists) neighbour(TEMPORAL).setMotion(0, 0, 0);
  else if (listCount == 1) neighbour(TEMPORAL).setMotion(1, temporalVector(collocated, 0), 0);
  else neighbour(TEMPORAL).setMotion(BOTH_LISTS, temporalVector(collocated, 0), temporalVector(collocated, 1));
}

function findSpatial(which: i32, x: i32, y: i32, nearX: i32, nearY: i32): void {
  if (isAvailable(x, y, nearX, nearY)) neighbour(which).copyMotion(unitAt(nearX, nearY));
  else neighbour(which).setMotion(0, 0, 0);
}

/** Must be called before `listMergeCandidates` and `findPredictors`. */
export function findNeighbours(x: i32, y: i32, size: i32): void {
  findSpatial(A0, x, y, x - 1, y + size);
  findSpatial(A1, x, y, x - 1, y + size - 1);
  findSpatial(B0, x, y, x + size, y - 1);
  findSpatial(B1, x, y, x + size - 1, y - 1);
  findSpatial(B2, x, y, x - 1, y - 1);
  findTemporal(x, y, size);
}

const merges = <Address>memory.data(6 * MOTION_BYTES, 4);
/** Table 8-7. Each pair is tried both ways round. */
const COMBINED = <Address>memory.data<u8>([0, 1, 0, 2, 1, 2, 0, 3, 1, 3, 2, 3]);

export function mergeCandidate(index: i32): Motion {
  return motionAt(merges, index);
}

function differs(which: i32, other: i32): bool {
  return !neighbour(which).movesAs(neighbour(other));
}

function added(count: i32, which: i32): i32 {
  mergeCandidate(count).copyMotion(neighbour(which));
  return count + i32(neighbour(which).lists != 0);
}

/** 8.5.3.2.2 to 8.5.3.2.5. */
export function listMergeCandidates(): void {
  let count = added(0, A1);
  if (differs(B1, A1)) count = added(count, B1);
  if (differs(B0, B1)) count = added(count, B0);
  if (differs(A0, A1)) count = added(count, A0);
  if (count < 4 && differs(B2, A1) && differs(B2, B1)) count = added(count, B2);
  count = added(count, TEMPORAL);

  const pairs = listCount == 2 ? count * (count - 1) : 0;
  for (let pair = 0; pair < pairs && count < MERGE_CANDIDATES; pair++) {
    const first = mergeCandidate(byteAt(COMBINED, pair));
    const second = mergeCandidate(byteAt(COMBINED, pair ^ 1));
    if (first.uses(0) && second.uses(1)) mergeCandidate(count++).setMotion(BOTH_LISTS, first.mv0, second.mv1);
  }
  while (count < MERGE_CANDIDATES) mergeCandidate(count++).setMotion((1 << listCount) - 1, 0, 0);
}

const predictors = <Address>memory.data(16, 4);

export function predictor(list: i32, index: i32): Vector {
  return intAt(predictors, 2 * list + index);
}

export function setPredictors(list: i32, first: Vector, second: Vector): void {
  setInt(predictors, 2 * list, first);
  setInt(predictors, 2 * list + 1, second);
}

/** The first of these neighbours that uses any of these lists, or −1. */
function firstUsing(from: i32, to: i32, lists: i32): i32 {
  for (let which = from; which <= to; which++) if (neighbour(which).lists & lists) return which;
  return -1;
}

function borrowed(which: i32, list: i32): Vector {
  const motion = neighbour(which);
  return motion.uses(list) ? motion.mv(list) : scaled(motion.mv(1 - list), distanceOf(1 - list), distanceOf(list));
}

/** 8.5.3.2.6 and 8.5.3.2.7. */
export function findPredictors(list: i32): void {
  let left = firstUsing(A0, A1, 1 << list);
  if (left < 0) left = firstUsing(A0, A1, BOTH_LISTS);
  let above = firstUsing(B0, B2, 1 << list);
  // Without a left candidate, the above one replaces it, and a scaled vector may follow.
  if (left < 0) {
    left = above;
    above = firstUsing(B0, B2, BOTH_LISTS);
  }
  const temporal = neighbour(TEMPORAL).mv(list);
  if (left < 0 && above < 0) return setPredictors(list, temporal, 0);
  const first = borrowed(left < 0 ? above : left, list);
  const second = above < 0 ? first : borrowed(above, list);
  setPredictors(list, first, second == first ? temporal : second);
}
