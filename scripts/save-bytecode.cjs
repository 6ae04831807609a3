// Loads every part of the bundle and checks the built-in presets, then saves what V8 has compiled for that.
const { readdirSync, writeFileSync } = require('node:fs');
const { resolve } = require('node:path');
const { load, parts } = require('../dist/cli/load.cjs');

for (const name of readdirSync('dist/chunks')) if (name.endsWith('.js')) load(resolve('dist/chunks', name));
process.argv.splice(2, Infinity, 'validate', 'presets');
load(resolve('dist/cli/main.js'));
process.on('exit', () => {
  for (const [file, { script }] of parts) writeFileSync(`${file}.v8`, script.createCachedData());
});
