// Expands wildcards in input names, because Windows shells do not.
import { lstat, readdir, stat } from 'node:fs/promises';
import { join, parse, sep } from 'node:path';
import { isUrl } from '../media/streams/url.js';
import { invalidArgument } from './file-errors.js';

const SEPARATORS = sep === '/' ? /\/+/ : /[\\/]+/;

/** Skips the root, since a Windows long path prefix contains a question mark. */
export const isPattern = (path: string): boolean => /[*?]/.test(path.slice(parse(path).root.length));

/**
 * As on Windows, only * and ? are special, since brackets are common in names, and case is ignored, since cameras write
 * .MOV. As in Unix shells, hidden files need an explicit dot: macOS leaves a ._ file beside each clip on a card.
 */
export function matches(pattern: string, name: string): boolean {
  if (name.startsWith('.') && !pattern.startsWith('.')) return false;
  const source = pattern
    .replace(/[$()+.[\\\]^{|}]/g, '\\$&')
    .replaceAll('?', '.')
    .replace(/\*+/g, '.*');
  return new RegExp(`^${source}$`, 'isu').test(name);
}

async function filesMatching(pattern: string): Promise<string[]> {
  const { root } = parse(pattern);
  let paths = [root];
  for (const part of pattern.slice(root.length).split(SEPARATORS)) {
    const within = async (folder: string) => {
      const names = isPattern(part) ? await readdir(folder || '.').catch(() => []) : null;
      const found = names?.filter((name) => matches(part, name)).sort() ?? [part];
      return found.map((name) => join(folder, name));
    };
    paths = (await Promise.all(paths.map(within))).flat();
  }
  const stats = await Promise.all(paths.map((path) => stat(path).catch(() => null)));
  // A file that is called "-" is not standard input.
  return paths.filter((_, i) => stats[i]?.isFile()).map((path) => (path === '-' ? `.${sep}-` : path));
}

/** The files that match `path`. If it exists literally or matches nothing, it is returned unchanged. */
export async function expand(path: string): Promise<string[]> {
  if (!isPattern(path) || isUrl(path) || (await lstat(path).catch(() => null))) return [path];
  const files = await filesMatching(path);
  return files.length > 0 ? files : [path];
}

/** Rejects multiple matches, so that a second match is never mistaken for the output. */
export async function expandToOne(path: string, advice = 'Name one of them.'): Promise<string> {
  const files = await expand(path);
  if (files.length > 1) throw invalidArgument(`${path} matches ${files.length} files. ${advice}`);
  return files[0];
}
