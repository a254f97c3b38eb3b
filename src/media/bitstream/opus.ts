// The TOC byte of an Opus packet (RFC 6716, 3.1).

/** Configurations 0-11 are SILK, 12-15 hybrid, and the rest CELT. */
const frameMs = (config: number) =>
  config < 12 ? [10, 20, 40, 60][config % 4] : config < 16 ? [10, 20][config % 2] : [2.5, 5, 10, 20][config % 4];

export function opusSeconds([toc, count = 0]: Uint8Array): number {
  return (frameMs(toc >> 3) * [1, 2, 2, count & 63][toc & 3]) / 1000;
}
