import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { MB } from '../../base/limits.js';
import { packaged } from '../../base/package-root.js';
import { decodeLoosely, readStart } from '../../base/text-file.js';
import { filesUnder } from '../../base/walk.js';
import { bareName, builtInNames } from '../../preset/locate.js';

const SUFFIX = /\.test\.ya?ml$/;

/** The scenario files that `names` stand for: files, the presets beside them, folders and built-in presets. */
export function findScenarioFiles(names: string[], cwd: string): string[] {
  return [...new Set((names.length > 0 ? names : ['.']).flatMap((name) => filesOf(name, cwd)))];
}

function filesOf(name: string, cwd: string): string[] {
  const stat = ifPresent(() => statSync(resolve(cwd, name)));
  if (stat && !stat.isDirectory() && (!stat.isFile() || SUFFIX.test(name) || holdsScenarios(name, cwd))) return [name];
  const found = stat?.isDirectory()
    ? filesUnder(name, cwd).filter((path) => SUFFIX.test(path) && holdsScenarios(path, cwd))
    : [];
  if (found.length > 0) return found;

  const beside = `${name.replace(/\.ya?ml$/, '')}.test.yml`;
  if (existsSync(resolve(cwd, beside))) return [beside];
  // A preset file of the user's is not the built-in one of the same name.
  if (!stat?.isFile() && builtInNames().includes(bareName(name)))
    return [packaged('presets', `${bareName(name)}.test.yml`)];
  const fix = 'Get one from `hats new NAME`, or from `hats test --record` after a run.';
  if (!stat) throw new HatsError(`There is no file ${name}. Check the path.`);
  if (stat.isFile()) throw new HatsError(`${name} has no scenarios, and there is no ${beside}. ${fix}`);
  throw new HatsError(`There is no scenario file (NAME.test.yml) in ${name === '.' ? 'this folder' : name}. ${fix}`);
}

/** Other tools use the suffix too, as in docker-compose.test.yml. A file that cannot be read counts, to be reported. */
function holdsScenarios(path: string, cwd: string): boolean {
  try {
    const start = decodeLoosely(readStart(resolve(cwd, path), MB));
    return /^(preset|scenarios)[ \t]*:|^[\s{]{0,20}"(preset|scenarios)"[ \t]*:/m.test(start);
  } catch {
    return true;
  }
}
