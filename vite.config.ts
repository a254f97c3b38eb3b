import { defineConfig } from 'vite';
import glsl from 'vite-plugin-glsl';
import { assemblyScript } from './scripts/assemblyscript.js';
import { chunkGroups } from './scripts/vite-chunks.js';
import { sharedWorkers } from './scripts/vite-shared-workers.js';

const plugins = [glsl({ removeDuplicatedImports: true, warnDuplicatedImports: false })];

// `--mode node` builds the command line and the library; any other mode builds the site.
export default defineConfig(({ mode }) =>
  mode === 'node'
    ? {
        plugins,
        publicDir: false,
        ssr: { noExternal: true, external: ['commander', 'sirv', 'ws'] },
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
        plugins: [...plugins, assemblyScript(), sharedWorkers()],
        base: './',
        // The scan does not follow workers. A library found only once a clip is dropped reloads the page, and loses it.
        optimizeDeps: { entries: ['*.html', 'src/**/*.worker.ts'], exclude: ['@yume-chan/libde265'] },
        build: {
          target: 'es2022',
          outDir: 'dist/site',
          assetsInlineLimit: 0,
          // The audio extensions are this large, and load only when a track needs one.
          chunkSizeWarningLimit: 1700,
          // Only a page can preload.
          modulePreload: {
            polyfill: false,
            resolveDependencies: (_, files, { hostType }) => (hostType === 'html' ? files : []),
          },
          rolldownOptions: {
            input: ['index.html', 'headless.html'],
            preserveEntrySignatures: 'allow-extension',
            output: { codeSplitting: { groups: chunkGroups() } },
          },
        },
      },
);
