// Tries a coding unit in skip mode, in merge mode, and with searched vectors.
import { Address, NO_COST, intAt, onCanvas, setInt } from '../basics';
import { skipContext } from '../entropy/coding-tree';
import * as Context from '../entropy/contexts';
import { bitsOf } from '../entropy/contexts';
import { ssd } from '../kernels/compare';
import { LOG2_TREE, predictionCanvas, shiftOf, sourceCanvas, width } from '../picture';
import {
  MERGE_CANDIDATES,
  findNeighbours,
  findPredictors,
  listMergeCandidates,
  mergeCandidate,
  predictor,
} from '../prediction/candidates';
import { predictInter } from '../prediction/inter';
import { listCount } from '../prediction/references';
import { codeBlock } from '../residual/block';
import { weightOf } from '../residual/quantizer';
import {
  BOTH_LISTS,
  Kind,
  MOTION_BYTES,
  Motion,
  Unit,
  Vector,
  motionAt,
  quarterX,
  quarterY,
  vectorLess,
  xOf,
  yOf,
} from '../unit';
import { expGolombBits } from '../entropy/cabac';
import { addStart, isReachable, motionCost, nearerPredictor, refine, roughCost, searchMotion } from './motion';
import { bestOf, keepIfBetter, levelsOf, newTrial } from './trial';

/** The lookahead's vectors: a map for each list, of every 32×32 block. */
const hints = <Address>memory.data(8, 4);

export function setHints(list: i32, map: Address): void {
  setInt(hints, list, map);
}

function hintAt(list: i32, x: i32, y: i32): Vector {
  return intAt(intAt(hints, list), (y >> 5) * ((width + 31) >> 5) + (x >> 5));
}

/** The best motion for each list and size, which seeds the search at the next smaller size. */
const found = <Address>memory.data(2 * 8 * MOTION_BYTES, 4);
const both = changetype<Motion>(memory.data(MOTION_BYTES, 4));

function foundFor(log2Size: i32, list: i32): Motion {
  return motionAt(found, 2 * log2Size + list);
}

/** Call before each coding tree unit, so that output does not depend on what this instance coded before. */
export function forgetMotion(): void {
  memory.fill(found, 0, 2 * 8 * MOTION_BYTES);
}

/** The least rough cost of any motion that was tried for the unit. */
export let minRoughCost: f32 = 0;

function mergeIndexBits(index: i32): f32 {
  return bitsOf(Context.MERGE_INDEX, index > 0) + <f32>min(index, MERGE_CANDIDATES - 2);
}

function partBits(part: i32): f32 {
  const bits = bitsOf(Context.MVD_ABOVE_0, part != 0);
  if (part == 0) return bits;
  return (
    bits + bitsOf(Context.MVD_ABOVE_1, abs(part) > 1) + (abs(part) > 1 ? <f32>expGolombBits(abs(part) - 2, 1) : 0) + 1
  );
}

function listsBits(lists: i32, log2Size: i32): f32 {
  if (listCount == 1) return 0;
  const bits = bitsOf(Context.INTER_PRED + LOG2_TREE - log2Size, lists == BOTH_LISTS);
  return lists == BOTH_LISTS ? bits : bits + bitsOf(Context.INTER_PRED + 4, lists == 2);
}

function unskippedBits(isMerged: bool, x: i32, y: i32): f32 {
  const asInter = bitsOf(skipContext(x, y), false) + bitsOf(Context.PRED_MODE, false) + bitsOf(Context.PART_MODE, true);
  return asInter + bitsOf(Context.MERGE_FLAG, isMerged);
}

/** Set by `codeResidual`: the cost of the prediction alone. */
let bareCost: f32 = 0;

/** Predicts the unit, and gives the cost of its transform tree. */
function codeResidual(trial: Unit, x: i32, y: i32): f32 {
  const isSplit = trial.log2Size == LOG2_TREE;
  const lumaLog2Size = min(trial.log2Size, 5);
  const blocks = isSplit ? 4 : 1;
  predictInter(trial, false, x, y, 1 << trial.log2Size);
  predictInter(trial, true, x, y, 1 << trial.log2Size);
  let cost: f32 = 0;
  bareCost = 0;
  for (let plane = 0; plane < 3; plane++) {
    const log2Size = lumaLog2Size - shiftOf(plane);
    const flag = plane == 0 ? Context.CBF_LUMA + i32(!isSplit) : Context.CBF_CHROMA + i32(isSplit);
    for (let block = 0; block < blocks; block++) {
      const left = quarterX(x, block, LOG2_TREE);
      const upper = quarterY(y, block, LOG2_TREE);
      const at = onCanvas(plane, left, upper);
      const error = ssd(sourceCanvas + at, predictionCanvas + at, 1 << log2Size);
      bareCost += error * weightOf(plane);
      cost += codeBlock(trial, plane, block, at, log2Size, error, flag, levelsOf(trial, plane, left, upper));
    }
    if (isSplit && plane > 0)
      cost +=
        bitsOf(Context.CBF_CHROMA, trial.hasLevels(plane)) - (trial.hasLevels(plane) ? 0 : 4 * bitsOf(flag, false));
  }
  // With no chroma, luma's flag is implied.
  return trial.coded == 1 && !isSplit ? cost - bitsOf(Context.CBF_LUMA + 1, true) : cost;
}

