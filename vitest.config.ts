import { defineConfig } from 'vitest/config';

const TIMEOUTS = { testTimeout: 120000, hookTimeout: 120000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    reporters: ['default', './test/support/skip-reporter.ts'],
    projects: [
      { test: { ...TIMEOUTS, name: 'unit', include: ['test/unit/*.test.ts'], setupFiles: 'test/support/seed.ts' } },
      {
        test: {
          ...TIMEOUTS,
          name: 'browser',
          include: ['test/{browser,e2e,release}/*.test.ts'],
          globalSetup: 'test/support/setup.ts',
          // A worker keeps its browser from one file to the next.
          isolate: false,
          expect: { poll: { timeout: 30000 } },
        },
      },
    ],
  },
});
