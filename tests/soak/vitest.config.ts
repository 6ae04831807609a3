import { defineConfig } from 'vitest/config';

// These take minutes, so they are not part of `npm test`.
export default defineConfig({ test: { include: ['tests/soak/*.test.ts'], hookTimeout: 120_000 } });
