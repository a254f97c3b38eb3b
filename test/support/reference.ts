// Float64 reference pictures for the shaders. The resampling here is written independently of theirs.
import { readFileSync } from 'node:fs';
import { deltaEItp } from '../../src/color/itp.js';
import { signalToLight } from '../../src/color/light.js';
import { primariesMatrix } from '../../src/color/primaries.js';
import { sourceSignalOf } from '../../src/color/source-signal.js';
import { clamp, transform } from '../../src/color/vector.js';
import { codeLimits, codingOf, signalToCodes } from '../../src/color/ycbcr.js';
import { resolveConversion } from '../../src/conversion/conversion.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { NO_TAGS } from '../../src/conversion/tags.js';

export const conversionOf = (options, facts = {}, medium = 'video') =>
  resolveConversion(
    { depth: 10, chroma: '444', rotation: 0, ...facts, tags: { ...NO_TAGS, ...facts.tags } },
    options,
    medium,
  );

/** Computed by colour-science 0.4.3 (BSD-3-Clause). */
export const VECTORS = readFileSync('test/fixtures/transcode.csv', 'utf8')
  .trim()
  .split('\n')
  .slice(1)
  .map((line) => {
    const [from, to, ...numbers] = line.split(',');
    const [peak, ...rgb] = numbers.map(Number);
    return { options: { from, to, peak }, input: rgb.slice(0, 3), output: rgb.slice(3) };
  });

export function random(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

export function largestDifference(a, b) {
  if (a.length !== b.length) return Infinity;
  let max = 0;
  for (let i = 0; i < a.length; i++) max = Math.max(max, Math.abs(a[i] - b[i]));
  return max;
}

export const frameDifference = (a, b) => Math.max(...a.planes.map((plane, i) => largestDifference(plane, b.planes[i])));

/** A pixel's codes, with chroma interpolated bilinearly. */
export function codesAt({ width, height, chroma, planes }, x, y, siting = 'left') {
  const [across, down] = { 420: [2, 2], 422: [2, 1], 444: [1, 1] }[chroma];
  const columns = Math.ceil(width / across);
  const rows = Math.ceil(height / down);
  const u = clamp((x - (across === 2 && siting === 'center' ? 0.5 : 0)) / across, 0, columns - 1);
  const v = clamp((y - (down === 2 && siting !== 'topleft' ? 0.5 : 0)) / down, 0, rows - 1);
  const row = (plane, j) =>
    plane[j * columns + Math.floor(u)] * (1 - (u % 1)) + plane[j * columns + Math.ceil(u)] * (u % 1);
  const sample = (plane) => row(plane, Math.floor(v)) * (1 - (v % 1)) + row(plane, Math.ceil(v)) * (v % 1);
  return [planes[0][y * width + x], sample(planes[1]), sample(planes[2])];
}

/** The frame converted to 4:4:4, limited but not rounded. */
export function convertFrame(frame, conversion, convert = signalConverter(conversion)) {
  const { source, target } = conversion;
  const signalOf = sourceSignalOf(source, frame.depth, frame.reshaping);
  const to = codingOf(target, target.depth);
  const planes = [0, 1, 2].map(() => new Float64Array(frame.width * frame.height));
  for (let i = 0; i < planes[0].length; i++) {
    const rgb = signalOf(codesAt(frame, i % frame.width, Math.floor(i / frame.width), source.siting));
    signalToCodes(convert(rgb), to).forEach(
      (code, c) => (planes[c][i] = clamp(code, ...codeLimits(target.range, target.depth))),
    );
  }
  return { ...frame, depth: target.depth, chroma: '444', planes };
}

/** Mean ΔE ITP between two frames' light, over every `step`th pixel. PQ light is limited to the peak. */
export function meanDifference(source, output, conversion, step = 1) {
  const lightOf = (frame, signal) => {
    const signalOf = sourceSignalOf(signal, frame.depth, frame.reshaping);
    const toBt2020 = primariesMatrix(signal.primaries, 'bt2020');
    return (i) => {
      const codes = codesAt(frame, i % frame.width, Math.floor(i / frame.width), conversion.source.siting);
      const nits = transform(toBt2020, signalToLight(signalOf(codes), signal, conversion));
      return signal.transfer === 'pq' ? nits.map((value) => Math.min(value, conversion.peakNits)) : nits;
    };
  };
  const a = lightOf(source, conversion.source);
  const b = lightOf(output, conversion.target);
  let sum = 0;
  let count = 0;
  for (let i = 0; i < source.width * source.height; i += step, count++) sum += deltaEItp(a(i), b(i));
  return sum / count;
}

export function psnr(expected, actual) {
  let sum = 0;
  let count = 0;
  expected.forEach(({ planes, depth }, n) =>
    planes.forEach((plane, c) => {
      const other = actual[n].planes[c];
      const scale = 2 ** (depth - actual[n].depth);
      let squares = 0;
      for (let i = 0; i < plane.length; i++) squares += (plane[i] - other[i] * scale) ** 2;
      sum += squares;
      count += plane.length;
    }),
  );
  return 10 * Math.log10((2 ** expected[0].depth - 1) ** 2 / (sum / count));
}
