import { defineConfig } from 'vitest/config';

const project = (name, extra = {}) => ({
  test: { name, include: [`test/${name}/**/*.test.ts`], testTimeout: 120000, hookTimeout: 120000, ...extra },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      project('unit', { setupFiles: 'test/support/seed.ts' }),
      project('browser', { globalSetup: 'test/support/setup.ts' }),
      project('e2e', { expect: { poll: { timeout: 30000 } } }),
      project('release', { expect: { poll: { timeout: 30000 } } }),
    ],
  },
});
