#!/usr/bin/env node
// Editors and hooks run `validate` all the time. As one CommonJS file it starts a quarter sooner than as ES modules.
if (process.argv[2] === 'validate') require('./validate.cjs');
else import('./main.js');
