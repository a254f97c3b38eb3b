// coding_quadtree() and the syntax below it (7.3.8.4 to 7.3.8.10).
import { LOG2_TREE, height, top, width } from '../picture';
import { MERGE_CANDIDATES } from '../prediction/candidates';
import { AS_LUMA, likelyIndex, likelyMode, likelyModes } from '../prediction/intra';
import { listCount } from '../prediction/references';
import { scanOf } from '../residual/scans';
import { BOTH_LISTS, Kind, Unit, Vector, levelsAt, quarterX, quarterY, unitAt, xOf, yOf } from '../unit';
import { writeBin, writeBypass, writeExpGolomb, writeUnary } from './cabac';
import * as Context from './contexts';
import { writeResidual } from './residual-coding';

export function splitContext(x: i32, y: i32, log2Size: i32): i32 {
  const left = x > 0 && unitAt(x - 1, y).log2Size < log2Size;
  const above = y > top && unitAt(x, y - 1).log2Size < log2Size;
  return Context.SPLIT_CU + i32(left) + i32(above);
}

export function skipContext(x: i32, y: i32): i32 {
  const left = x > 0 && unitAt(x - 1, y).kind == Kind.Skip;
  const above = y > top && unitAt(x, y - 1).kind == Kind.Skip;
  return Context.SKIP + i32(left) + i32(above);
}

/** A coding tree unit is one quantization group. Its coding units keep the previous QP until one has levels. */
let qpInForce = 0;
let treeQp = 0;
let hasQpDelta = false;

export function resetQp(sliceQp: i32): void {
  qpInForce = sliceQp;
}

export function predictedQp(): i32 {
  return qpInForce;
}

function writeQpDelta(): void {
  const magnitude = abs(treeQp - qpInForce);
  for (let bin = 0; bin <= magnitude && bin < 5; bin++) writeBin(Context.QP_DELTA + i32(bin > 0), bin < magnitude);
  if (magnitude >= 5) writeExpGolomb(magnitude - 5, 0);
  if (magnitude) writeBypass(i32(treeQp < qpInForce), 1);
  qpInForce = treeQp;
  hasQpDelta = true;
}

function writeBlock(unit: Unit, plane: i32, block: i32, x: i32, y: i32, log2Size: i32): void {
  if (!unit.isCoded(plane, block)) return;
  if (!hasQpDelta) writeQpDelta();
  writeResidual(levelsAt(plane, x, y), log2Size, plane > 0, scanOf(unit, plane, log2Size, block));
}

function writeChromaBlocks(unit: Unit, block: i32, x: i32, y: i32, log2Size: i32): void {
  for (let plane = 1; plane < 3; plane++) writeBlock(unit, plane, block, x, y, log2Size);
}

/** The SPS allows only implied transform splits, so `split_transform_flag` is never written. */
function writeTransformTree(unit: Unit, x: i32, y: i32): void {
  const log2Size = unit.log2Size;
  const hasChroma = unit.hasLevels(1) || unit.hasLevels(2);
  for (let plane = 1; plane < 3; plane++) writeBin(Context.CBF_CHROMA, unit.hasLevels(plane));
  if (log2Size < LOG2_TREE && unit.kind != Kind.IntraQuarters) {
    if (hasChroma || !unit.lists) writeBin(Context.CBF_LUMA + 1, unit.hasLevels(0));
    writeBlock(unit, 0, 0, x, y, log2Size);
    return writeChromaBlocks(unit, 0, x, y, log2Size - 1);
  }
  const splitsChroma = log2Size == LOG2_TREE;
  for (let block = 0; block < 4; block++) {
    const left = quarterX(x, block, log2Size);
    const upper = quarterY(y, block, log2Size);
    for (let plane = 1; plane < 3; plane++)
      if (splitsChroma && unit.hasLevels(plane)) writeBin(Context.CBF_CHROMA + 1, unit.isCoded(plane, block));
    writeBin(Context.CBF_LUMA, unit.isCoded(0, block));
    // Chroma shared by four 4×4 blocks counts as levels of the first block.
    if (!splitsChroma && hasChroma && !hasQpDelta) writeQpDelta();
    writeBlock(unit, 0, block, left, upper, log2Size - 1);
    if (splitsChroma) writeChromaBlocks(unit, block, left, upper, log2Size - 2);
  }
  if (!splitsChroma) writeChromaBlocks(unit, 0, x, y, 2);
}

