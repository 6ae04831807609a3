// Loads the bundle's parts with the bytecode that the build saved. Under another Node, V8 refuses that and compiles afresh.
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

const parts = new Map<string, { script: vm.Script; exports: unknown }>();

/** An install writes its files in any order, but within this time. */
const INSTALL_MS = 60_000;

/** V8 checks only the source's length, so it would not notice a patch. */
function bytecodeOf(filename: string): Buffer | undefined {
  const saved = fs.statSync(`${filename}.v8`, { throwIfNoEntry: false });
  return saved && fs.statSync(filename).mtimeMs < saved.mtimeMs + INSTALL_MS
    ? fs.readFileSync(`${filename}.v8`)
    : undefined;
}

function load(filename: string): unknown {
  const known = parts.get(filename);
  if (known) return known.exports;
  const cachedData = bytecodeOf(filename);
  const source = `(function(module,exports,require,__filename){${fs.readFileSync(filename, 'utf8')}\n})`;
  const part = { script: new vm.Script(source, { filename, cachedData }), exports: {} };
  parts.set(filename, part);
  const from = (name: string) => (name.startsWith('.') ? load(path.join(filename, '..', name)) : require(name));
  part.script.runInThisContext()(part, part.exports, from, filename);
  return part.exports;
}

export = { load, parts };
