import { defineConfig } from 'vitest/config';

// Without isolation, a worker keeps its loaded modules, compiled code and browser from one file to the next.
const SHARED = { testTimeout: 120000, hookTimeout: 120000, isolate: false };

export default defineConfig({
  test: {
    maxWorkers: 2,
    reporters: ['default', './test/support/skip-reporter.ts'],
    projects: [
      { test: { ...SHARED, name: 'unit', include: ['test/unit/*.test.ts'], setupFiles: 'test/support/seed.ts' } },
      {
        test: {
          ...SHARED,
          name: 'browser',
          include: ['test/{browser,e2e,release}/*.test.ts'],
          globalSetup: 'test/support/setup.ts',
          expect: { poll: { timeout: 30000 } },
        },
      },
    ],
  },
});
