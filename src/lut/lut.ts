// LUT types, and float64 lookup. Keep in step with shaders/color/lut.glsl.
import { plainMatrixOf, type SourceSignal } from '../color/signal.js';
import { IDENTITY, clamp, map3, transform, type Mat3, type Vec3 } from '../color/vector.js';
import { misreadMatrix } from '../color/ycbcr.js';
import type { Conversion } from '../conversion/conversion.js';
import type { SignalConverter } from '../conversion/pipeline.js';
import type { LutPurpose } from './purpose.js';

export type LutRange = 'nominal' | 'extended';

/** RGB rows over the domain min…max: `size` of them in a 1D table, size³ with red fastest in a 3D one. */
export interface Table {
  readonly size: number;
  readonly min: Vec3;
  readonly max: Vec3;
  readonly rows: Float32Array;
}

export interface Lut {
  readonly shaper: Table | null;
  readonly cube: Table | null;
  readonly inRange: LutRange;
  readonly outRange: LutRange;
  /** For a LUT from a file. */
  readonly purpose?: LutPurpose | null;
}

export interface LutRoute {
  readonly lut: Lut;
  /** Simulates a LUT box that decodes and encodes Y'CbCr with BT.709, whatever the signal's matrix. */
  readonly throughBt709Box: boolean;
}

export const LUT_SIZES = { min: 2, max: 129, byDefault: 33 };

/** table value = scale · signal + offset. An extended table spans codes 0…1023 of a narrow-range signal. */
export const LUT_SCALES: Record<LutRange, { scale: number; offset: number }> = {
  nominal: { scale: 1, offset: 0 },
  extended: { scale: 876 / 1023, offset: 64 / 1023 },
};

export const toTable = (rgb: Vec3, range: LutRange) =>
  map3(rgb, (x) => x * LUT_SCALES[range].scale + LUT_SCALES[range].offset);
export const fromTable = (v: Vec3, range: LutRange) =>
  map3(v, (x) => (x - LUT_SCALES[range].offset) / LUT_SCALES[range].scale);

/** Matrices from the signal's R'G'B' to the R'G'B' inside a BT.709 LUT box (`into`), and back (`outOf`). */
export function boxMatrices(signal: SourceSignal, isBox: boolean): { into: Mat3; outOf: Mat3 } {
  const matrix = plainMatrixOf(signal);
  if (!isBox || matrix === 'rgb') return { into: IDENTITY, outOf: IDENTITY };
  return { into: misreadMatrix(matrix, 'bt709'), outOf: misreadMatrix('bt709', matrix) };
}

function locate(v: Vec3, { size, min, max }: Table): { cell: Vec3; fraction: Vec3 } {
  const at = map3(v, (x, c) => clamp((x - min[c]) / (max[c] - min[c]), 0, 1) * (size - 1));
  const cell = map3(at, (x) => Math.min(Math.floor(x), size - 2));
  return { cell, fraction: map3(at, (x, c) => x - cell[c]) };
}

function linear(v: Vec3, table: Table): Vec3 {
  const { cell, fraction } = locate(v, table);
  return map3(fraction, (f, c) => table.rows[3 * cell[c] + c] * (1 - f) + table.rows[3 * cell[c] + 3 + c] * f);
}

function tetrahedral(v: Vec3, table: Table): Vec3 {
  const { size, rows } = table;
  const { cell, fraction } = locate(v, table);
  const strides = [3, 3 * size, 3 * size * size];
  let at = cell[0] * strides[0] + cell[1] * strides[1] + cell[2] * strides[2];
  const result: Vec3 = [rows[at], rows[at + 1], rows[at + 2]];
  // Walk from the cell's dark corner to its bright one, along the axes in order of their fractions.
  for (const axis of [0, 1, 2].sort((a, b) => fraction[b] - fraction[a])) {
    for (let c = 0; c < 3; c++) result[c] += fraction[axis] * (rows[at + strides[axis] + c] - rows[at + c]);
    at += strides[axis];
  }
  return result;
}

/** Wraps `lookUp`, which works on table values, in the route's range scaling and LUT box matrices. */
export function wrapInRoute(
  conversion: Conversion,
  { lut, throughBt709Box }: LutRoute,
  lookUp: (v: Vec3) => Vec3,
): SignalConverter {
  const { into } = boxMatrices(conversion.source, throughBt709Box);
  const { outOf } = boxMatrices(conversion.target, throughBt709Box);
  return (rgb) => transform(outOf, fromTable(lookUp(toTable(transform(into, rgb), lut.inRange)), lut.outRange));
}

export function lutConverter(conversion: Conversion, route: LutRoute): SignalConverter {
  const { shaper, cube } = route.lut;
  return wrapInRoute(conversion, route, (v) => {
    if (shaper) v = linear(v, shaper);
    return cube ? tetrahedral(v, cube) : v;
  });
}
