import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/real-agents/*.test.ts'],
    globalSetup: 'tests/real-agents/install.ts',
    testTimeout: 300_000,
    fileParallelism: false,
  },
});
