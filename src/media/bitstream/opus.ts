// The first bytes of an Opus packet (RFC 6716, 3.1).

/** By configuration: SILK's twelve, the four hybrids, then CELT's. */
const frameMs = (config: number) =>
  config < 12 ? [10, 20, 40, 60][config % 4] : config < 16 ? [10, 20][config % 2] : [2.5, 5, 10, 20][config % 4];

export function opusSeconds([toc, count = 0]: Uint8Array): number {
  return (frameMs(toc >> 3) * [1, 2, 2, count & 63][toc & 3]) / 1000;
}
