// Each SIMD kernel of the HEVC encoder against its scalar reference.
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileAssembly } from '../../scripts/assemblyscript.js';
import { TWINS } from '../support/hevc-twins.js';
import { random } from '../support/reference.js';

const binary = readFileSync(await compileAssembly('src/codecs/hevc/assembly/kernels/index.ts'));
const { memory, firstFreeAddress, ...kernels } = (await WebAssembly.instantiate(binary)).instance.exports;
memory.grow(2);
const shorts = new Int16Array(memory.buffer);

// Three areas, each with room before it. Pictures have this stride.
const STRIDE = 208;
const AREA_BYTES = 20480;
const START = 16 * Math.ceil(firstFreeAddress() / 16);
const [A, B, OUT] = [0, 1, 2].map((i) => START + i * AREA_BYTES + 2048);

const between = (min, max) => fc.integer({ min, max });
const oneOf = fc.constantFrom;
const sizes = (min, max) => oneOf(...[4, 8, 16, 32, 64].filter((size) => size >= min && size <= max));
const apart = oneOf(2, STRIDE, STRIDE + 2, STRIDE - 2);
const SAMPLES = [0, 1023];
const SHORTS = [-32768, 32767];
const offsets = fc
  .tuple(between(0, 31), between(0, 31), between(-31, 0), between(-31, 0))
  .map((four) => new Int32Array(Int8Array.from(four).buffer)[0]);

/** Each kernel's arguments, the range of what it reads, and the type of the sums that it leaves at `OUT`. */
const CALLS = {
  copyBlock: [[A, STRIDE, OUT, 128, sizes(4, 64), between(1, 64)], SHORTS],
  transpose8: [[A, STRIDE, OUT, 16], SHORTS],
  subtract: [[A, B, OUT, sizes(4, 32)], SAMPLES],
  addResidual: [[A, B, OUT, STRIDE, sizes(4, 32)], SHORTS],
  shrinkRow: [[A, STRIDE, OUT, between(1, 24)], SAMPLES],
  limitSamples: [[A, sizes(8, 64)], SHORTS],
  sad: [[A, B, STRIDE, sizes(8, 64)], SAMPLES],
  ssd: [[A, B, sizes(4, 64)], SAMPLES],
  satd: [[A, B, sizes(4, 64)], SAMPLES],
  slopeSums: [[A, B, sizes(8, 64), OUT], SAMPLES, Float32Array],
  interpolateLuma: [[A, STRIDE, OUT, sizes(8, 64), between(0, 3), between(0, 3)], SAMPLES],
  interpolateChroma: [[A, STRIDE, OUT, sizes(4, 32), between(0, 7), between(0, 7)], SAMPLES],
  blend: [
    [A, B, OUT, sizes(4, 64)],
    [-25100, 25100],
  ],
  blendWeighted: [
    [A, B, OUT, sizes(4, 64), between(1, 127), between(1, 127), between(-1024, 1016)],
    [-25100, 25100],
  ],
  planar: [[A, B, OUT, sizes(4, 32)], SAMPLES],
  angular: [[A, OUT, sizes(4, 32), between(-32, 32)], SAMPLES],
  smoothLine: [[A, OUT, sizes(16, 64)], SAMPLES],
  multiply: [
    [A, B, OUT, sizes(4, 32), sizes(4, 32), sizes(4, 32), between(3, 11), between(0, 1)],
    [-4000, 4000],
  ],
  subBlocksAbove: [[A, sizes(4, 32), between(0, 32767)], SHORTS],
  filterLumaEdge: [[A, STRIDE, between(0, 256), between(1, 96)], SAMPLES],
  tallyEdges: [[A, B, STRIDE, sizes(8, 64), between(1, 64), apart, OUT], SAMPLES, Int32Array],
  offsetEdges: [[A, OUT, STRIDE, sizes(8, 64), between(1, 64), apart, offsets], SAMPLES],
};

/** Noise of several strengths, or only the two extremes, which is where a sum would overflow. */
function scatter(seed, spread, [min, max]) {
  const next = random(seed);
  const middle = min + next() * (max - min);
  for (let i = START / 2; i < (START + 3 * AREA_BYTES) / 2; i++) {
    const value = spread === Infinity ? (next() < 0.5 ? min : max) : middle + (next() - 0.5) * spread * (max - min);
    shorts[i] = Math.min(Math.max(value, min), max);
  }
}

/** Sums beyond 32 bits are kept as floats. */
const asFloat = (value) =>
  expect.toSatisfy((got) => Math.abs(got - value) <= Math.max(Math.abs(value), 2 ** 24) * 2 ** -19);

test('every kernel has a reference and a test', () => {
  expect(Object.keys(TWINS).toSorted()).toEqual(Object.keys(kernels).toSorted());
  expect(Object.keys(CALLS).toSorted()).toEqual(Object.keys(kernels).toSorted());
});

test.each(Object.keys(CALLS))('%s matches its reference', (name) => {
  const [parameters, range, Sums] = CALLS[name];
  const calls = fc.tuple(...parameters.map((one) => (typeof one === 'number' ? fc.constant(one) : one)));
  const property = fc.property(calls, fc.nat(), oneOf(0.003, 0.01, 0.03, 0.2, 2, Infinity), (args, seed, spread) => {
    scatter(seed, spread, range);
    const written = new Map();
    const wanted = TWINS[name]({ get: (at) => shorts[at / 2], set: (at, value) => written.set(at, value) }, ...args);
    const result = kernels[name](...args);
    expect([...written].filter(([at, value]) => shorts[at / 2] !== value)).toEqual([]);
    if (Sums)
      expect([...new Sums(memory.buffer, OUT, wanted.length)]).toEqual(
        Sums === Int32Array ? wanted : wanted.map(asFloat),
      );
    else expect(result).toEqual(name === 'ssd' && wanted >= 2 ** 24 ? asFloat(wanted) : wanted);
    expect(written.size > 0 || wanted !== undefined).toBe(true);
  });
  fc.assert(property, name === 'filterLumaEdge' ? {} : { numRuns: fc.readConfigureGlobal().numRuns / 3 });
});