function writeIntraModes(unit: Unit, x: i32, y: i32): void {
  const blocks = unit.kind == Kind.IntraQuarters ? 4 : 1;
  for (let block = 0; block < blocks; block++) {
    const likely = likelyModes(quarterX(x, block, 3), quarterY(y, block, 3));
    writeBin(Context.PREV_INTRA_LUMA, likelyIndex(likely, unit.lumaMode(block)) >= 0);
  }
  for (let block = 0; block < blocks; block++) {
    const likely = likelyModes(quarterX(x, block, 3), quarterY(y, block, 3));
    const mode = unit.lumaMode(block);
    let remaining = mode;
    for (let index = 0; index < 3; index++) remaining -= i32(likelyMode(likely, index) < mode);
    if (likelyIndex(likely, mode) >= 0) writeUnary(likelyIndex(likely, mode), 2);
    else writeBypass(remaining, 5);
  }
  writeBin(Context.INTRA_CHROMA, unit.choice != AS_LUMA);
  if (unit.choice != AS_LUMA) writeBypass(unit.choice, 2);
}

function writeMergeIndex(index: i32): void {
  writeBin(Context.MERGE_INDEX, index > 0);
  if (index > 0) writeUnary(index - 1, MERGE_CANDIDATES - 2);
}

function writeMagnitudeAndSign(part: i32): void {
  if (abs(part) > 1) writeExpGolomb(abs(part) - 2, 1);
  if (part) writeBypass(i32(part < 0), 1);
}

function writeVectorDifference(mvd: Vector): void {
  writeBin(Context.MVD_ABOVE_0, xOf(mvd) != 0);
  writeBin(Context.MVD_ABOVE_0, yOf(mvd) != 0);
  if (xOf(mvd)) writeBin(Context.MVD_ABOVE_1, abs(xOf(mvd)) > 1);
  if (yOf(mvd)) writeBin(Context.MVD_ABOVE_1, abs(yOf(mvd)) > 1);
  writeMagnitudeAndSign(xOf(mvd));
  writeMagnitudeAndSign(yOf(mvd));
}

function writeMotion(unit: Unit): void {
  writeBin(Context.MERGE_FLAG, unit.kind == Kind.Merge);
  if (unit.kind == Kind.Merge) return writeMergeIndex(unit.choice);
  if (listCount == 2) {
    writeBin(Context.INTER_PRED + LOG2_TREE - unit.log2Size, unit.lists == BOTH_LISTS);
    if (unit.lists != BOTH_LISTS) writeBin(Context.INTER_PRED + 4, unit.uses(1));
  }
  for (let list = 0; list < 2; list++) {
    if (!unit.uses(list)) continue;
    writeVectorDifference(list == 0 ? unit.mvd0 : unit.mvd1);
    writeBin(Context.MVP_FLAG, ((unit.choice >> list) & 1) != 0);
  }
  writeBin(Context.ROOT_CBF, unit.coded != 0);
}

function writeUnit(unit: Unit, x: i32, y: i32): void {
  const isIntra = !unit.lists;
  if (listCount) writeBin(skipContext(x, y), unit.kind == Kind.Skip);
  if (unit.kind == Kind.Skip) return writeMergeIndex(unit.choice);
  if (listCount) writeBin(Context.PRED_MODE, isIntra);
  if (!isIntra || unit.log2Size == 3) writeBin(Context.PART_MODE, unit.kind != Kind.IntraQuarters);
  if (isIntra) writeIntraModes(unit, x, y);
  else writeMotion(unit);
  if (isIntra || unit.coded) writeTransformTree(unit, x, y);
}

function writeQuadtree(x: i32, y: i32, log2Size: i32): void {
  if (x >= width || y >= height) return;
  const unit = unitAt(x, y);
  const size = 1 << log2Size;
  const isSplit = unit.log2Size < log2Size;
  if (log2Size > 3 && x + size <= width && y + size <= height) writeBin(splitContext(x, y, log2Size), isSplit);
  if (isSplit) {
    for (let i = 0; i < 4; i++) writeQuadtree(quarterX(x, i, log2Size), quarterY(y, i, log2Size), log2Size - 1);
    return;
  }
  writeUnit(unit, x, y);
  for (let down = 0; down < size; down += 8)
    for (let across = 0; across < size; across += 8) unitAt(x + across, y + down).qp = qpInForce;
}

/** Also stores the QP that a decoder will derive for each coding unit, which deblocking needs. */
export function writeCodingTree(x: i32, y: i32, qp: i32): void {
  treeQp = qp;
  hasQpDelta = false;
  writeQuadtree(x, y, LOG2_TREE);
}
