// Codes a slice: whole rows of coding tree units, independent of the picture's other slices.
import { Address, floatAt } from './basics';
import { endOfWritten, startArithmetic, writeEndOfSlice } from './entropy/cabac';
import { resetQp, writeCodingTree } from './entropy/coding-tree';
import { priceBins, resetContexts } from './entropy/contexts';
import { deblockAbove, deblockRows } from './filters/deblock';
import { applyOffsets, writeOffsets } from './filters/sao';
import { DECODED, FINISHED, LOG2_TREE, TREE, bottom, extendSides, loadSource, top, treeIndex, width } from './picture';
import { forgetInterpolations } from './prediction/inter';
import { inMotionField, listCount } from './prediction/references';
import { priceLastPositions } from './residual/choose-levels';
import { qp, setQuantizer } from './residual/quantizer';
import { forgetMotion } from './search/inter';
import { chooseOffsets } from './search/sao';
import { searchTree } from './search/tree';
import { unitAt } from './unit';

function startData(to: Address, sliceQp: i32): void {
  startArithmetic(to);
  resetContexts(listCount, sliceQp);
  resetQp(sliceQp);
}

function writeTreeUnit(x: i32, y: i32): void {
  writeCodingTree(x, y, qp);
  writeEndOfSlice(x + TREE >= width && y + TREE >= bottom);
}

/**
 * Searches, reconstructs and writes the slice data, and returns its length. `qps` has a fractional QP for each coding
 * tree unit. Each unit is written once decided, so that the next is costed with the real CABAC state.
 */
export function codeSlice(to: Address, sliceQp: i32, qps: Address): i32 {
  startData(to, sliceQp);
  for (let y = top; y < bottom; y += TREE) {
    for (let x = 0; x < width; x += TREE) {
      setQuantizer(floatAt(qps, treeIndex(x, y)));
      priceBins();
      priceLastPositions();
      forgetInterpolations();
      forgetMotion();
      loadSource(x, y, 3);
      searchTree(x, y, LOG2_TREE);
      writeTreeUnit(x, y);
    }
  }
  return endOfWritten() - to;
}

export function deblockSlice(): void {
  deblockRows(top, bottom);
  extendSides(DECODED, 3, top, bottom);
}

/** Call after deblocking. SAO parameters precede each coding tree, so the slice data is written again. */
export function offsetSlice(to: Address, sliceQp: i32, qps: Address): i32 {
  startData(to, sliceQp);
  for (let y = top; y < bottom; y += TREE) {
    for (let x = 0; x < width; x += TREE) {
      setQuantizer(floatAt(qps, treeIndex(x, y)));
      chooseOffsets(x, y);
      writeOffsets(x, y);
      writeTreeUnit(x, y);
    }
  }
  applyOffsets(top, bottom);
  extendSides(FINISHED, 3, top, bottom);
  return endOfWritten() - to;
}

/** Filters the boundary between two slices. It reads 8 rows on each side, and finalises 4. */
export function filterSeam(y: i32, hasOffsets: bool): void {
  deblockAbove(y);
  if (hasOffsets) applyOffsets(y - 4, y + 4);
  extendSides(hasOffsets ? FINISHED : DECODED, 3, y - 4, y + 4);
}

/** Stores the motion field for temporal prediction. */
export function storeMotion(field: Address): void {
  for (let y = top; y < bottom; y += 16)
    for (let x = 0; x < width; x += 16) inMotionField(field, x, y).copyMotion(unitAt(x, y));
}
