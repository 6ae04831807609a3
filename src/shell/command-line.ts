import { Quoting } from '../base/quoting.js';
import { isOnlyVerify } from '../preset/gates.js';
import { fill } from '../preset/placeholders.js';

/** A shell script, and the variables that carry its args. */
export interface Script {
  text: string;
  env: Record<string, string>;
}

/**
 * Fills a command's placeholders. An arg's value travels in a variable and never in the script, so whatever quotes
 * stand around its placeholder, it stays one word of text.
 */
export function scriptFor(command: string, values: ReadonlyMap<string, string>): Script {
  const verify = values.get('verify');
  // In brackets, `a && b` stays one command whatever is written around it.
  const grouped = verify && !isOnlyVerify(command) && /[;&|#\n]/.test(verify) ? `( ${verify}\n)` : verify;
  const withVerify = fill(command, (name) => (name === 'verify' ? grouped : undefined));
  const quoting = new Quoting(withVerify);
  const variables = new Map<string, string>();
  const env: Script['env'] = {};
  const text = fill(withVerify, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    const variable = variables.get(name) ?? `HATS_ARG_${variables.size + 1}`;
    variables.set(name, variable);
    env[variable] = value;
    return quoting.reference(variable, offset);
  });
  return { text, env };
}

/** A command with its values in place, as a person would type it. */
export function shownCommand(command: string, values: ReadonlyMap<string, string>): string {
  const withVerify = fill(command, (name) => (name === 'verify' ? values.get(name) : undefined));
  const quoting = new Quoting(withVerify);
  return fill(withVerify, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    const isInQuotes = quoting.literal('x', offset) !== 'x';
    return isInQuotes && !/["'$`\\]/.test(value) ? value : quoting.literal(value, offset);
  }).trim();
}
