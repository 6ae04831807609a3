import { defineConfig } from 'vitest/config';

// These need programs beyond Node and git, which .ci/run installs, so they are not part of `npm test`.
export default defineConfig({
  test: { include: ['tests/tools/*.test.ts'], testTimeout: 180_000, hookTimeout: 120_000 },
});
