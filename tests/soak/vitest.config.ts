import { defineConfig } from 'vitest/config';

// These take minutes, so they are not part of `npm test`. One file at a time leaves the long runs their cores.
export default defineConfig({
  test: { include: ['tests/soak/*.test.ts'], fileParallelism: false, testTimeout: 60_000, hookTimeout: 120_000 },
});
