// The command line's names and outputs.
import { existsSync, mkdirSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { namedInput } from '../../src/cli/inputs.js';
import { fileOutput, folderOutput } from '../../src/cli/outputs.js';
import { expand, matches } from '../../src/cli/patterns.js';
import { withCode } from '../support/codes.js';
import { scratch } from '../support/ffmpeg.js';
import { NEEDS_UNIX } from '../support/needs.js';

function folderWith(...names) {
  const root = scratch();
  for (const name of names) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), name);
  }
  return root;
}

test.each([
  ['*.mov', ['B.MOV', 'a [1].mov', 'a.mov']],
  ['?.mov', ['B.MOV', 'a.mov']],
  ['a [1].*', ['a [1].mov']],
  ['day (*)/*.mov', ['day (1)/c.mov', 'day (2)/d.mov']],
  ['*/c.mov', ['day (1)/c.mov']],
  ['._*', ['._a.mov']],
  ['*.avi', ['*.avi']],
  ['none/*.mov', ['none/*.mov']],
])('%s expands to %j', async (pattern, expected) => {
  const root = folderWith(
    'a.mov',
    'B.MOV',
    'a [1].mov',
    '._a.mov',
    'amov',
    'dir.mov/x',
    'day (1)/c.mov',
    'day (2)/d.mov',
  );
  expect(await expand(join(root, pattern))).toEqual(expected.map((name) => join(root, name)));
});

test('a file with a wildcard in its name is taken literally', NEEDS_UNIX, async () => {
  const path = join(folderWith('why?.mov', 'whys.mov'), 'why?.mov');
  expect(await expand(path)).toEqual([path]);
});

test('a pattern matches what its definition says', () => {
  const byDefinition = ([first, ...rest], name) => {
    if (first === undefined) return name.length === 0;
    if (first === '*')
      return byDefinition(rest, name) || (name.length > 0 && byDefinition([first, ...rest], name.slice(1)));
    return (
      name.length > 0 && [name[0].toLowerCase(), '?'].includes(first.toLowerCase()) && byDefinition(rest, name.slice(1))
    );
  };
  const letter = fc.constantFrom(...'aAb.[](){}+^$|\\-, \né🎬');
  const keep = fc.constantFrom(null, null, null, '*', '?', '**', 'a');
  fc.assert(
    fc.property(fc.array(fc.tuple(letter, keep), { maxLength: 8 }), (pairs) => {
      const [name, pattern] = [pairs.map(([one]) => one), pairs.map(([one, other]) => other ?? one)].map(
        (list) => `x${list.join('')}`,
      );
      expect(matches(pattern, name)).toBe(byDefinition([...pattern], [...name]));
    }),
  );
});

test('files are told apart by all 64 bits of their inodes', async () => {
  const path = join(folderWith('a.mov'), 'a.mov');
  const { stats } = await namedInput(path);
  expect(stats.ino).toBe(statSync(path, { bigint: true }).ino);
  await expect(fileOutput(path, { force: true, inputs: [stats] })).rejects.toThrow(withCode('output-is-input'));
  await (await fileOutput(path, { force: true, inputs: [{ ...stats, ino: stats.ino + 1n }] })).discard();
});

const GUARD = { force: false, inputs: [] };

test('a failed run removes the folders that it made, but not what others have put in them', async () => {
  const root = scratch();
  await (await folderOutput(join(root, 'a/b/c'), GUARD)).discard();
  expect(readdirSync(root)).toEqual([]);

  const output = await folderOutput(join(root, 'a/b'), GUARD);
  await output.write('frame.png', 0, Uint8Array.of(1));
  writeFileSync(join(root, 'a/theirs.txt'), '');
  await output.discard();
  expect(readdirSync(root, { recursive: true }).sort()).toEqual(['a', join('a', 'theirs.txt')]);
});

test('a file that appears during a run is not replaced', async () => {
  const root = scratch();
  const output = await folderOutput(root, GUARD);
  for (const name of ['a.png', 'b.png']) await output.write(name, 0, Uint8Array.of(1));
  writeFileSync(join(root, 'b.png'), 'theirs');
  await expect(output.commit()).rejects.toThrow(withCode('output-exists'));
  await output.discard();
  expect([existsSync(join(root, 'a.png')), readFileSync(join(root, 'b.png'), 'utf8')]).toEqual([false, 'theirs']);
});
