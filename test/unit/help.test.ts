// Commands share their options' help, and reword it where it would be wrong for them.
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addCompare } from '../../src/cli/commands/compare.js';
import { addLut } from '../../src/cli/commands/lut.js';
import { conversionOf } from '../support/reference.js';

function helpOf(add) {
  const program = new Command();
  add(program);
  return Object.fromEntries(program.commands[0].options.map(({ long, description }) => [long, description]));
}

test('lut offers nothing that needs a clip, and states the real defaults', () => {
  const help = helpOf(addLut);
  expect(Object.values(help).join()).not.toMatch(/tagged|metadata|measure/);
  expect(help['--from']).toMatch(/\(required\)$/);
  expect(help['--source-peak']).toContain(`(default: ${conversionOf({ from: 'pq' }).sourcePeakNits})`);
});

test("compare's output options describe the second clip", () => {
  const help = helpOf(addCompare);
  for (const flag of ['--to', '--out-matrix', '--out-primaries', '--out-range'])
    expect(help[flag]).toMatch(/^B's .*\(default: as tagged\)$/);
});
