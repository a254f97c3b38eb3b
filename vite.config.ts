import { defineConfig } from 'vite';
import glsl from 'vite-plugin-glsl';

const plugins = [glsl({ removeDuplicatedImports: true, warnDuplicatedImports: false })];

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
          plugins: () => [glsl({ removeDuplicatedImports: true, warnDuplicatedImports: false })],
        },
        build: {
          target: 'es2022',
          outDir: 'dist/site',
          assetsInlineLimit: 0,
          rolldownOptions: { input: ['index.html', 'headless.html'] },
        },
      },
);
