// Compiles AssemblyScript to WebAssembly. That takes seconds, so the result is kept in .cache/ under a hash of its sources.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, relative, resolve } from 'node:path';

const CACHE = '.cache/wasm';
const FLAGS = '-O3 --noAssert --runtime stub --enable simd --disableWarning 112'.split(' ');

/** Every source file in the entry's `assembly` folder. */
function sourcesOf(entry) {
  const [folder] = /^.*[\\/]assembly(?=[\\/])/.exec(entry);
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  return names.sort().map((name) => join(folder, name));
}

/** The path of the binary. */
export async function compileAssembly(entry) {
  const { version } = createRequire(import.meta.url)('assemblyscript/package.json');
  const hash = createHash('sha256').update([version, relative('.', entry), ...FLAGS].join(' '));
  for (const source of sourcesOf(entry)) hash.update(readFileSync(source));
  const path = join(CACHE, hash.digest('hex').slice(0, 16), 'core.wasm');
  if (existsSync(path)) return path;

  const { default: asc } = await import('assemblyscript/asc');
  let binary;
  const { error, stderr } = await asc.main([relative('.', entry), '--outFile', 'core.wasm', ...FLAGS], {
    writeFile: (_, contents) => void (binary = contents),
  });
  if (error) throw new Error(`${entry} did not compile.\n${stderr}`);
  mkdirSync(join(path, '..'), { recursive: true });
  // Another process may be reading it.
  writeFileSync(`${path}.${process.pid}`, binary);
  renameSync(`${path}.${process.pid}`, path);
  return path;
}

const QUERY = '?assembly';
const PREFIX = '\0assembly:';

/** A Vite plugin: `import url from './assembly/index.ts?assembly'` gives the binary's URL. */
export const assemblyScript = () => ({
  name: 'assemblyscript',
  enforce: 'pre',
  resolveId: (source, importer) =>
    source.endsWith(QUERY) ? PREFIX + resolve(dirname(importer), source.slice(0, -QUERY.length)) : null,
  async load(id) {
    if (!id.startsWith(PREFIX)) return null;
    const entry = id.slice(PREFIX.length);
    for (const source of sourcesOf(entry)) this.addWatchFile(source);
    return `export { default } from ${JSON.stringify(`${resolve(await compileAssembly(entry))}?url`)};`;
  },
});
