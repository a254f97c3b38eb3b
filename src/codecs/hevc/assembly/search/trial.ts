// A trial is a candidate coding of a unit, with its levels.
import { Address, NO_COST, copyBytes, onCanvas } from '../basics';
import { LOG2_TREE, predictionCanvas, shiftOf } from '../picture';
import { predictInter } from '../prediction/inter';
import { chromaModeOf, findIntraNeighbours, predictIntra } from '../prediction/intra';
import { reconstructBlock } from '../residual/block';
import { Kind, LEVELS_BYTES, UNIT_BYTES, Unit, levelsAt, levelsOffset, placeUnit, quarterX, quarterY } from '../unit';

/** Each unit size has two trials: the best so far, and the current one. They swap roles when the current wins. */
const TRIAL_BYTES = UNIT_BYTES + LEVELS_BYTES;
const trials = <Address>memory.data(8 * TRIAL_BYTES, 16);
/** A bit for each size, which says which of its two is the best. */
let leaders = 0;

function trialAt(log2Size: i32, which: i32): Unit {
  return changetype<Unit>(trials + (2 * (log2Size - 3) + (which & 1)) * TRIAL_BYTES);
}

export function bestOf(log2Size: i32): Unit {
  return trialAt(log2Size, leaders >> log2Size);
}

export function forgetBest(log2Size: i32): void {
  bestOf(log2Size).cost = NO_COST;
}

/** A trial without motion or levels. */
export function newTrial(kind: Kind, log2Size: i32): Unit {
  const trial = trialAt(log2Size, ~leaders >> log2Size);
  trial.setMotion(0, 0, 0);
  trial.kind = kind;
  trial.log2Size = log2Size;
  trial.coded = 0;
  return trial;
}

export function keepIfBetter(trial: Unit): void {
  if (trial.cost < bestOf(trial.log2Size).cost) leaders ^= 1 << trial.log2Size;
}

export function levelsOf(trial: Unit, plane: i32, x: i32, y: i32): Address {
  return changetype<Address>(trial) + UNIT_BYTES + levelsOffset(plane, x, y);
}

function commitBlock(trial: Unit, plane: i32, block: i32, x: i32, y: i32, lumaLog2Size: i32): void {
  const log2Size = lumaLog2Size - shiftOf(plane);
  const levels = levelsOf(trial, plane, x, y);
  if (!trial.lists) {
    findIntraNeighbours(plane, x, y, 1 << lumaLog2Size);
    const mode = plane == 0 ? trial.lumaMode(block) : chromaModeOf(trial);
    predictIntra(plane, mode, predictionCanvas + onCanvas(plane, x, y), 1 << log2Size);
  }
  reconstructBlock(trial, plane, block, x, y, log2Size, levels);
  if (trial.isCoded(plane, block)) copyBytes(levelsAt(plane, x, y), levels, 2 << (2 * log2Size));
}

/** Reconstructs the trial into the picture, replacing any earlier result. */
export function commit(trial: Unit, x: i32, y: i32): void {
  const log2Size = trial.log2Size;
  placeUnit(trial, x, y);
  if (trial.lists) {
    predictInter(trial, false, x, y, 1 << log2Size);
    predictInter(trial, true, x, y, 1 << log2Size);
  }
  for (let plane = 0; plane < 3; plane++) {
    if (log2Size < LOG2_TREE && (plane > 0 || trial.kind != Kind.IntraQuarters)) {
      commitBlock(trial, plane, 0, x, y, log2Size);
      continue;
    }
    for (let block = 0; block < 4; block++)
      commitBlock(trial, plane, block, quarterX(x, block, log2Size), quarterY(y, block, log2Size), log2Size - 1);
  }
}
