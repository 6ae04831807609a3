import { defineConfig } from 'vitest/config';

// These need the real test runners, which .ci/run installs, so they are not part of `npm test`.
export default defineConfig({
  test: {
    include: ['tests/runners/*.test.ts'],
    globalSetup: ['tests/runners/install.ts'],
    testTimeout: 300_000,
  },
});
