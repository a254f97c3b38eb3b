// Vite bundles each worker separately, which duplicates any library that two of them use. This plugin makes the
// workers entries of the page's bundle, so that they share chunks.
import { basename } from 'node:path';

const WORKER_URL = /new URL\('([^']+\.worker\.ts)', import\.meta\.url\)/g;
const PRELOAD_HELPER = '\0vite/preload-helper.js';

export const sharedWorkers = () => ({
  name: 'shared-workers',
  apply: 'build',
  enforce: 'pre',

  async transform(code, importer) {
    for (const [expression, path] of code.matchAll(WORKER_URL)) {
      const { id } = await this.resolve(path, importer);
      const reference = this.emitFile({ type: 'chunk', id, name: basename(path, '.ts'), preserveSignature: 'strict' });
      code = code.replace(expression, () => `import.meta.ROLLUP_FILE_URL_${reference}`);
    }
    return code;
  },

  // Vite wraps every dynamic import in a helper that needs a document, and a worker has none.
  load: (id) => (id === PRELOAD_HELPER ? 'export const __vitePreload = (load) => load();' : null),

  // WebKit evaluates a worker's entry file again if a chunk imports it, which makes two of everything in it.
  generateBundle(_, bundle) {
    for (const { fileName, imports = [], dynamicImports = [] } of Object.values(bundle)) {
      const entry = [...imports, ...dynamicImports].find((name) =>
        bundle[name]?.facadeModuleId?.endsWith('.worker.ts'),
      );
      if (entry) this.error(`${fileName} imports the worker's entry ${entry}, which WebKit would evaluate twice.`);
    }
  },
});
