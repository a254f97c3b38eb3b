// Sample adaptive offset (8.7.3): its parameters, syntax (7.3.8.3) and filter. Only edge offsets are used.
import { Address } from '../basics';
import { writeBin, writeBypass, writeUnary } from '../entropy/cabac';
import { SAO_MERGE, SAO_TYPE } from '../entropy/contexts';
import { copyBlock } from '../kernels/blocks';
import { offsetEdges } from '../kernels/sao';
import { DECODED, FINISHED, TREE, blockAt, height, sampleAt, shiftOf, stride, top, treeIndex, width } from '../picture';

export const NO_CLASS = -1;
export const MAX_OFFSET = 31;
export const OFFSETS_BYTES = 20;

@unmanaged
export class Offsets {
  /** `SaoEoClass`. Cb and Cr share one. */
  lumaClass: i32;
  chromaClass: i32;
  /** A signed byte for each category. 0 where there is no class. */
  y: i32;
  cb: i32;
  cr: i32;

  classOf(plane: i32): i32 {
    return plane == 0 ? this.lumaClass : this.chromaClass;
  }

  packed(plane: i32): i32 {
    return plane == 0 ? this.y : plane == 1 ? this.cb : this.cr;
  }

  equals(other: Offsets): bool {
    const hasSameClasses = this.lumaClass == other.lumaClass && this.chromaClass == other.chromaClass;
    return hasSameClasses && this.y == other.y && this.cb == other.cb && this.cr == other.cr;
  }
}

export function offsetIn(packed: i32, category: i32): i32 {
  return (packed << (24 - 8 * category)) >> 24;
}

let map: Address = 0;

export function setOffsetMap(address: Address): void {
  map = address;
}

export function offsetsAt(x: i32, y: i32): Offsets {
  return changetype<Offsets>(map + treeIndex(x, y) * OFFSETS_BYTES);
}

/** Bytes from a sample to the second of its two neighbours. */
export function apartIn(edgeClass: i32): i32 {
  return edgeClass == 0 ? 2 : edgeClass == 1 ? stride : edgeClass == 2 ? stride + 2 : stride - 2;
}

export function writeOffsets(x: i32, y: i32): void {
  const offsets = offsetsAt(x, y);
  const isAsLeft = x > 0 && offsets.equals(offsetsAt(x - TREE, y));
  if (x > 0) writeBin(SAO_MERGE, isAsLeft);
  if (isAsLeft) return;
  const isAsAbove = y > top && offsets.equals(offsetsAt(x, y - TREE));
  if (y > top) writeBin(SAO_MERGE, isAsAbove);
  if (isAsAbove) return;
  for (let plane = 0; plane < 3; plane++) {
    if (plane < 2) writeBin(SAO_TYPE, offsets.classOf(plane) != NO_CLASS);
    if (offsets.classOf(plane) == NO_CLASS) continue;
    if (plane < 2) writeBypass(1, 1);
    for (let category = 0; category < 4; category++)
      writeUnary(abs(offsetIn(offsets.packed(plane), category)), MAX_OFFSET);
    if (plane < 2) writeBypass(offsets.classOf(plane), 2);
  }
}

function keepColumn(plane: i32, x: i32, from: i32, until: i32): void {
  for (let y = from; y < until; y++)
    store<u16>(sampleAt(FINISHED, plane, x, y), load<u16>(sampleAt(DECODED, plane, x, y)));
}

function keepRow(plane: i32, x: i32, y: i32, columns: i32): void {
  copyBlock(sampleAt(DECODED, plane, x, y), stride, sampleAt(FINISHED, plane, x, y), stride, columns, 1);
}

/** Filters rows of one coding tree unit. A sample with a neighbour outside the picture is unchanged. */
function offsetBlock(plane: i32, x: i32, from: i32, until: i32): void {
  const offsets = offsetsAt(x, from);
  const edgeClass = offsets.classOf(plane);
  const shift = shiftOf(plane);
  const columns = TREE >> shift;
  const rows = (until - from) >> shift;
  const decoded = blockAt(DECODED, plane, x, from);
  const finished = blockAt(FINISHED, plane, x, from);
  if (!offsets.packed(plane)) return copyBlock(decoded, stride, finished, stride, columns, rows);
  offsetEdges(decoded, finished, stride, columns, rows, apartIn(edgeClass), offsets.packed(plane));
  if (edgeClass != 1 && x == 0) keepColumn(plane, 0, from >> shift, until >> shift);
  if (edgeClass != 1 && x + TREE >= width) keepColumn(plane, (width >> shift) - 1, from >> shift, until >> shift);
  if (edgeClass != 0 && from == 0) keepRow(plane, x >> shift, 0, columns);
  if (edgeClass != 0 && until == height) keepRow(plane, x >> shift, (height >> shift) - 1, columns);
}

/** From the decoded surface to the finished one. */
export function applyOffsets(from: i32, until: i32): void {
  for (let y = from; y < until; y = (y + TREE) & -TREE) {
    for (let x = 0; x < width; x += TREE)
      for (let plane = 0; plane < 3; plane++) offsetBlock(plane, x, y, min((y + TREE) & -TREE, until));
  }
}
