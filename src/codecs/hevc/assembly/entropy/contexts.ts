// The context variables (9.3.2.2), and the current cost of a bin in each.
import { Address, byteAt, clamp, floatAt, setFloat } from '../basics';

// Where each syntax element's contexts start.
export const SAO_MERGE = 0;
export const SAO_TYPE = 1;
export const SPLIT_CU = 2;
export const SKIP = 5;
export const QP_DELTA = 8;
export const PRED_MODE = 10;
export const PART_MODE = 11;
export const PREV_INTRA_LUMA = 12;
export const INTRA_CHROMA = 13;
export const ROOT_CBF = 14;
export const MERGE_FLAG = 15;
export const MERGE_INDEX = 16;
export const INTER_PRED = 17;
export const MVP_FLAG = 22;
export const MVD_ABOVE_0 = 23;
export const MVD_ABOVE_1 = 24;
export const CBF_LUMA = 25;
export const CBF_CHROMA = 27;
export const LAST_X = 29;
export const LAST_Y = 47;
export const CODED_SUB_BLOCK = 65;
export const SIGNIFICANT = 69;
export const ABOVE_1 = 111;
export const ABOVE_2 = 135;
const CONTEXTS = 141;

/** Tables 9-5 to 9-37, in the order above, for I, P and B slices. Contexts unused in I slices are 154. */
// prettier-ignore
const INITIAL = <Address>memory.data<u8>([
  153, 200, 139, 141, 157, 154, 154, 154, 154, 154, 154, 184, 184, 63, 154, 154, 154, 154, 154, 154, 154, 154, 154, 154, 154,
  111, 141, 94, 138,
  110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
  110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79, 108, 123, 63,
  91, 171, 134, 141,
  111, 111, 125, 110, 110, 94, 124, 108, 124, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125,
  107, 125, 141, 179, 153, 125, 140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111,
  140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152, 140, 179, 166, 182, 140, 227, 122, 197,
  138, 153, 136, 167, 152, 152,

  153, 185, 107, 139, 126, 197, 185, 201, 154, 154, 149, 154, 154, 152, 79, 110, 122, 95, 79, 63, 31, 31, 168, 140, 198,
  153, 111, 149, 107,
  125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108,
  125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94, 108, 123, 108,
  121, 140, 61, 154,
  155, 154, 139, 153, 139, 123, 123, 63, 153, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154,
  166, 183, 140, 136, 153, 154, 170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140,
  154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137, 169, 194, 166, 167, 154, 167, 137, 182,
  107, 167, 91, 122, 107, 167,

  153, 160, 107, 139, 126, 197, 185, 201, 154, 154, 134, 154, 183, 152, 79, 154, 137, 95, 79, 63, 31, 31, 168, 169, 198,
  153, 111, 149, 92,
  125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93,
  125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79, 108, 123, 93,
  121, 140, 61, 154,
  170, 154, 139, 153, 139, 123, 123, 63, 124, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154,
  166, 183, 140, 136, 153, 154, 170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140,
  154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122, 169, 208, 166, 167, 154, 152, 167, 182,
  107, 167, 91, 107, 107, 167,
]);

/** Twice `pStateIdx`, plus `valMps`. */
export const states = <Address>memory.data(CONTEXTS);

export function resetContexts(initType: i32, qp: i32): void {
  for (let context = 0; context < CONTEXTS; context++) {
    const value = byteAt(INITIAL, initType * CONTEXTS + context);
    const slope = (value >> 4) * 5 - 45;
    const offset = ((value & 15) << 3) - 16;
    const state = clamp(((slope * clamp(qp, 0, 51)) >> 4) + offset, 1, 126);
    store<u8>(states + context, <u8>(state <= 63 ? 2 * (63 - state) : 2 * (state - 64) + 1));
  }
}

/** By state, for the more and then the less probable bin. The less probable falls from 0.5 to 0.01875 in 63 steps. */
const STATE_BITS = <Address>memory.data(128 * 4, 4);
for (let state = 0; state < 64; state++) {
  const unlikely: f64 = 0.5 * Math.pow(0.01875 / 0.5, <f64>state / 63);
  setFloat(STATE_BITS, 2 * state, <f32>-Math.log2(1 - unlikely));
  setFloat(STATE_BITS, 2 * state + 1, <f32>-Math.log2(unlikely));
}

const binBits = <Address>memory.data(2 * CONTEXTS * 4, 4);

/** Snapshots the bin costs that the search uses. */
export function priceBins(): void {
  for (let at = 0; at < 2 * CONTEXTS; at++)
    setFloat(binBits, at, floatAt(STATE_BITS, byteAt(states, at >> 1) ^ (at & 1)));
}

export function bitsOf(context: i32, bin: bool): f32 {
  return floatAt(binBits, 2 * context + i32(bin));
}
