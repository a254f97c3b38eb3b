// Intra prediction (8.4.4.2), and the derivation of luma and chroma modes (8.4.2 and 8.4.3).
import { Address, CANVAS_STRIDE, MAX_SAMPLE, byteAt, clamp, floorLog2, setShort, shortAt } from '../basics';
import { transpose8 } from '../kernels/blocks';
import { angular, planar, smoothLine } from '../kernels/intra';
import { DECODED, TREE, blockAt, height, isAvailable, shiftOf, stride, top, width } from '../picture';
import { Unit, unitAt } from '../unit';

export const PLANAR = 0;
export const DC = 1;
export const HORIZONTAL = 10;
export const VERTICAL = 26;
export const LAST_MODE = 34;
/** The `intra_chroma_pred_mode` that follows luma. */
export const AS_LUMA = 4;

/** Table 8-5, by a mode's distance from the horizontal or the vertical. */
const ANGLES = <Address>memory.data<u8>([0, 2, 5, 9, 13, 17, 21, 26, 32]);
const INVERSE_ANGLES = <Address>memory.data<i16>([0, 4096, 1638, 910, 630, 482, 390, 315, 256]);
const CHROMA_MODES = <Address>memory.data<u8>([0, 26, 10, 1]);

/** Lines of neighbours, above and then left, for each plane and for smoothed luma. Each has room before its corner. */
const LINE_BYTES = 256;
const lines = <Address>memory.data(8 * LINE_BYTES, 16) + 64;
const SMOOTHED = 3;
const sideways = <Address>memory.data(32 * CANVAS_STRIDE, 16);

function lineAbove(set: i32): Address {
  return lines + 2 * set * LINE_BYTES;
}

/** Takes `count` samples, and repeats the last to the line's end. */
function gather(line: Address, from: Address, step: i32, count: i32, length: i32): void {
  for (let i = 1; i <= count; i++, from += step) setShort(line, i, shortAt(from, 0));
  for (let i = count + 1; i <= length; i++) setShort(line, i, shortAt(line, count));
}

function isStraight(line: Address): bool {
  return abs(shortAt(line, 0) + shortAt(line, 64) - 2 * shortAt(line, 32)) < 32;
}

/** 8.4.4.2.3, with strong smoothing. */
function smooth(size: i32): void {
  const above = lineAbove(0);
  const isStrong = size == 32 && isStraight(above) && isStraight(above + LINE_BYTES);
  const corner = shortAt(above, 0);
  const softCorner = (shortAt(above, 1) + 2 * corner + shortAt(above + LINE_BYTES, 1) + 2) >> 2;
  for (let side = 0; side <= LINE_BYTES; side += LINE_BYTES) {
    const to = lineAbove(SMOOTHED) + side;
    const end = shortAt(above + side, 2 * size);
    if (isStrong) for (let i = 1; i < 64; i++) setShort(to, i, ((64 - i) * corner + i * end + 32) >> 6);
    else smoothLine(above + side, to, 2 * size);
    setShort(to, 0, isStrong ? corner : softCorner);
    setShort(to, 2 * size, end);
  }
}

/** 8.4.4.2.2. Must be called before `predictIntra`. The position and size are in luma samples. */
export function findIntraNeighbours(plane: i32, x: i32, y: i32, lumaSize: i32): void {
  const shift = shiftOf(plane);
  const size = lumaSize >> shift;
  const block = blockAt(DECODED, plane, x, y);
  const above = lineAbove(plane);
  const left = above + LINE_BYTES;
  const across = isAvailable(x, y, x + lumaSize, y - 1) ? min(2 * size, (width - x) >> shift) : size;
  const down = isAvailable(x, y, x - 1, y + lumaSize) ? min(2 * size, (height - y) >> shift) : size;
  const hasAbove = y > top;
  const hasLeft = x > 0;
  const nearest = block - (hasAbove ? stride : 0) - (hasLeft ? 2 : 0);
  const corner = hasAbove || hasLeft ? shortAt(nearest, 0) : (MAX_SAMPLE + 1) >> 1;
  setShort(above, 0, corner);
  setShort(left, 0, corner);
  gather(above, block - stride, 2, hasAbove ? across : 0, 2 * size);
  gather(left, block - 2, stride, hasLeft ? down : 0, 2 * size);
  if (plane == 0 && size > 4) smooth(size);
}

