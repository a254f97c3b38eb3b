import { defineConfig } from 'vite';
import glsl from 'vite-plugin-glsl';

const plugins = [glsl({ removeDuplicatedImports: true, warnDuplicatedImports: false })];

// WebKit evaluates a worker's entry file again if a chunk imports it, which makes two of everything in it.
// So what a worker starts with goes in a chunk of its own, and the build fails if any chunk imports an entry.
const entryApart = { groups: [{ name: 'worker-start', tags: ['$initial'], test: (id) => !id.endsWith('.worker.ts') }] };
const noImportOfEntry = {
  name: 'no-import-of-entry',
  generateBundle(_, bundle) {
    for (const { fileName, imports = [], dynamicImports = [] } of Object.values(bundle)) {
      const entry = [...imports, ...dynamicImports].find((name) => bundle[name]?.isEntry);
      if (entry) this.error(`${fileName} imports the worker's entry ${entry}, which WebKit would evaluate twice.`);
    }
  },
};

// `--mode node` builds the command line and the library; any other mode builds the site.
export default defineConfig(({ mode }) =>
  mode === 'node'
    ? {
        plugins,
        publicDir: false,
        ssr: { noExternal: true, external: ['playwright-core', 'commander', 'sirv'] },
        build: {
          ssr: true,
          target: 'node20',
          outDir: 'dist/node',
          rolldownOptions: {
            input: { cli: 'src/cli/main.ts', index: 'src/index.ts' },
            output: { chunkFileNames: '[name]-[hash].js' },
          },
        },
      }
    : {
        plugins,
        base: './',
        optimizeDeps: { exclude: ['@yume-chan/libde265'] },
        worker: {
          format: 'es',
          plugins: () => [glsl({ removeDuplicatedImports: true, warnDuplicatedImports: false }), noImportOfEntry],
          rolldownOptions: { output: { codeSplitting: entryApart } },
        },
        build: {
          target: 'es2022',
          outDir: 'dist/site',
          assetsInlineLimit: 0,
          rolldownOptions: { input: ['index.html', 'headless.html'] },
        },
      },
);
