// Builds a 3D LUT from a conversion, and measures its error.
import { deltaEItp } from '../color/itp.js';
import { signalToLight } from '../color/light.js';
import { primariesMatrix } from '../color/primaries.js';
import { clamp, map3, transform, type Vec3 } from '../color/vector.js';
import type { Conversion } from '../conversion/conversion.js';
import { signalConverter } from '../conversion/pipeline.js';
import { Histogram, type Spread } from '../picture/histogram.js';
import { wrapInRoute, boxMatrices, fromTable, lutConverter, toTable } from './lut.js';
import type { Lut, LutRange, LutRoute } from './lut.js';

export interface LutRequest {
  readonly size: number;
  readonly range: LutRange;
  readonly forBt709Box: boolean;
}

/** The lookup of an infinitely large table, from table values to table values. */
function idealTable(conversion: Conversion, { range, forBt709Box }: LutRequest): (v: Vec3) => Vec3 {
  const convert = signalConverter(conversion);
  const toSource = boxMatrices(conversion.source, forBt709Box).outOf;
  const toBox = boxMatrices(conversion.target, forBt709Box).into;
  const limited = (v: Vec3) => map3(v, (x) => clamp(x, 0, 1));
  return (v) => {
    const source = transform(toSource, fromTable(limited(v), range));
    return limited(toTable(transform(toBox, convert(source)), range));
  };
}

export function makeLut(conversion: Conversion, request: LutRequest): Lut {
  const { size, range } = request;
  const valueAt = idealTable(conversion, request);
  const rows = new Float32Array(3 * size ** 3);
  for (let i = 0; i < size ** 3; i++) {
    const node = map3([i, i / size, i / size / size], (x) => Math.floor(x) % size);
    rows.set(valueAt(map3(node, (index) => index / (size - 1))), 3 * i);
  }
  return { shaper: null, cube: { size, min: [0, 0, 0], max: [1, 1, 1], rows }, inRange: range, outRange: range };
}

const ERROR_SAMPLES = 30000;
const BINS_PER_DELTA_E = 100;
/** Steps of a low-discrepancy sequence, which covers the cube evenly and never aligns with a table's nodes. */
const STEPS: Vec3 = [0.8191725133961645, 0.6710436067037893, 0.5497004779019703];

/** ΔE ITP between the route and the formulas, over source R'G'B' from 0 to 1. */
export function lutError(conversion: Conversion, route: LutRoute, exact = signalConverter(conversion)): Spread {
  const approximate = lutConverter(conversion, route);
  const toBt2020 = primariesMatrix(conversion.target.primaries, 'bt2020');
  const light = (rgb: Vec3) => transform(toBt2020, signalToLight(rgb, conversion.target, conversion));
  const errors = new Histogram();
  for (let i = 0; i < ERROR_SAMPLES; i++) {
    const rgb = map3(STEPS, (step) => (0.5 + i * step) % 1);
    errors.add(deltaEItp(light(exact(rgb)), light(approximate(rgb))) * BINS_PER_DELTA_E);
  }
  return errors.spread((bin) => bin / BINS_PER_DELTA_E);
}

/** The error due to the LUT's size alone, excluding what its range clips. */
export function interpolationError(conversion: Conversion, request: LutRequest, lut: Lut): Spread {
  const route = { lut, throughBt709Box: request.forBt709Box };
  return lutError(conversion, route, wrapInRoute(conversion, route, idealTable(conversion, request)));
}
