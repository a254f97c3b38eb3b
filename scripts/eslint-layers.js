// An ESLint rule: imports point only to lower layers, and form no cycle. The common plugins ignore type imports,
// which tangle a design just as much.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

const fromRoot = (path) => relative(resolve(import.meta.dirname, '..'), path).replaceAll('\\', '/');

/** Static, dynamic and type imports of the project's own files, each with its place in the text. */
function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    if (!fileName.startsWith('.')) return [];
    const stem = resolve(dirname(file), fileName.replace(/(\.js|\.ts\?.*)$/, ''));
    return [`${stem}.ts`, `${stem}.tsx`].filter(existsSync).map((target) => ({ target, pos }));
  });
}

const known = new Map();

function importsOnDisk(file) {
  const { mtimeMs } = statSync(file);
  if (known.get(file)?.mtimeMs !== mtimeMs)
    known.set(file, { mtimeMs, imports: importsIn(file, readFileSync(file, 'utf8')) });
  return known.get(file).imports;
}

/** The files along a chain of imports between the two, or null if there is none. */
function chain(from, to, seen = new Set()) {
  if (from === to) return [to];
  if (seen.has(from)) return null;
  seen.add(from);
  for (const { target } of importsOnDisk(from)) {
    const rest = chain(target, to, seen);
    if (rest) return [from, ...rest];
  }
  return null;
}

/**
 * `layers` gives each path the layers that it may import. A file belongs to the longest path that it starts with.
 * A name in a list stands for every layer that starts with it.
 */
export function layersRule(layers) {
  const byLength = Object.keys(layers).sort((a, b) => b.length - a.length);
  const layerOf = (file) => byLength.find((layer) => fromRoot(file).startsWith(layer));
  const check = ({ filename, sourceCode, report }) => {
    const reportAt = (pos, message) => report({ loc: sourceCode.getLocFromIndex(pos), message });
    const layer = layerOf(filename);
    if (!layer) return reportAt(0, 'This file is in no layer. Move it, or add its folder to eslint.config.js.');
    for (const { target, pos } of importsIn(filename, sourceCode.text)) {
      const other = layerOf(target);
      const cycle = chain(target, filename);
      if (other !== layer && !layers[layer].some((below) => other?.startsWith(below)))
        reportAt(pos, `Imports point down only, and ${other ?? fromRoot(target)} is not below ${layer}.`);
      else if (cycle) reportAt(pos, `This import closes a cycle: ${cycle.map(fromRoot).join(' → ')}.`);
    }
  };
  return { create: (context) => ({ Program: () => check(context) }) };
}
