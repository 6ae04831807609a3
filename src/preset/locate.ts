import { existsSync, readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { HatsError, orWarn } from '../base/errors.js';
import { nearMiss } from '../base/near-miss.js';
import { packaged } from '../base/package-root.js';

export interface Location {
  path: string;
  /** What messages call the file. */
  file: string;
}

const DEFAULT_FILES = ['hats.yml', 'ralph.yml'];

/** The built-in presets' names, such as `code-review` and `minimal/builder`. */
export function builtInNames(): string[] {
  return readdirSync(packaged('presets'), { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith('.yml') && !file.endsWith('.test.yml'))
    .map((file) => file.slice(0, -'.yml'.length))
    .sort();
}

/** Finds what `-c` names: a file, a folder with a RALPH.md, or a built-in preset. */
export function locate(given: string | undefined, cwd: string): Location {
  const file = given ?? DEFAULT_FILES.find((name) => existsSync(resolve(cwd, name)));
  if (file === undefined) {
    throw new HatsError(
      'There is no hats.yml here. Write one with `hats init`, or name a preset with -c (`hats list` shows the built-in ones).',
    );
  }
  const path = resolve(cwd, file);
  const isFolder = existsSync(path) && statSync(path).isDirectory();
  if (existsSync(path) && !isFolder) return { path, file };
  if (existsSync(join(path, 'RALPH.md'))) return { path: join(path, 'RALPH.md'), file: join(file, 'RALPH.md') };

  const name = file.replace(/^(builtin:|(\.\/)?presets\/)/, '').replace(/\.ya?ml$/, '');
  const names = builtInNames();
  if (names.includes(name)) return { path: packaged('presets', `${name}.yml`), file };
  if (isFolder) throw new HatsError(`${file} is a folder with no RALPH.md in it. Name a preset file.`);
  const near =
    [`${file}.yml`, `${file}.yaml`].find((other) => existsSync(resolve(cwd, other))) ?? nearMiss(name, names);
  const fix = near ? `Did you mean "${near}"?` : 'Check the path, or see `hats list`.';
  throw new HatsError(`${file} is neither a file nor a built-in preset. ${fix}`);
}

export function isBuiltIn(given: string, name: string, cwd: string): boolean {
  return (
    orWarn(
      HatsError,
      () => {},
      () => locate(given, cwd).path,
    ) === packaged('presets', `${name}.yml`)
  );
}
