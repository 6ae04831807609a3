// A CommonJS loader for the bundle's chunks that uses the V8 bytecode saved by the build, so that hats starts faster.
// Under another version of Node, V8 rejects the bytecode and compiles the source.
import fs = require('node:fs');
import path = require('node:path');
import vm = require('node:vm');

/** The chunks that have been loaded, by file name. The build reads this to save their bytecode. */
const parts = new Map<string, { script: vm.Script; exports: unknown }>();

/** An install writes files in any order, so valid bytecode may be up to this much older than its source. */
const INSTALL_TOLERANCE_MS = 60_000;

/** Ignores bytecode that is older than its source. V8 checks only the source's length, so it could miss an edit. */
function readBytecode(filename: string): Buffer | undefined {
  const bytecodeStats = fs.statSync(`${filename}.v8`, { throwIfNoEntry: false });
  if (!bytecodeStats) return undefined;
  const isCurrent = fs.statSync(filename).mtimeMs < bytecodeStats.mtimeMs + INSTALL_TOLERANCE_MS;
  return isCurrent ? fs.readFileSync(`${filename}.v8`) : undefined;
}

function load(filename: string): unknown {
  const loaded = parts.get(filename);
  if (loaded) return loaded.exports;
  const cachedData = readBytecode(filename);
  const source = `(function(module,exports,require,__filename){${fs.readFileSync(filename, 'utf8')}\n})`;
  const part = { script: new vm.Script(source, { filename, cachedData }), exports: {} };
  parts.set(filename, part);
  const requireFromPart = (name: string) =>
    name.startsWith('.') ? load(path.join(filename, '..', name)) : require(name);
  part.script.runInThisContext()(part, part.exports, requireFromPart, filename);
  return part.exports;
}

export = { load, parts };
