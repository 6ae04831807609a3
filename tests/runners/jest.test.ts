import { testRunner } from './cases.js';
import { COMMON_JS, createJavaScriptRunner } from './javascript.js';

testRunner(
  createJavaScriptRunner({
    // Plain JavaScript needs no Babel, which would take most of the time.
    script: "jest --transform='{}'",
    dependency: 'jest',
    modules: COMMON_JS,
    header: "'use strict';",
    assert: (actual, expected) => `expect(${actual}).toBe(${expected})`,
  }),
);
