// Chooses a coding tree unit's sample adaptive offsets by rate and distortion.
import { Address, clamp, intAt } from '../basics';
import { MAX_OFFSET, NO_CLASS, OFFSETS_BYTES, Offsets, apartIn, offsetIn, offsetsAt } from '../filters/sao';
import { tallyEdges } from '../kernels/sao';
import { DECODED, SOURCE, TREE, blockAt, bottom, shiftOf, stride, top, width } from '../picture';
import { weightOf } from '../residual/quantizer';

/** For each plane, class and category: a count of samples, and the sum of their errors. */
const tallies = <Address>memory.data(3 * 4 * 32, 4);

function tallyOf(plane: i32, edgeClass: i32): Address {
  return tallies + 32 * (4 * plane + edgeClass);
}

/** Skips the slice's first and last rows, whose neighbours are in other slices. */
function tally(x: i32, y: i32): void {
  const from = max(y, top + 2);
  const rows = min(y + TREE, bottom - 2) - from;
  for (let plane = 0; plane < 3; plane++) {
    const source = blockAt(SOURCE, plane, x, from);
    const decoded = blockAt(DECODED, plane, x, from);
    const columns = (min(TREE, width - x) >> shiftOf(plane)) & ~7;
    for (let edgeClass = 0; edgeClass < 4; edgeClass++)
      tallyEdges(
        source,
        decoded,
        stride,
        columns,
        rows >> shiftOf(plane),
        apartIn(edgeClass),
        tallyOf(plane, edgeClass),
      );
  }
}

/** In bits. Negative where the offset helps. */
function changeBy(offset: i32, plane: i32, edgeClass: i32, category: i32): f32 {
  const counts = tallyOf(plane, edgeClass);
  return (
    weightOf(plane) * <f32>offset * <f32>(intAt(counts, 2 * category) * offset - 2 * intAt(counts, 2 * category + 1))
  );
}

function changeOf(packed: i32, plane: i32, edgeClass: i32): f32 {
  let change: f32 = 0;
  for (let category = 0; category < 4 && packed; category++)
    change += changeBy(offsetIn(packed, category), plane, edgeClass, category);
  return change;
}

/** Offsets must be positive at local minima, and negative at maxima. Each step of an offset costs a bit. */
function bestOffsets(plane: i32, edgeClass: i32): i32 {
  let packed = 0;
  for (let category = 0; category < 4; category++) {
    const sign = category < 2 ? 1 : -1;
    const counts = tallyOf(plane, edgeClass);
    const worth = <f32>(sign * intAt(counts, 2 * category + 1)) - 0.5 / weightOf(plane);
    const magnitude = clamp(<i32>nearest(worth / <f32>max(intAt(counts, 2 * category), 1)), 0, MAX_OFFSET);
    packed |= ((sign * magnitude) & 0xff) << (8 * category);
  }
  return packed;
}

function costOf(packed: i32, plane: i32, edgeClass: i32): f32 {
  let bits = 4;
  for (let category = 0; category < 4; category++) bits += abs(offsetIn(packed, category));
  return <f32>bits + changeOf(packed, plane, edgeClass);
}

/** The approximate costs of the merge flags, and of a type and a class. */
const UNMERGED_BITS: f32 = 3;
const CLASS_BITS: f32 = 3;

function chooseOwn(offsets: Offsets): f32 {
  offsets.lumaClass = offsets.chromaClass = NO_CLASS;
  offsets.y = offsets.cb = offsets.cr = 0;
  let lumaCost: f32 = 0;
  let chromaCost: f32 = 0;
  for (let edgeClass = 0; edgeClass < 4; edgeClass++) {
    const y = bestOffsets(0, edgeClass);
    const cb = bestOffsets(1, edgeClass);
    const cr = bestOffsets(2, edgeClass);
    const luma = CLASS_BITS + costOf(y, 0, edgeClass);
    const chroma = CLASS_BITS + costOf(cb, 1, edgeClass) + costOf(cr, 2, edgeClass);
    if (luma < lumaCost) {
      lumaCost = luma;
      offsets.lumaClass = edgeClass;
      offsets.y = y;
    }
    if (chroma < chromaCost) {
      chromaCost = chroma;
      offsets.chromaClass = edgeClass;
      offsets.cb = cb;
      offsets.cr = cr;
    }
  }
  return UNMERGED_BITS + lumaCost + chromaCost;
}

function mergeIfBetter(offsets: Offsets, cost: f32, other: Offsets, bits: f32): f32 {
  let merged = bits;
  for (let plane = 0; plane < 3; plane++) merged += changeOf(other.packed(plane), plane, other.classOf(plane));
  if (merged < cost) memory.copy(changetype<usize>(offsets), changetype<usize>(other), OFFSETS_BYTES);
  return min(cost, merged);
}

export function chooseOffsets(x: i32, y: i32): void {
  const offsets = offsetsAt(x, y);
  tally(x, y);
  let cost = chooseOwn(offsets);
  if (x > 0) cost = mergeIfBetter(offsets, cost, offsetsAt(x - TREE, y), 0.5);
  if (y > top) mergeIfBetter(offsets, cost, offsetsAt(x, y - TREE), 2);
}
