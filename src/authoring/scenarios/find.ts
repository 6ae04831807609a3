import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { MB } from '../../base/limits.js';
import { resolvePackagePath } from '../../base/package-root.js';
import { decodeLoosely, readFileStart } from '../../base/text-file.js';
import { listVisibleFiles } from '../../base/walk.js';
import { listBuiltInNames, stripPresetPath } from '../../preset/locate.js';

const SUFFIX = /\.test\.ya?ml$/;
/** Matches a `preset` or `scenarios` key, in YAML or in JSON. The repeat is bounded to keep matching fast. */
const SCENARIO_FILE_KEY = /^(preset|scenarios)[ \t]*:|^[\s{]{0,20}"(preset|scenarios)"[ \t]*:/m;

/**
 * Finds the scenario files for `hats test`. A name is such a file, a preset that has one, a folder or a built-in
 * preset.
 */
export function findScenarioFiles(names: string[], cwd: string): string[] {
  return [...new Set((names.length > 0 ? names : ['.']).flatMap((name) => resolveName(name, cwd)))];
}

function resolveName(name: string, cwd: string): string[] {
  const stat = ifPresent(() => statSync(resolve(cwd, name)));
  if (stat?.isDirectory()) {
    const files = listVisibleFiles(name, cwd).filter((path) => SUFFIX.test(path) && hasScenarios(path, cwd));
    if (files.length > 0) return files;
  } else if (stat) {
    // A pipe can be read only once, so it is accepted without looking inside.
    if (!stat.isFile() || SUFFIX.test(name) || hasScenarios(name, cwd)) return [name];
  }

  const siblingFile = `${name.replace(/\.ya?ml$/, '')}.test.yml`;
  if (existsSync(resolve(cwd, siblingFile))) return [siblingFile];
  // A user's preset file must not get the scenarios of a built-in preset that has the same name.
  if (!stat?.isFile() && listBuiltInNames().includes(stripPresetPath(name)))
    return [resolvePackagePath('presets', `${stripPresetPath(name)}.test.yml`)];
  const fix = 'Get one from `hats new NAME`, or from `hats test --record` after a run.';
  if (!stat) throw new HatsError(`There is no file ${name}. Check the path.`);
  if (stat.isFile()) throw new HatsError(`${name} has no scenarios, and there is no ${siblingFile}. ${fix}`);
  throw new HatsError(`There is no scenario file (NAME.test.yml) in ${name === '.' ? 'this folder' : name}. ${fix}`);
}

/** Other tools use the suffix too, as in docker-compose.test.yml. An unreadable file counts, so that it is reported. */
function hasScenarios(path: string, cwd: string): boolean {
  try {
    const start = decodeLoosely(readFileStart(resolve(cwd, path), MB));
    return SCENARIO_FILE_KEY.test(start);
  } catch {
    return true;
  }
}
