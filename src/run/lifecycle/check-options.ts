// Checks the options that a program passes to the library. A program in plain JavaScript has no compiler to do that.
import { HatsError } from '../../base/errors.js';
import { isObject } from '../../base/json.js';
import { findNearMiss } from '../../base/near-miss.js';
import { toOneLine } from '../../base/text.js';
import { TEXT, type ValueKind } from '../../base/value-kinds.js';
import { listRunOptions } from '../options.js';

export interface LibraryOption {
  name: string;
  /** The equivalent flag of the command, which is a likely mistake for the name. */
  flag?: string;
  kind: Pick<ValueKind, 'description'> & { accepts(value: unknown): boolean };
}

export const FUNCTION_KIND = { description: 'a function', accepts: (value: unknown) => typeof value === 'function' };

/** Every function of the library that starts a run takes these two. */
export const PRESET_AND_CWD: LibraryOption[] = [
  {
    name: 'preset',
    flag: 'config',
    kind: { description: 'what loadPreset() returns', accepts: (value) => isObject(value) && isObject(value.loop) },
  },
  { name: 'cwd', kind: TEXT },
];

const LAUNCH_OPTIONS: LibraryOption[] = [
  ...PRESET_AND_CWD,
  { name: 'env', kind: { description: 'an object', accepts: isObject } },
  { name: 'agent', kind: FUNCTION_KIND },
  {
    name: 'signal',
    kind: { description: 'an AbortSignal', accepts: (value) => isObject(value) && 'aborted' in value },
  },
];

export const OPTIONS_OF_RUN: LibraryOption[] = [...LAUNCH_OPTIONS, ...listRunOptions('run', 'library')];
export const OPTIONS_OF_RESUME: LibraryOption[] = [
  ...LAUNCH_OPTIONS,
  ...listRunOptions('resume', 'library'),
  { name: 'id', flag: 'run', kind: TEXT },
];

/**
 * Throws if an option has the wrong type. Returns the options without those that are null, which count as left out.
 * A null in place of a number is an error, so that a limit that failed to compute does not lift the limit.
 */
export function checkOptionTypes<Options extends object>(options: Options, accepted: LibraryOption[]): Options {
  if (!isObject(options)) throw new HatsError(`The options must be an object, not ${describeValue(options)}.`);
  const checked = { ...options };
  for (const { name, kind } of accepted) {
    const value = options[name];
    if (value === undefined || kind.accepts(value)) continue;
    const isNumeric = kind.accepts(1);
    if (value !== null || isNumeric)
      throw new HatsError(`The option "${name}" must be ${kind.description}, not ${describeValue(value)}.`);
    delete checked[name];
  }
  return checked;
}

function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the string "${toOneLine(value, 60)}"`;
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'this array';
  return isObject(value) ? 'this object' : String(value);
}

/** Returns a warning for each option that is not accepted, and so has no effect. */
export function listIgnoredOptions(options: object, accepted: LibraryOption[]): string[] {
  const givenNames = Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : name));
  const ignoredNames = givenNames.filter((given) => !accepted.some(({ name }) => name === given));
  return ignoredNames.map((name) => explainIgnoredOption(name, accepted));
}

function explainIgnoredOption(given: string, accepted: LibraryOption[]): string {
  if (OPTIONS_OF_RUN.some(({ name }) => name === given))
    return `The option "${given}" was ignored, because only run() takes it.`;
  const spellings = accepted.flatMap(({ name, flag }) => (flag ? [name, flag] : name));
  const nearest = findNearMiss(given, spellings);
  const intended = nearest && accepted.find(({ name, flag }) => nearest === name || nearest === flag);
  const warning = `The option "${toOneLine(given, 60)}" is unknown, and was ignored.`;
  return intended ? `${warning} Did you mean "${intended.name}"?` : warning;
}
