import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: { include: ['tests/workers/*.test.ts'], testTimeout: 120_000, fileParallelism: false },
});
