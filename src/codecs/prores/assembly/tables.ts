// The fixed tables of SMPTE RDD 36.

/** Block positions in the order in which their coefficients are coded. */
// prettier-ignore
export const PROGRESSIVE_SCAN = memory.data<u8>([
  0, 1, 8, 9, 2, 3, 10, 11, 16, 17, 24, 25, 18, 19, 26, 27, 4, 5, 12, 20, 13, 6, 7, 14, 21, 28, 29, 22, 15, 23, 30, 31,
  32, 33, 40, 48, 41, 34, 35, 42, 49, 56, 57, 50, 43, 36, 37, 44, 51, 58, 59, 52, 45, 38, 39, 46, 53, 60, 61, 54, 47, 55, 62, 63,
]);

// prettier-ignore
export const INTERLACED_SCAN = memory.data<u8>([
  0, 8, 1, 9, 16, 24, 17, 25, 2, 10, 3, 11, 18, 26, 19, 27, 32, 40, 33, 34, 41, 48, 56, 49, 42, 35, 43, 50, 57, 58, 51, 59,
  4, 12, 5, 6, 13, 20, 28, 21, 14, 7, 15, 22, 29, 36, 44, 37, 30, 23, 31, 38, 45, 52, 60, 53, 46, 39, 47, 54, 61, 62, 55, 63,
]);

// A codebook is three hexadecimal digits: the last quotient of its Golomb-Rice codes, their order, and the order of the
// exp-Golomb codes beyond.
export const FIRST_DC_BOOK = 0x056;

// Each value chooses the book for the next one of its kind. The last book serves all larger values.
/** By the size of the previous difference. */
export const DC_BOOKS = memory.data<i32>([0x001, 0x012, 0x123, 0x034]);
/** By the previous run. */
export const RUN_BOOKS = memory.data<i32>([
  0x201, 0x201, 0x101, 0x101, 0x001, 0x112, 0x112, 0x112, 0x112, 0x012, 0x012, 0x012, 0x012, 0x012, 0x012, 0x023,
]);
/** By the previous level, less one. */
export const LEVEL_BOOKS = memory.data<i32>([0x202, 0x101, 0x201, 0x001, 0x012, 0x012, 0x012, 0x012, 0x023]);

export const LAST_DC_BOOK = 3;
export const LAST_RUN_BOOK = 15;
export const LAST_LEVEL_BOOK = 8;
