// Codes one component of a slice. ../slice.ts calls it, and places its buffers.
import { forwardDct } from './dct';
import { INTERLACED_SCAN, PROGRESSIVE_SCAN } from './tables';

export { componentBytes, writeComponent } from './entropy';

export function firstFreeAddress(): usize {
  return (__heap_base + 15) & ~15;
}

/** The corners of a macroblock's blocks, as x and y, in coding order. 4:4:4 chroma goes down first, unlike luma. */
const CORNERS = memory.data<u8>([0, 0, 8, 0, 0, 8, 8, 8, 0, 0, 0, 8, 8, 0, 8, 8]);
const BLOCK_BYTES = 128;
/** Blocks that cross the picture's edge, filled from it. */
const EDGES = memory.data(4 * BLOCK_BYTES, 16);
const ROWS = memory.data(16, 16);
const STRIDES = memory.data(16, 16);
const PLACES = memory.data(64 * 4, 4);
/** A lone macroblock of 4:2:2 chroma fills only two lanes. */
const FOUR_ABREAST = memory.data(64 * 16, 16);

let samples: usize = 0;
let stride = 0;
let width = 0;
let height = 0;
let placed = 0;

/** The stride is in bytes. */
export function setPlane(address: usize, rowBytes: i32, columns: i32, rows: i32): void {
  samples = address;
  stride = rowBytes;
  width = columns;
  height = rows;
}

function place(blocks: i32, isInterlaced: bool): void {
  const wanted = isInterlaced ? -blocks : blocks;
  if (placed == wanted) return;
  placed = wanted;
  for (let n = 0; n < 64; n++) {
    const position = <i32>load<u8>((isInterlaced ? INTERLACED_SCAN : PROGRESSIVE_SCAN) + n);
    store<i32>(PLACES + 4 * (8 * (position & 7) + (position >> 3)), 4 * n * blocks);
  }
}

function setLane(lane: i32, x: i32, y: i32): void {
  const isInside = x + 8 <= width && y + 8 <= height;
  const edge = EDGES + lane * BLOCK_BYTES;
  store<usize>(ROWS + 4 * lane, isInside ? samples + y * stride + 2 * x : edge);
  store<i32>(STRIDES + 4 * lane, isInside ? stride : 16);
  if (isInside) return;
  for (let i = 0; i < 64; i++) {
    const from = samples + min(y + (i >> 3), height - 1) * stride + 2 * min(x + (i & 7), width - 1);
    store<u16>(edge + 2 * i, load<u16>(from));
  }
}

/** `column`, `row` and `length` are in macroblocks, each of which has two or four blocks. */
export function transform(
  to: usize,
  column: i32,
  row: i32,
  length: i32,
  blocksEach: i32,
  isChroma: bool,
  isInterlaced: bool,
): void {
  const blocks = length * blocksEach;
  place(max(blocks, 4), isInterlaced);
  for (let first = 0; first < blocks; first += 4) {
    for (let lane = 0; lane < 4; lane++) {
      const block = first + lane;
      const corner = CORNERS + (isChroma ? 8 : 0) + 2 * (block & (blocksEach - 1));
      const x = 4 * blocksEach * (column + (block >> (blocksEach >> 1))) + <i32>load<u8>(corner);
      setLane(lane, x, 16 * row + <i32>load<u8>(corner, 1));
    }
    forwardDct(v128.load(ROWS), v128.load(STRIDES), blocks < 4 ? FOUR_ABREAST : to + 4 * first, PLACES);
  }
  if (blocks < 4) for (let n = 0; n < 64; n++) store<u64>(to + 8 * n, load<u64>(FOUR_ABREAST + 16 * n));
}
