// Motion search for one block in one reference. The integer search descends from several starting vectors. Quarter
// samples come from least squares on the prediction's gradients, which needs far fewer interpolations than a search.
import { Address, CANVAS_STRIDE, NO_COST, clamp, floatAt, floorLog2, intAt, onCanvas, setInt } from '../basics';
import { sad, satd, slopeSums } from '../kernels/compare';
import { predictionCanvas, sampleAt, sourceCanvas, stride } from '../picture';
import { predictor } from '../prediction/candidates';
import { predictInter } from '../prediction/inter';
import { isInReach, isWeighted } from '../prediction/references';
import { roughWeight } from '../residual/quantizer';
import { MOTION_BYTES, Motion, Vector, vector, vectorLess, xOf, yOf } from '../unit';

function partBits(part: i32): i32 {
  return part == 0 ? 1 : 2 * floorLog2(abs(part)) + 3;
}

function differenceBits(mvd: Vector): i32 {
  return partBits(xOf(mvd)) + partBits(yOf(mvd));
}

function bitsFrom(list: i32, index: i32, mv: Vector): i32 {
  return differenceBits(vectorLess(mv, predictor(list, index)));
}

export function nearerPredictor(list: i32, mv: Vector): i32 {
  return i32(bitsFrom(list, 1, mv) < bitsFrom(list, 0, mv));
}

function vectorBits(list: i32, mv: Vector): f32 {
  return <f32>min(inline.always(bitsFrom(list, 0, mv)), inline.always(bitsFrom(list, 1, mv)));
}

/** The SATD cost of the luma residual. Leaves the prediction on its canvas. */
export function roughCost(motion: Motion, x: i32, y: i32, size: i32): f32 {
  predictInter(motion, false, x, y, size);
  const at = onCanvas(0, x, y);
  return roughWeight * <f32>satd(sourceCanvas + at, predictionCanvas + at, size);
}

export function isReachable(motion: Motion, x: i32, y: i32, size: i32): bool {
  for (let list = 0; list < 2; list++)
    if (motion.uses(list) && !isInReach(list, motion.mv(list), x, y, size)) return false;
  return true;
}

/** The rough cost, including the vectors' bits. */
export function motionCost(motion: Motion, x: i32, y: i32, size: i32): f32 {
  if (!isReachable(motion, x, y, size)) return NO_COST;
  let cost = roughCost(motion, x, y, size);
  for (let list = 0; list < 2; list++) if (motion.uses(list)) cost += vectorBits(list, motion.mv(list));
  return cost;
}

const MAX_STARTS = 16;
const starts = <Address>memory.data(4 * MAX_STARTS, 4);
let startCount = 0;

function whole(mv: Vector): Vector {
  return vector((xOf(mv) + 2) & ~3, (yOf(mv) + 2) & ~3);
}

/** Adds a starting vector for the next search, unless an earlier one rounds to the same integer vector. */
export function addStart(mv: Vector): void {
  for (let i = 0; i < startCount; i++) if (whole(intAt(starts, i)) == whole(mv)) return;
  setInt(starts, startCount++, mv);
}

const moved = changetype<Motion>(memory.data(MOTION_BYTES, 4));

function wholeDifference(list: i32, mv: Vector, x: i32, y: i32, size: i32): i32 {
  const at = onCanvas(0, x, y);
  if (!isWeighted(1 << list, 0))
    return sad(sourceCanvas + at, sampleAt(list, 0, x + (xOf(mv) >> 2), y + (yOf(mv) >> 2)), stride, size);
  moved.setMotion(1 << list, mv, mv);
  predictInter(moved, false, x, y, size);
  return sad(sourceCanvas + at, predictionCanvas + at, CANVAS_STRIDE, size);
}

function wholeCost(list: i32, mv: Vector, x: i32, y: i32, size: i32): f32 {
  if (!isInReach(list, mv, x, y, size)) return NO_COST;
  return roughWeight * <f32>wholeDifference(list, mv, x, y, size) + vectorBits(list, mv);
}

/** Right, down, left or up. */
function stepped(mv: Vector, direction: i32, length: i32): Vector {
  const step = direction & 2 ? -length : length;
  return direction & 1 ? vector(xOf(mv), yOf(mv) + step) : vector(xOf(mv) + step, yOf(mv));
}

const MAX_STEPS = 24;

