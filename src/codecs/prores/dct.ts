// The orthonormal 8×8 DCT, split into its even and odd halves.

const [C1, C2, C3, C4, C5, C6, C7] = [1, 2, 3, 4, 5, 6, 7].map((k) => Math.cos((k * Math.PI) / 16) / 2);

const columns = new Float64Array(64);

/**
 * Transforms the block whose rows start at `at`, `stride` apart. Coefficient n, in raster order, goes to
 * `out[base + places[n]]`, so that the caller gets them in coding order without another pass.
 */
export function forwardDct(
  samples: Uint16Array,
  at: number,
  stride: number,
  out: Float32Array,
  base: number,
  places: Int32Array,
): void {
  const t = columns;
  for (let y = 0; y < 8; y++, at += stride) {
    const s0 = samples[at] + samples[at + 7];
    const s1 = samples[at + 1] + samples[at + 6];
    const s2 = samples[at + 2] + samples[at + 5];
    const s3 = samples[at + 3] + samples[at + 4];
    const d0 = samples[at] - samples[at + 7];
    const d1 = samples[at + 1] - samples[at + 6];
    const d2 = samples[at + 2] - samples[at + 5];
    const d3 = samples[at + 3] - samples[at + 4];
    t[y] = C4 * (s0 + s3 + s1 + s2);
    t[y + 32] = C4 * (s0 + s3 - s1 - s2);
    t[y + 16] = C2 * (s0 - s3) + C6 * (s1 - s2);
    t[y + 48] = C6 * (s0 - s3) - C2 * (s1 - s2);
    t[y + 8] = C1 * d0 + C3 * d1 + C5 * d2 + C7 * d3;
    t[y + 24] = C3 * d0 - C7 * d1 - C1 * d2 - C5 * d3;
    t[y + 40] = C5 * d0 - C1 * d1 + C7 * d2 + C3 * d3;
    t[y + 56] = C7 * d0 - C5 * d1 + C3 * d2 - C1 * d3;
  }
  // The same butterflies again: one shared function would see two kinds of array, and run at half the speed.
  for (let u = 0, i = 0; u < 8; u++, i += 8) {
    const s0 = t[i] + t[i + 7];
    const s1 = t[i + 1] + t[i + 6];
    const s2 = t[i + 2] + t[i + 5];
    const s3 = t[i + 3] + t[i + 4];
    const d0 = t[i] - t[i + 7];
    const d1 = t[i + 1] - t[i + 6];
    const d2 = t[i + 2] - t[i + 5];
    const d3 = t[i + 3] - t[i + 4];
    out[base + places[u]] = C4 * (s0 + s3 + s1 + s2);
    out[base + places[u + 32]] = C4 * (s0 + s3 - s1 - s2);
    out[base + places[u + 16]] = C2 * (s0 - s3) + C6 * (s1 - s2);
    out[base + places[u + 48]] = C6 * (s0 - s3) - C2 * (s1 - s2);
    out[base + places[u + 8]] = C1 * d0 + C3 * d1 + C5 * d2 + C7 * d3;
    out[base + places[u + 24]] = C3 * d0 - C7 * d1 - C1 * d2 - C5 * d3;
    out[base + places[u + 40]] = C5 * d0 - C1 * d1 + C7 * d2 + C3 * d3;
    out[base + places[u + 56]] = C7 * d0 - C5 * d1 + C3 * d2 - C1 * d3;
  }
}
