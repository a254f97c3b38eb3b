// The deblocking filter (8.7.2). Rows are luma rows, in multiples of 8.
import { Address, MAX_SAMPLE, byteAt, clamp, setShort, shortAt } from '../basics';
import { transpose8 } from '../kernels/blocks';
import { filterLumaEdge } from '../kernels/deblock';
import { DECODED, LOG2_TREE, blockAt, stride, width } from '../picture';
import { chromaQp } from '../residual/quantizer';
import { Unit, Vector, unitAt, xOf, yOf } from '../unit';

/** Table 8-12, from 18. */
// prettier-ignore
const TCS = <Address>memory.data<u8>([
  1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 11, 13, 14, 16, 18, 20, 22, 24,
]);

function tcOf(qp: i32, strength: i32): i32 {
  const index = qp + 2 * (strength - 1);
  return index < 18 ? 0 : 4 * byteAt(TCS, index - 18);
}

function betaOf(qp: i32): i32 {
  return qp < 16 ? 0 : 4 * (qp < 29 ? qp - 10 : 2 * qp - 38);
}

function hasLumaLevels(unit: Unit, x: i32, y: i32): bool {
  return unit.isCoded(0, unit.log2Size == LOG2_TREE ? ((y >> 4) & 2) | ((x >> 5) & 1) : 0);
}

function isApart(a: Vector, b: Vector): bool {
  return abs(xOf(a) - xOf(b)) >= 4 || abs(yOf(a) - yOf(b)) >= 4;
}

/** 8.7.2.5.5, on four samples. */
function filterChromaEdge(edge: Address, across: i32, along: i32, tc: i32): void {
  for (let i = 0; i < 4; i++, edge += along) {
    const p0 = shortAt(edge - across, 0);
    const q0 = shortAt(edge, 0);
    const delta = clamp((4 * (q0 - p0) + shortAt(edge - 2 * across, 0) - shortAt(edge + across, 0) + 4) >> 3, -tc, tc);
    setShort(edge - across, 0, clamp(p0 + delta, 0, MAX_SAMPLE));
    setShort(edge, 0, clamp(q0 - delta, 0, MAX_SAMPLE));
  }
}

const turned = <Address>memory.data(8 * 16, 16);

/** The left or the top side of an 8×8 block, if a transform block ends there. */
function filterEdge(x: i32, y: i32, isVertical: bool): void {
  const after = unitAt(x, y);
  const position = isVertical ? x : y;
  if (position & ((1 << min(after.log2Size, 5)) - 1)) return;
  const beforeX = isVertical ? x - 8 : x;
  const beforeY = isVertical ? y : y - 8;
  const before = unitAt(beforeX, beforeY);
  const isIntra = !before.lists || !after.lists;
  if (!isIntra && !hasLumaLevels(before, beforeX, beforeY) && !hasLumaLevels(after, x, y))
    if (before.lists == after.lists && !isApart(before.mv0, after.mv0) && !isApart(before.mv1, after.mv1)) return;

  const qp = (before.qp + after.qp + 1) >> 1;
  const tc = tcOf(qp, isIntra ? 2 : 1);
  if (tc == 0) return;
  const edge = blockAt(DECODED, 0, x, y);
  if (!isVertical) filterLumaEdge(edge, stride, betaOf(qp), tc);
  else {
    transpose8(edge - 8, stride, turned, 16);
    if (filterLumaEdge(turned + 4 * 16, 16, betaOf(qp), tc)) transpose8(turned, 16, edge - 8, stride);
  }
  if (!isIntra || position & 15) return;
  for (let plane = 1; plane < 3; plane++)
    filterChromaEdge(
      blockAt(DECODED, plane, x, y),
      isVertical ? 2 : stride,
      isVertical ? stride : 2,
      tcOf(chromaQp(qp), 2),
    );
}

/** The horizontal edges above a row. */
export function deblockAbove(y: i32): void {
  for (let x = 0; x < width; x += 8) filterEdge(x, y, false);
}

/** Skips the edge above the first row, which needs the slice above. */
export function deblockRows(from: i32, until: i32): void {
  for (let y = from; y < until; y += 8) {
    for (let x = 8; x < width; x += 8) filterEdge(x, y, true);
    if (y > from) deblockAbove(y);
  }
}
