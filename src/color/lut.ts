// 3D LUTs: making them from a conversion, applying them, and measuring what they lose.
import type { Conversion } from './conversion.js';
import { Histogram, type Spread } from './histogram.js';
import { deltaEItp } from './itp.js';
import { signalConverter, signalToLight } from './pipeline.js';
import { primariesMatrix } from './primaries.js';
import type { Signal } from './signal.js';
import { IDENTITY, clamp, map3, transform, type Mat3, type Vec3 } from './vector.js';
import { misreadMatrix } from './ycbcr.js';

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
}

/** A LUT, and what applies it. */
export interface LutRoute {
  readonly lut: Lut;
  /** A box that decodes and encodes Y'CbCr with BT.709, whatever the signal's matrix. */
  readonly throughBt709Box: boolean;
}

export const LUT_SIZES = { least: 2, most: 129, usual: 33 };

/** table value = scale · signal + offset. An extended table spans codes 0…1023 of a narrow-range signal. */
export const LUT_SCALES: Record<LutRange, { scale: number; offset: number }> = {
  nominal: { scale: 1, offset: 0 },
  extended: { scale: 876 / 1023, offset: 64 / 1023 },
};

const toTable = (rgb: Vec3, range: LutRange) =>
  map3(rgb, (x) => x * LUT_SCALES[range].scale + LUT_SCALES[range].offset);
const fromTable = (v: Vec3, range: LutRange) =>
  map3(v, (x) => (x - LUT_SCALES[range].offset) / LUT_SCALES[range].scale);

/** What a BT.709 box makes of a signal's R'G'B' (`into`), and what its own R'G'B' means once it has left (`outOf`). */
export function boxMatrices({ matrix }: Signal, isBox: boolean): { into: Mat3; outOf: Mat3 } {
  if (!isBox || matrix === 'rgb') return { into: IDENTITY, outOf: IDENTITY };
  return { into: misreadMatrix(matrix, 'bt709'), outOf: misreadMatrix('bt709', matrix) };
}

export interface LutRequest {
  readonly size: number;
  readonly range: LutRange;
  readonly forBt709Box: boolean;
}

/** What a table of endless size would hold: table values to table values. */
function endlessTable(conversion: Conversion, { range, forBt709Box }: LutRequest): (v: Vec3) => Vec3 {
  const convert = signalConverter(conversion);
  const toSource = boxMatrices(conversion.source, forBt709Box).outOf;
  const toBox = boxMatrices(conversion.target, forBt709Box).into;
  const limited = (v: Vec3) => map3(v, (x) => clamp(x, 0, 1));
  return (v) => limited(toTable(transform(toBox, convert(transform(toSource, fromTable(limited(v), range)))), range));
}

export function makeLut(conversion: Conversion, request: LutRequest): Lut {
  const { size, range } = request;
  const valueAt = endlessTable(conversion, request);
  const rows = new Float32Array(3 * size ** 3);
  for (let i = 0; i < size ** 3; i++) {
    rows.set(valueAt(map3([i, i / size, i / size / size], (x) => (Math.floor(x) % size) / (size - 1))), 3 * i);
  }
  return { shaper: null, cube: { size, min: [0, 0, 0], max: [1, 1, 1], rows }, inRange: range, outRange: range };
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

type Converter = (rgb: Vec3) => Vec3;

function around(conversion: Conversion, { lut, throughBt709Box }: LutRoute, lookUp: Converter): Converter {
  const { into } = boxMatrices(conversion.source, throughBt709Box);
  const { outOf } = boxMatrices(conversion.target, throughBt709Box);
  return (rgb) => transform(outOf, fromTable(lookUp(toTable(transform(into, rgb), lut.inRange)), lut.outRange));
}

/** The route as a function from source R'G'B' to output R'G'B'. */
export function lutConverter(conversion: Conversion, route: LutRoute): Converter {
  const { shaper, cube } = route.lut;
  return around(conversion, route, (v) => {
    if (shaper) v = linear(v, shaper);
    return cube ? tetrahedral(v, cube) : v;
  });
}

const ERROR_SAMPLES = 30000;
/** Steps of a low-discrepancy sequence: it covers the cube evenly and never falls in step with a table's nodes. */
const STEPS: Vec3 = [0.8191725133961645, 0.6710436067037893, 0.5497004779019703];

/** ΔE ITP between the route and the formulas, over source R'G'B' from 0 to 1. */
export function lutError(conversion: Conversion, route: LutRoute, exact = signalConverter(conversion)): Spread {
  const approximate = lutConverter(conversion, route);
  const toBt2020 = primariesMatrix(conversion.target.primaries, 'bt2020');
  const light = (rgb: Vec3) => transform(toBt2020, signalToLight(rgb, conversion.target, conversion));
  const errors = new Histogram();
  for (let i = 0; i < ERROR_SAMPLES; i++) {
    const rgb = map3(STEPS, (step) => (0.5 + i * step) % 1);
    errors.add(deltaEItp(light(exact(rgb)), light(approximate(rgb))) * 100);
  }
  return errors.spread((bin) => bin / 100);
}

/** The part of a made LUT's error that its size decides, without what its range clips. */
export function interpolationError(conversion: Conversion, request: LutRequest, lut: Lut): Spread {
  const route = { lut, throughBt709Box: request.forBt709Box };
  return lutError(conversion, route, around(conversion, route, endlessTable(conversion, request)));
}
