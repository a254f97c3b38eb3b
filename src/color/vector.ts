import { mat3, vec3 } from 'gl-matrix';

export type Vec3 = [number, number, number];
/** Nine float64 values, column by column, as GLSL and gl-matrix hold them. */
export type Mat3 = number[];

// gl-matrix computes in the precision of its output array, so plain arrays keep float64.
const blank = (): Mat3 => new Array<number>(9).fill(0);

export const IDENTITY: Mat3 = [1, 0, 0, 0, 1, 0, 0, 0, 1];

export function fromRows(a: Vec3, b: Vec3, c: Vec3): Mat3 {
  return mat3.transpose(blank(), [...a, ...b, ...c]) as Mat3;
}

export function invert(m: Mat3): Mat3 {
  return mat3.invert(blank(), m) as Mat3;
}

/** The last matrix is applied first. */
export function multiply(...matrices: Mat3[]): Mat3 {
  return matrices.reduce((a, b) => mat3.multiply(blank(), a, b) as Mat3);
}

export function diagonal([a, b, c]: Vec3): Mat3 {
  return [a, 0, 0, 0, b, 0, 0, 0, c];
}

export function transform(m: Mat3, v: Vec3): Vec3 {
  return vec3.transformMat3([0, 0, 0], v, m) as Vec3;
}

export function map3(v: Vec3, f: (value: number, channel: number) => number): Vec3 {
  return [f(v[0], 0), f(v[1], 1), f(v[2], 2)];
}

export const scale = (v: Vec3, by: number): Vec3 => [v[0] * by, v[1] * by, v[2] * by];
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const max3 = (v: Vec3): number => Math.max(v[0], v[1], v[2]);
export const clamp = (x: number, low: number, high: number): number => Math.min(Math.max(x, low), high);
