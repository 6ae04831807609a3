import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.ts'],
    exclude: [
      'tests/real-agents',
      'tests/browser',
      'tests/install',
      'tests/tools',
      'tests/soak',
      'tests/sandbox',
      'tests/workers',
      'tests/api',
    ],
    maxWorkers: '100%',
    testTimeout: 60_000,
    hookTimeout: 60_000,
  },
});
