// These tests use the built package as an outside program does, and compare it with each release's recorded answers.
// With NITSHIFT_RELEASE set to a built checkout of a release, they run on that, and record the answers that are missing.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'vitest';

const RELEASE = process.env.NITSHIFT_RELEASE;
export const PACKAGE = resolve(RELEASE ?? '.');
export const MANIFEST = JSON.parse(readFileSync(resolve(PACKAGE, 'package.json')));

/** A file that the release wrote. */
export const stored = (name) => resolve('test/release/stored', name);

function within(tolerance, answer) {
  if (typeof answer === 'number') return expect.closeTo(answer, -Math.log10(2 * tolerance));
  if (Array.isArray(answer)) return answer.map((item) => within(tolerance, item));
  if (answer === null || typeof answer !== 'object') return answer;
  return Object.fromEntries(Object.entries(answer).map(([name, value]) => [name, within(tolerance, value)]));
}

/** Fields may be added to an answer, but none may be removed or changed. */
export function answersOf(topic) {
  const path = `test/release/answers/${topic}.json`;
  const answers = existsSync(path) ? JSON.parse(readFileSync(path)) : {};
  function answerTo(question, actual) {
    if (RELEASE && !(question in answers)) {
      answers[question] = actual;
      const lines = Object.entries(answers).map((pair) => pair.map((part) => JSON.stringify(part)).join(': '));
      writeFileSync(path, `{\n${lines.join(',\n')}\n}\n`);
    }
    expect(Object.keys(answers), 'the recorded questions').toContain(question);
    return answers[question];
  }
  const asReleased = (question, actual, tolerance = 1e-9) =>
    expect([actual], question).toMatchObject([within(tolerance, answerTo(question, actual))]);
  return { answerTo, asReleased };
}

/** Another GPU may round a sample the other way. */
export const ONE_CODE = 1.5;

/** Every value of every option that takes a name, and a few of those that take a number. */
export const VALUES = {
  from: ['pq', 'hlg', 'sdr'],
  to: ['pq', 'hlg', 'sdr'],
  peak: [100, '2,000 nits', 10000],
  sourcePeak: [100, 4000, 10000],
  highlights: ['rolloff', 'clip'],
  sourceWhite: [10, 100, 2000],
  gammaFormula: ['log10', 'extended'],
  superWhite: ['keep', 'clip'],
  matrix: ['bt2020', 'bt709', 'bt601', 'BT.2020'],
  primaries: ['bt2020', 'p3', 'bt709'],
  range: ['narrow', 'full', 'limited'],
  siting: ['left', 'topleft', 'center'],
  outMatrix: ['bt2020', 'bt709', 'bt601'],
  outPrimaries: ['bt2020', 'p3', 'bt709'],
  outRange: ['narrow', 'full'],
  outChroma: ['420', '422', '444'],
  outDepth: [8, 10, 12, 16],
};

/** Sets of options that have every one of these values between them. */
export function mixesOf(values) {
  const count = Math.max(...Object.values(values).map((list) => list.length));
  return Array.from({ length: count }, (_, mix) =>
    Object.fromEntries(Object.entries(values).map(([name, list], i) => [name, list[(mix + i) % list.length]])),
  );
}
