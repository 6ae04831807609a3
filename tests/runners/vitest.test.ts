import { testRunner } from './cases.js';
import { createJavaScriptRunner } from './javascript.js';

testRunner(
  createJavaScriptRunner({
    script: 'vitest run',
    dependency: 'vitest',
    header: "import { expect, test } from 'vitest';",
    assert: (actual, expected) => `expect(${actual}).toBe(${expected})`,
  }),
);
