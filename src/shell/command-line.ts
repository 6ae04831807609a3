// Fills the `{{ verify }}` and `{{ args.NAME }}` placeholders of a preset's shell command. `verify` is the project's
// check command, which is inserted as shell code. An arg is a named value given to the preset, and is inserted as text.
import { ShellQuoter } from '../base/shell-quoter.js';
import { isOnlyVerify } from '../preset/gates.js';
import { fillPlaceholders } from '../preset/placeholders.js';

/** A shell script, and the environment variables that hold the values of its args. */
interface Script {
  text: string;
  env: Record<string, string>;
}

/**
 * Builds the script that runs a command. An arg's value is passed in an environment variable and never appears in the
 * script, so it stays one word of text whatever quotes surround its placeholder.
 */
export function buildShellScript(command: string, values: ReadonlyMap<string, string>): Script {
  const verify = values.get('verify');
  // Parentheses keep `a && b` together as one command, whatever is written around it.
  const needsGrouping = verify !== undefined && !isOnlyVerify(command) && /[;&|#\n]/.test(verify);
  // The newline ends any comment in the command, which would otherwise swallow the closing parenthesis.
  const grouped = needsGrouping ? `( ${verify}\n)` : verify;
  const withVerify = fillPlaceholders(command, (name) => (name === 'verify' ? grouped : undefined));
  const quoter = new ShellQuoter(withVerify);
  const variables = new Map<string, string>();
  const env: Script['env'] = {};
  const text = fillPlaceholders(withVerify, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    const variable = variables.get(name) ?? `HATS_ARG_${variables.size + 1}`;
    variables.set(name, variable);
    env[variable] = value;
    return quoter.quoteVariable(variable, offset);
  });
  return { text, env };
}

/** Formats a command for display, with its values in place. Typing the result has the same effect as the script. */
export function formatShellCommand(command: string, values: ReadonlyMap<string, string>): string {
  const withVerify = fillPlaceholders(command, (name) => (name === 'verify' ? values.get(name) : undefined));
  const quoter = new ShellQuoter(withVerify);
  return fillPlaceholders(withVerify, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    // A plain letter needs no quoting, so it comes back changed only if the placeholder is already within quotes.
    const isInQuotes = quoter.quoteLiteral('x', offset) !== 'x';
    const isSafeInQuotes = !/["'$`\\]/.test(value);
    return isInQuotes && isSafeInQuotes ? value : quoter.quoteLiteral(value, offset);
  }).trim();
}
