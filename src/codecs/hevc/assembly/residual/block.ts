// Codes a transform block's residual to levels, and reconstructs it.
import { Address, CANVAS_STRIDE, NO_COST, byteAt, clearBytes, onCanvas, shortAt } from '../basics';
import { bitsOf } from '../entropy/contexts';
import { addResidual, copyBlock, subtract } from '../kernels/blocks';
import { PAIRED_STRIDE, inPaired } from '../kernels/transform';
import { DECODED, blockAt, predictionCanvas, sourceCanvas, stride } from '../picture';
import { Unit } from '../unit';
import { chooseLevels } from './choose-levels';
import { dequantize, weightOf } from './quantizer';
import { coefficientOrder, columnOf, nonZeroIn, rowOf, scanOf, subBlockOrder } from './scans';
import { MATRIX_BYTES, SINE, forward, inverse } from './transform';

const residual = <Address>memory.data(MATRIX_BYTES, 16);
const coefficients = <Address>memory.data(MATRIX_BYTES, 16);
/** All 0 between blocks. */
const dequantized = <Address>memory.data(MATRIX_BYTES, 16);

/** In bits: about the cost of the cheapest level. */
const MIN_DISTORTION: f32 = 6;
/** In bits per sample. */
const FAINT: f32 = 1;

function transformOf(unit: Unit, plane: i32, log2Size: i32): i32 {
  return log2Size == 2 && plane == 0 && !unit.lists ? SINE : log2Size;
}

/**
 * Chooses a block's levels, and marks it in the unit if it has any. `error` is the squared error of the prediction.
 * Returns the block's cost, including its coded block flag.
 */
export function codeBlock(
  unit: Unit,
  plane: i32,
  block: i32,
  at: i32,
  log2Size: i32,
  error: f32,
  flag: i32,
  levels: Address,
): f32 {
  const size = 1 << log2Size;
  const distortion = error * weightOf(plane);
  const without = distortion + bitsOf(flag, false);
  const bit = 1 << (4 * plane + block);
  unit.coded &= ~bit;
  if (distortion < MIN_DISTORTION) return without;
  // A faint residual has levels, if at all, only at the lowest frequencies.
  const perSample = distortion / <f32>(size * size);
  const extent = min(size, perSample < FAINT / 2 ? 8 : perSample < FAINT ? 16 : 32);
  subtract(sourceCanvas + at, predictionCanvas + at, residual, size);
  forward(transformOf(unit, plane, log2Size), residual, coefficients, extent);
  const change = chooseLevels(coefficients, extent, levels, log2Size, plane, scanOf(unit, plane, log2Size, block));
  if (change == NO_COST || distortion + change + bitsOf(flag, true) >= without) return without;
  unit.coded |= bit;
  return distortion + change + bitsOf(flag, true);
}

/** Adds the residual to the prediction canvas's block. x and y are in luma samples. */
export function reconstructBlock(
  unit: Unit,
  plane: i32,
  block: i32,
  x: i32,
  y: i32,
  log2Size: i32,
  levels: Address,
): void {
  const size = 1 << log2Size;
  const prediction = predictionCanvas + onCanvas(plane, x, y);
  const to = blockAt(DECODED, plane, x, y);
  if (!unit.isCoded(plane, block)) return copyBlock(prediction, CANVAS_STRIDE, to, stride, size, size);

  const scan = scanOf(unit, plane, log2Size, block);
  let rows = 0;
  let columns = 0;
  for (let i = 0; i < (size * size) >> 4; i++, levels += 32) {
    const subBlock = byteAt(subBlockOrder(scan, log2Size), i);
    for (let rest = nonZeroIn(levels); rest; rest &= rest - 1) {
      const place = byteAt(coefficientOrder(scan), ctz(rest));
      const row = rowOf(subBlock, place);
      const column = columnOf(subBlock, place);
      store<i16>(dequantized + inPaired(row, column), <i16>dequantize(shortAt(levels, ctz(rest)), plane, log2Size));
      rows = max(rows, row + 1);
      columns = max(columns, column + 1);
    }
  }
  inverse(transformOf(unit, plane, log2Size), dequantized, rows, columns, residual);
  for (let row = 0; row < rows; row += 2) clearBytes(dequantized + (row >> 1) * PAIRED_STRIDE, 4 * columns);
  addResidual(prediction, residual, to, stride, size);
}