/** The best starting vector keeps its fraction, unless the descent moves away from it. */
function searchWhole(list: i32, x: i32, y: i32, size: i32): Vector {
  let start: Vector = 0;
  let least = NO_COST;
  for (let i = 0; i < startCount; i++) {
    const cost = wholeCost(list, whole(intAt(starts, i)), x, y, size);
    if (cost < least) start = intAt(starts, i);
    least = min(least, cost);
  }
  startCount = 0;
  // Steps lengthen while they succeed, and the search ends when the shortest fails.
  let best = whole(start);
  let back = -1;
  for (let steps = 0, length = 4; steps < MAX_STEPS && length >= 4; steps++) {
    const centre = best;
    const cameFrom = back;
    back = -1;
    for (let direction = 0; direction < 4; direction++) {
      if (direction == cameFrom) continue;
      const cost = wholeCost(list, stepped(centre, direction, length), x, y, size);
      if (cost >= least) continue;
      least = cost;
      best = stepped(centre, direction, length);
      back = direction ^ 2;
    }
    length = best == centre ? length >> 1 : steps & 1 ? min(2 * length, 32) : length;
  }
  return best == whole(start) && isInReach(list, start, x, y, size) ? start : best;
}

const sums = <Address>memory.data(20, 4);
const MAX_SHIFT = 3;

/** In quarter samples, from the prediction that is on its canvas. */
function bestShift(x: i32, y: i32, size: i32, gain: f32): Vector {
  const at = onCanvas(0, x, y);
  slopeSums(sourceCanvas + at, predictionCanvas + at, size, sums);
  // Damping keeps the shift near 0 along an edge, where the gradients do not constrain it.
  const damping: f32 = 0.02 * (floatAt(sums, 0) + floatAt(sums, 2)) + 1;
  const xx = floatAt(sums, 0) + damping;
  const xy = floatAt(sums, 1);
  const yy = floatAt(sums, 2) + damping;
  // A central difference spans 8 quarter samples.
  const scale = (gain * 8) / (xx * yy - xy * xy);
  const across = scale * (yy * floatAt(sums, 3) - xy * floatAt(sums, 4));
  const down = scale * (xx * floatAt(sums, 4) - xy * floatAt(sums, 3));
  return vector(clamp(<i32>nearest(across), -MAX_SHIFT, MAX_SHIFT), clamp(<i32>nearest(down), -MAX_SHIFT, MAX_SHIFT));
}

/** Adopts the vector if it costs less than `cost`. Returns the lower cost. */
function tryVector(motion: Motion, cost: f32, list: i32, mv: Vector, x: i32, y: i32, size: i32): f32 {
  if (mv == motion.mv(list)) return cost;
  moved.setMotion(motion.lists, list == 0 ? mv : motion.mv0, list == 1 ? mv : motion.mv1);
  const movedCost = motionCost(moved, x, y, size);
  if (movedCost < cost) motion.copyMotion(moved);
  return min(cost, movedCost);
}

/** Refines one list's vector. The motion's prediction must be on its canvas. */
export function refine(motion: Motion, cost: f32, list: i32, x: i32, y: i32, size: i32, rounds: i32): f32 {
  for (let round = 0; round < rounds; round++) {
    const shift = bestShift(x, y, size, <f32>popcnt(motion.lists));
    const before = motion.mv(list);
    cost = tryVector(motion, cost, list, vector(xOf(before) + xOf(shift), yOf(before) + yOf(shift)), x, y, size);
    if (motion.mv(list) == before) break;
  }
  return cost;
}

/** Quarter samples. So close to a predictor, the bits saved can outweigh the better match. */
const NEAR_PREDICTOR = 4;

/** Searches from the added starting vectors and the list's predictors. Sets `motion`, and returns its rough cost. */
export function searchMotion(motion: Motion, list: i32, x: i32, y: i32, size: i32): f32 {
  addStart(predictor(list, 0));
  addStart(predictor(list, 1));
  addStart(0);
  const mv = searchWhole(list, x, y, size);
  motion.setMotion(1 << list, mv, mv);
  const cost = refine(motion, motionCost(motion, x, y, size), list, x, y, size, 2);
  const found = motion.mv(list);
  const near = predictor(list, nearerPredictor(list, found));
  const isClose = abs(xOf(near) - xOf(found)) + abs(yOf(near) - yOf(found)) <= NEAR_PREDICTOR;
  return isClose ? tryVector(motion, cost, list, near, x, y, size) : cost;
}