function predictDc(above: Address, to: Address, size: i32, softensEdges: bool): void {
  const left = above + LINE_BYTES;
  let sum = size;
  for (let i = 1; i <= size; i++) sum += shortAt(above, i) + shortAt(left, i);
  const mean = sum >> (floorLog2(size) + 1);
  for (let y = 0; y < size; y++)
    for (let x = 0; x < 2 * size; x += 16) v128.store(to + y * CANVAS_STRIDE + x, i16x8.splat(<i16>mean));
  if (!softensEdges) return;
  setShort(to, 0, (shortAt(left, 1) + 2 * mean + shortAt(above, 1) + 2) >> 2);
  for (let i = 1; i < size; i++) {
    setShort(to, i, (shortAt(above, i + 1) + 3 * mean + 2) >> 2);
    setShort(to + i * CANVAS_STRIDE, 0, (shortAt(left, i + 1) + 3 * mean + 2) >> 2);
  }
}

/** Predicts as for a vertical mode. `lean` is the mode's distance from pure vertical. */
function predictLeaning(main: Address, side: Address, to: Address, size: i32, lean: i32, softensEdges: bool): void {
  const steepness = byteAt(ANGLES, abs(lean));
  if (lean < 0) {
    const inverse = shortAt(INVERSE_ANGLES, -lean);
    for (let i = 1; i < (size * steepness + 31) >> 5; i++) setShort(main, -i, shortAt(side, (i * inverse + 128) >> 8));
  }
  angular(main, to, size, lean < 0 ? -steepness : steepness);
  if (lean != 0 || !softensEdges) return;
  for (let y = 0; y < size; y++) {
    const sample = shortAt(main, 1) + ((shortAt(side, y + 1) - shortAt(side, 0)) >> 1);
    setShort(to + y * CANVAS_STRIDE, 0, clamp(sample, 0, MAX_SAMPLE));
  }
}

/** Writes to a canvas. A 4×4 block overwrites 8×8. */
export function predictIntra(plane: i32, mode: i32, to: Address, size: i32): void {
  const slant = min(abs(mode - VERTICAL), abs(mode - HORIZONTAL));
  const isSmoothed = plane == 0 && mode != DC && size > 4 && slant > (size == 8 ? 7 : size == 16 ? 1 : 0);
  const above = lineAbove(isSmoothed ? SMOOTHED : plane);
  const left = above + LINE_BYTES;
  const softensEdges = plane == 0 && size < 32;
  if (mode == PLANAR) planar(above, left, to, size);
  else if (mode == DC) predictDc(above, to, size, softensEdges);
  else if (mode >= 18) predictLeaning(above, left, to, size, mode - VERTICAL, softensEdges);
  else {
    predictLeaning(left, above, sideways, size, HORIZONTAL - mode, softensEdges);
    for (let y = 0; y < size; y += 8) {
      for (let x = 0; x < size; x += 8)
        transpose8(sideways + x * CANVAS_STRIDE + 2 * y, CANVAS_STRIDE, to + y * CANVAS_STRIDE + 2 * x, CANVAS_STRIDE);
    }
  }
}

function modeAt(x: i32, y: i32): i32 {
  const unit = unitAt(x, y);
  return unit.lists ? DC : unit.lumaMode(((y >> 1) & 2) | ((x >> 2) & 1));
}

function threeModes(first: i32, second: i32, third: i32): i32 {
  return first | (second << 8) | (third << 16);
}

/** The three most probable modes, a byte each. */
export function likelyModes(x: i32, y: i32): i32 {
  const left = x > 0 ? modeAt(x - 1, y) : DC;
  const above = y & (TREE - 1) ? modeAt(x, y - 1) : DC;
  if (left != above) return threeModes(left, above, left && above ? PLANAR : left + above == DC ? VERTICAL : DC);
  if (left <= DC) return threeModes(PLANAR, DC, VERTICAL);
  return threeModes(left, 2 + ((left + 29) & 31), 2 + ((left - 1) & 31));
}

export function likelyMode(likely: i32, index: i32): i32 {
  return (likely >> (8 * index)) & 0xff;
}

/** `mpm_idx`, or −1. */
export function likelyIndex(likely: i32, mode: i32): i32 {
  return mode == likelyMode(likely, 0) ? 0 : mode == likelyMode(likely, 1) ? 1 : mode == likelyMode(likely, 2) ? 2 : -1;
}

/** Table 8-2. */
export function chromaModeOf(unit: Unit): i32 {
  if (unit.choice == AS_LUMA) return unit.lumaMode(0);
  const mode = byteAt(CHROMA_MODES, unit.choice);
  return mode == unit.lumaMode(0) ? LAST_MODE : mode;
}
