// The manual lists every option and code, and its links lead somewhere.
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { OPTIONS, flagOf } from '../../src/conversion/options.js';
import { LOSSES } from '../../src/export/shortfalls.js';

const read = (path) => readFileSync(path, 'utf8');
const allIn = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
const PAGES = [
  'README.md',
  'shaders/README.md',
  'test/README.md',
  ...readdirSync('docs').map((name) => `docs/${name}`),
];

test('the list of codes matches the source', () => {
  const listed = allIn(read('docs/codes.md').split('## Errors')[1], /`([a-z0-9-]+)`/g);
  expect(listed).toEqual(allIn(read('src/codes.ts'), /'([a-z0-9-]+)'/g));
});

test('the list of losses matches the source', () =>
  expect(allIn(read('docs/codes.md').split(/## \w+/)[1], /`([a-z-]+)`/g)).toEqual(Object.keys(LOSSES)));

test.each(Object.keys(OPTIONS))('the reference has the option %s', (name) =>
  expect(read('docs/command-line.md')).toMatch(new RegExp(`\`${flagOf(name)}[\` ]`)),
);

test.each(PAGES.filter((page) => page.endsWith('.md')))('the links in %s resolve', (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const isBroken = (link) => {
    const [file, anchor] = link.split('#');
    const path = file ? join(dirname(page), file) : page;
    return (
      !existsSync(path) ||
      (anchor &&
        !allIn(read(path), /^#+ (.*)/gm)
          .map(anchorOf)
          .includes(anchor))
    );
  };
  expect(allIn(read(page), /\]\((?!https?:)([^)]+)\)/g).filter(isBroken)).toEqual([]);
});
