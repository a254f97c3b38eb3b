// Inter prediction (8.5.3.3). The search tries the same vectors at every tree depth, so interpolations are cached: a
// canvas for each vector, with a validity bit for each 8×8 block.
import { Address, CANVAS_BYTES, onCanvas } from '../basics';
import { blend, blendWeighted, interpolateChroma, interpolateLuma } from '../kernels/interpolate';
import { predictionCanvas, sampleAt, shiftOf, stride, zOrder } from '../picture';
import { BOTH_LISTS, Motion, Vector, xOf, yOf } from '../unit';
import { gainOf, isWeighted, offsetOf } from './references';

const SLOTS_PER_LIST = 32;

@unmanaged
class Slot {
  luma: u64;
  chroma: u64;
  mv: Vector;
}

const SLOT_BYTES = 24;
const slots = <Address>memory.data(2 * SLOTS_PER_LIST * SLOT_BYTES, 16);
/** Padded, so that the same block of every canvas does not map to the same CPU cache lines. */
const CANVAS_PITCH = CANVAS_BYTES + 64;
const canvases = <Address>memory.data(2 * SLOTS_PER_LIST * CANVAS_PITCH, 16);

/** Call before each coding tree unit. */
export function forgetInterpolations(): void {
  memory.fill(slots, 0, 2 * SLOTS_PER_LIST * SLOT_BYTES);
}

/** Returns the canvas that holds the interpolated block. */
function interpolated(list: i32, mv: Vector, isChroma: bool, x: i32, y: i32, size: i32): Address {
  const index = list * SLOTS_PER_LIST + ((xOf(mv) + 6 * yOf(mv)) & (SLOTS_PER_LIST - 1));
  const slot = changetype<Slot>(slots + index * SLOT_BYTES);
  const canvas = canvases + index * CANVAS_PITCH;
  if (slot.mv != mv) {
    slot.mv = mv;
    slot.luma = slot.chroma = 0;
  }
  const blocks = (u64.MAX_VALUE >> (64 - ((size * size) >> 6))) << (zOrder(x, y) >> 2);
  if (((isChroma ? slot.chroma : slot.luma) & blocks) == blocks) return canvas;
  if (isChroma) {
    slot.chroma |= blocks;
    for (let plane = 1; plane < 3; plane++) {
      const from = sampleAt(list, plane, (x >> 1) + (xOf(mv) >> 3), (y >> 1) + (yOf(mv) >> 3));
      interpolateChroma(from, stride, canvas + onCanvas(plane, x, y), size >> 1, mv & 7, yOf(mv) & 7);
    }
  } else {
    slot.luma |= blocks;
    const from = sampleAt(list, 0, x + (xOf(mv) >> 2), y + (yOf(mv) >> 2));
    interpolateLuma(from, stride, canvas + onCanvas(0, x, y), size, mv & 3, yOf(mv) & 3);
  }
  return canvas;
}

/** Predicts luma, or both chroma planes, onto the prediction canvas. */
export function predictInter(motion: Motion, isChroma: bool, x: i32, y: i32, size: i32): void {
  const list = i32(!motion.uses(0));
  const first = interpolated(list, motion.mv(list), isChroma, x, y, size);
  const second = motion.lists == BOTH_LISTS ? interpolated(1, motion.mv1, isChroma, x, y, size) : first;
  for (let plane = i32(isChroma); plane <= 2 * i32(isChroma); plane++) {
    const at = onCanvas(plane, x, y);
    const side = size >> shiftOf(plane);
    if (isWeighted(motion.lists, plane)) {
      const other = i32(motion.uses(1));
      const offsets = offsetOf(list, plane) + offsetOf(other, plane);
      blendWeighted(
        first + at,
        second + at,
        predictionCanvas + at,
        side,
        gainOf(list, plane),
        gainOf(other, plane),
        offsets,
      );
    } else blend(first + at, second + at, predictionCanvas + at, side);
  }
}
