import type { Target } from '../../conversion/conversion.js';
import { cicpOf } from '../../media/metadata/cicp.js';
import type { Size } from '../../picture/picture.js';

/** H.265 table A.8: `general_level_idc` is 30 times the level, and MaxLumaPs is the maximum picture size. */
const LEVEL_5_1 = 153;
const LEVEL_6_1 = 183;
const MAX_LUMA_PS_5_1 = 8912896;

/** Main 10, in the main tier. */
export function hevcCodecString({ width, height }: Size): string {
  return `hvc1.2.4.L${width * height > MAX_LUMA_PS_5_1 ? LEVEL_6_1 : LEVEL_5_1}.B0`;
}

/** High, Main and Constrained Baseline, because an encoder may support only the lower profiles. */
export const h264CodecStrings = (levelIdc: number): string[] =>
  ['6400', '4d00', '42e0'].map((profile) => `avc1.${profile}${levelIdc.toString(16)}`);

/** Level, maximum luma samples per second, and maximum luma samples per picture. */
// prettier-ignore
const VP9_LEVELS = [
  [21, 9216000, 245760], [30, 20736000, 552960], [31, 36864000, 983040], [40, 83558400, 2228224], [41, 160432128, 2228224],
  [50, 311951360, 8912896], [51, 588251136, 8912896], [52, 1176502272, 8912896], [61, 2353004544, 35651584], [62, Infinity, Infinity],
];

export function vp9CodecString(target: Target, { width, height }: Size, framesPerSecond: number): string {
  const area = width * height;
  const [level] = VP9_LEVELS.find(([, rate, size]) => area * framesPerSecond <= rate && area <= size)!;
  const profile = (target.depth > 8 ? 2 : 0) + (target.chroma === '420' ? 0 : 1);
  const subsampling = { 420: target.siting === 'topleft' ? 1 : 0, 422: 2, 444: 3 }[target.chroma];
  const { primaries, transfer, matrix } = cicpOf(target);
  const fullRange = Number(target.range === 'full');
  const fields = [profile, level, target.depth, subsampling, primaries, transfer, matrix, fullRange];
  return `vp09.${fields.map((field) => String(field).padStart(2, '0')).join('.')}`;
}
