import { testRunner } from './cases.js';
import { createJavaScriptRunner } from './javascript.js';

testRunner(
  createJavaScriptRunner({
    script: 'node --test',
    header: "import assert from 'node:assert/strict';\nimport { test } from 'node:test';",
    assert: (actual, expected) => `assert.equal(${actual}, ${expected})`,
  }),
);
