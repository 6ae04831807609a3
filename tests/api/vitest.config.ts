import { defineConfig } from 'vitest/config';

export default defineConfig({ test: { include: ['tests/api/*.test.ts'], testTimeout: 120_000, maxWorkers: '100%' } });