function tryMerged(index: i32, x: i32, y: i32, log2Size: i32): void {
  const trial = newTrial(Kind.Merge, log2Size);
  trial.copyMotion(mergeCandidate(index));
  trial.choice = index;
  const merged = codeResidual(trial, x, y) + unskippedBits(true, x, y);
  const skipped = bareCost + bitsOf(skipContext(x, y), true);
  if (!trial.coded || skipped <= merged) {
    trial.kind = Kind.Skip;
    trial.coded = 0;
  }
  trial.cost = (trial.coded ? merged : skipped) + mergeIndexBits(index);
  keepIfBetter(trial);
}

function isRepeat(index: i32): bool {
  for (let earlier = 0; earlier < index; earlier++)
    if (mergeCandidate(earlier).movesAs(mergeCandidate(index))) return true;
  return false;
}

/** Must be called before `tryOwnMotion`. It may find nothing, since candidates can point outside the window. */
export function tryMerging(x: i32, y: i32, log2Size: i32): void {
  const size = 1 << log2Size;
  findNeighbours(x, y, size);
  listMergeCandidates();
  let best = -1;
  minRoughCost = NO_COST;
  // The last candidate wins too seldom to repay its interpolation.
  for (let index = 0; index < MERGE_CANDIDATES - 1; index++) {
    if (isRepeat(index) || !isReachable(mergeCandidate(index), x, y, size)) continue;
    const cost = roughCost(mergeCandidate(index), x, y, size) + mergeIndexBits(index);
    if (cost < minRoughCost) best = index;
    minRoughCost = min(minRoughCost, cost);
  }
  if (best >= 0) tryMerged(best, x, y, log2Size);
}

function tryMoved(motion: Motion, x: i32, y: i32, log2Size: i32): void {
  const trial = newTrial(Kind.Inter, log2Size);
  trial.copyMotion(motion);
  trial.choice = 0;
  let bits = unskippedBits(false, x, y) + listsBits(motion.lists, log2Size);
  for (let list = 0; list < 2; list++) {
    if (!motion.uses(list)) continue;
    const index = nearerPredictor(list, motion.mv(list));
    const mvd = vectorLess(motion.mv(list), predictor(list, index));
    trial.choice |= index << list;
    if (list == 0) trial.mvd0 = mvd;
    else trial.mvd1 = mvd;
    bits += partBits(xOf(mvd)) + partBits(yOf(mvd)) + bitsOf(Context.MVP_FLAG, index == 1);
  }
  const coded = codeResidual(trial, x, y) + bitsOf(Context.ROOT_CBF, true);
  const bare = bareCost + bitsOf(Context.ROOT_CBF, false);
  if (bare <= coded) trial.coded = 0;
  trial.cost = bits + (trial.coded ? coded : bare);
  keepIfBetter(trial);
}

export function tryOwnMotion(x: i32, y: i32, log2Size: i32): void {
  const size = 1 << log2Size;
  const merged = bestOf(log2Size);
  let best = both;
  let least = NO_COST;
  for (let list = 0; list < listCount; list++) {
    findPredictors(list);
    if (merged.cost < NO_COST && merged.uses(list)) addStart(merged.mv(list));
    if (log2Size < LOG2_TREE) addStart(foundFor(log2Size + 1, list).mv(list));
    addStart(hintAt(list, x, y));
    if (log2Size == LOG2_TREE) addStart(hintAt(list, x + 32, y + 32));
    const cost = searchMotion(foundFor(log2Size, list), list, x, y, size) + listsBits(1 << list, log2Size);
    if (cost < least) best = foundFor(log2Size, list);
    least = min(least, cost);
  }
  if (listCount == 2) {
    both.setMotion(BOTH_LISTS, foundFor(log2Size, 0).mv0, foundFor(log2Size, 1).mv1);
    let cost = motionCost(both, x, y, size);
    cost = refine(both, cost, i32(best.uses(0)), x, y, size, 1) + listsBits(BOTH_LISTS, log2Size);
    if (cost < least) best = both;
    least = min(least, cost);
  }
  const isMerged = merged.cost < NO_COST && merged.movesAs(best);
  if (!isMerged && least < minRoughCost) tryMoved(best, x, y, log2Size);
  minRoughCost = min(minRoughCost, least);
}
