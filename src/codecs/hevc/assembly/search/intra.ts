// Tries a coding unit as intra: a coarse-to-fine SATD search of the modes, then full coding of the best few.
import { Address, NO_COST, floatAt, onCanvas, setFloat } from '../basics';
import { skipContext } from '../entropy/coding-tree';
import * as Context from '../entropy/contexts';
import { bitsOf } from '../entropy/contexts';
import { satd, ssd } from '../kernels/compare';
import { predictionCanvas, sourceCanvas } from '../picture';
import {
  AS_LUMA,
  DC,
  LAST_MODE,
  PLANAR,
  chromaModeOf,
  findIntraNeighbours,
  likelyIndex,
  likelyMode,
  likelyModes,
  predictIntra,
} from '../prediction/intra';
import { listCount } from '../prediction/references';
import { codeBlock, reconstructBlock } from '../residual/block';
import { roughWeight } from '../residual/quantizer';
import { Kind, Unit, placeUnit, quarterX, quarterY } from '../unit';
import { keepIfBetter, levelsOf, newTrial } from './trial';

const COARSE_STEP = 8;
/** Intra search stops when its rough cost exceeds the best motion's by this factor. */
const RIVAL_AFTER_PLANAR: f32 = 1.6;
const RIVAL_AFTER_COARSE: f32 = 1.2;
const RIVAL_AFTER_FINE: f32 = 1.1;
/** This many modes are fully coded, if their rough cost is within the margin of the best. */
const FINALISTS = 2;
const FINALIST_MARGIN: f32 = 1.15;
/** In bits. The chroma mode search stops at a cost below this. */
const SETTLED_CHROMA: f32 = 12;

/** The state of the current luma block. */
let likely = 0;
let tried: u64 = 0;
const roughCosts = <Address>memory.data(4 * (LAST_MODE + 1), 4);

function modeBits(mode: i32): f32 {
  const index = likelyIndex(likely, mode);
  return bitsOf(Context.PREV_INTRA_LUMA, index >= 0) + (index < 0 ? 5 : <f32>min(index + 1, 2));
}

function roughError(plane: i32, mode: i32, at: i32, size: i32): f32 {
  predictIntra(plane, mode, predictionCanvas + at, size);
  return roughWeight * <f32>satd(sourceCanvas + at, predictionCanvas + at, size);
}

function tryRoughly(mode: i32, at: i32, size: i32): void {
  if ((tried >> mode) & 1) return;
  tried |= (<u64>1) << mode;
  setFloat(roughCosts, mode, roughError(0, mode, at, size) + modeBits(mode));
}

function bestAmong(modes: u64): i32 {
  let best = <i32>ctz(modes);
  for (let rest = modes; rest; rest &= rest - 1)
    if (floatAt(roughCosts, <i32>ctz(rest)) < floatAt(roughCosts, best)) best = <i32>ctz(rest);
  return best;
}

const ANGULAR_MODES: u64 = ~3;

/** Returns the lowest rough cost, or `NO_COST` as soon as that is far above `rival`. */
function searchModes(x: i32, y: i32, size: i32, rival: f32): f32 {
  const at = onCanvas(0, x, y);
  findIntraNeighbours(0, x, y, size);
  likely = likelyModes(x, y);
  tried = 0;
  tryRoughly(PLANAR, at, size);
  if (floatAt(roughCosts, PLANAR) > RIVAL_AFTER_PLANAR * rival) return NO_COST;
  for (let index = 0; index < 3; index++) tryRoughly(likelyMode(likely, index), at, size);
  for (let mode = 2; mode <= LAST_MODE; mode += COARSE_STEP) tryRoughly(mode, at, size);
  if (floatAt(roughCosts, bestAmong(tried)) > RIVAL_AFTER_COARSE * rival) return NO_COST;
  tryRoughly(DC, at, size);
  for (let step = COARSE_STEP >> 1; step > 0; step >>= 1) {
    const centre = bestAmong(tried & ANGULAR_MODES);
    tryRoughly(max(centre - step, 2), at, size);
    tryRoughly(min(centre + step, LAST_MODE), at, size);
  }
  return floatAt(roughCosts, bestAmong(tried));
}

function codePlane(trial: Unit, plane: i32, block: i32, mode: i32, x: i32, y: i32, log2Size: i32): f32 {
  const at = onCanvas(plane, x, y);
  predictIntra(plane, mode, predictionCanvas + at, 1 << log2Size);
  const error = ssd(sourceCanvas + at, predictionCanvas + at, 1 << log2Size);
  const flag = plane == 0 ? Context.CBF_LUMA + i32(log2Size > 2) : Context.CBF_CHROMA;
  return codeBlock(trial, plane, block, at, log2Size, error, flag, levelsOf(trial, plane, x, y));
}

