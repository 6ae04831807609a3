import { defineConfig } from 'vitest/config';

// These need the real test runners, which .ci/run installs, so they are not part of `npm test`, which takes *.test.ts.
export default defineConfig({
  test: {
    include: ['tests/runners/*.spec.ts'],
    globalSetup: ['tests/runners/install.ts'],
    testTimeout: 300_000,
  },
});
