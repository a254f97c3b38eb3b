// Every row of the tables of transfers, tone curves and still formats works, so a new row is tested when it is added.
import { readFileSync, readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { TRANSFERS, TRANSFER_NAMES } from '../../src/color/transfers.js';
import { parseOptions } from '../../src/conversion/options.js';
import { signalConverter } from '../../src/conversion/pipeline.js';
import { STILL_FORMATS } from '../../src/conversion/still-formats.js';
import { TONE_CURVES } from '../../src/conversion/tone-curves.js';
import { parseY4mHeader, writeY4mHeader } from '../../src/media/containers/y4m-header.js';
import { conversionOf } from '../support/reference.js';

function expectRisingGreys(options) {
  const convert = signalConverter(conversionOf(options));
  const levels = [0, 0.1, 0.3, 0.5, 0.7].map((signal) => convert([signal, signal, signal])[1]);
  expect(levels[0]).toBeCloseTo(0, 5);
  for (let i = 1; i < levels.length; i++) expect(levels[i]).toBeGreaterThan(levels[i - 1]);
}

test.each(Object.entries(TRANSFERS))('the transfer %s is parsed, converted and tagged', (name, { label, aliases }) => {
  for (const text of [name, label, ...aliases]) expect(parseOptions({ from: text })).toEqual({ from: name });
  for (const to of TRANSFER_NAMES) expectRisingGreys({ from: name, to });
  const { target } = conversionOf({ from: name, to: name });
  const header = writeY4mHeader({ width: 2, height: 2, frameRate: [25, 1], pixelAspect: [1, 1] }, target);
  expect(parseY4mHeader(header).tags.transfer).toBe(name);
});

test.each(Object.entries(TONE_CURVES))('the tone curve %s is parsed and applied', (name, { label, aliases }) => {
  for (const text of [name, label, ...aliases]) expect(parseOptions({ sdrCurve: text })).toEqual({ sdrCurve: name });
  expectRisingGreys({ from: 'pq', to: 'sdr', sdrCurve: name });
});

test.each(Object.entries(STILL_FORMATS))('the still format %s is RGB at each of its depths', (name, row) => {
  const targetFor = (options) => conversionOf({ from: 'pq', ...options }, {}, name).target;
  expect(targetFor({})).toMatchObject({ matrix: 'rgb', depth: row.depths[0], range: row.defaultRange });
  for (const outDepth of row.depths) expect(targetFor({ outDepth }).depth).toBe(outDepth);
});

test('every error and warning code is used', () => {
  const read = (path) => readFileSync(path, 'utf8');
  const paths = readdirSync('src', { recursive: true }).filter((path) => /\.tsx?$/.test(path) && path !== 'codes.ts');
  const source = paths.map((path) => read(`src/${path}`)).join('\n');
  const codes = [...read('src/codes.ts').matchAll(/'([a-z0-9-]+)'/g)].map(([, code]) => code);
  expect(codes.length).toBeGreaterThan(100);
  expect(codes.filter((code) => !new RegExp(`['"]${code}['"]`).test(source))).toEqual([]);
});