/** Sets the mode for this quarter and the later ones. */
function codeLuma(trial: Unit, block: i32, mode: i32, x: i32, y: i32, log2Size: i32): f32 {
  trial.lumaModes = (trial.lumaModes & ((1 << (8 * block)) - 1)) | ((mode * 0x01010101) << (8 * block));
  return codePlane(trial, 0, block, mode, x, y, log2Size) + modeBits(mode);
}

/** Call after `searchModes`. The best mode is coded last, so that its levels and prediction remain. */
function chooseLuma(trial: Unit, block: i32, x: i32, y: i32, log2Size: i32): f32 {
  const limit = FINALIST_MARGIN * floatAt(roughCosts, bestAmong(tried));
  let finalists: u64 = 0;
  for (let count = 0; count < FINALISTS; count++) {
    const mode = bestAmong(tried & ~finalists);
    if (count > 0 && floatAt(roughCosts, mode) > limit) break;
    finalists |= (<u64>1) << mode;
  }
  const favourite = bestAmong(finalists);
  let best = favourite;
  let least = NO_COST;
  for (let rest = finalists ^ ((<u64>1) << favourite); rest; rest &= rest - 1) {
    const cost = codeLuma(trial, block, <i32>ctz(rest), x, y, log2Size);
    if (cost < least) best = <i32>ctz(rest);
    least = min(least, cost);
  }
  const cost = codeLuma(trial, block, favourite, x, y, log2Size);
  return cost <= least ? cost : codeLuma(trial, block, best, x, y, log2Size);
}

function chromaBits(choice: i32): f32 {
  return choice == AS_LUMA ? bitsOf(Context.INTRA_CHROMA, false) : bitsOf(Context.INTRA_CHROMA, true) + 2;
}

function chooseChroma(trial: Unit, x: i32, y: i32): f32 {
  const size = 1 << (trial.log2Size - 1);
  for (let plane = 1; plane < 3; plane++) findIntraNeighbours(plane, x, y, 2 * size);
  let best = AS_LUMA;
  let least = NO_COST;
  for (let choice = AS_LUMA; choice >= 0 && least > SETTLED_CHROMA; choice--) {
    trial.choice = choice;
    let cost = chromaBits(choice);
    for (let plane = 1; plane < 3; plane++) cost += roughError(plane, chromaModeOf(trial), onCanvas(plane, x, y), size);
    if (cost < least) best = choice;
    least = min(least, cost);
  }
  trial.choice = best;
  let cost = chromaBits(best);
  for (let plane = 1; plane < 3; plane++)
    cost += codePlane(trial, plane, 0, chromaModeOf(trial), x, y, trial.log2Size - 1);
  return cost;
}

function finish(trial: Unit, lumaCost: f32, x: i32, y: i32): void {
  trial.cost = lumaCost + chooseChroma(trial, x, y);
  if (listCount) trial.cost += bitsOf(skipContext(x, y), false) + bitsOf(Context.PRED_MODE, true);
  if (trial.log2Size == 3) trial.cost += bitsOf(Context.PART_MODE, trial.kind == Kind.Intra);
  keepIfBetter(trial);
}

/** `rival` is the rough cost of the best motion. */
export function tryIntra(x: i32, y: i32, log2Size: i32, rival: f32): void {
  if (searchModes(x, y, 1 << log2Size, rival) > RIVAL_AFTER_FINE * rival) return;
  const trial = newTrial(Kind.Intra, log2Size);
  finish(trial, chooseLuma(trial, 0, x, y, log2Size), x, y);
}

/** Each quarter is predicted from those before it, so this writes to the picture as it goes. */
export function tryIntraQuarters(x: i32, y: i32, rival: f32): void {
  const trial = newTrial(Kind.IntraQuarters, 3);
  let cost: f32 = 0;
  for (let block = 0; block < 4; block++) {
    const left = quarterX(x, block, 3);
    const upper = quarterY(y, block, 3);
    searchModes(left, upper, 4, NO_COST);
    cost += chooseLuma(trial, block, left, upper, 2);
    if (cost >= rival) return;
    reconstructBlock(trial, 0, block, left, upper, 2, levelsOf(trial, 0, left, upper));
    placeUnit(trial, x, y);
  }
  finish(trial, cost, x, y);
}
