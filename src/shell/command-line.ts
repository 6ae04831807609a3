// Fills the `{{ verify }}` and `{{ args.NAME }}` placeholders of a preset's shell command. `verify` is the project's
// check command, which is inserted as shell code. An arg is a named value given to the preset, and is inserted as text.
import { tokenizeShell } from '../base/shell-lexer.js';
import { ShellQuoter } from '../base/shell-quoter.js';
import { isOnlyVerify } from '../preset/gates.js';
import { fillPlaceholders } from '../preset/placeholders.js';
import { exposeFailures, stopsAtFailingLine } from './check-script.js';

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
  return fillArgs(insertVerify(command, values), values, 'HATS_ARG');
}

function fillArgs(command: string, values: ReadonlyMap<string, string>, variablePrefix: string): Script {
  const quoter = new ShellQuoter(command);
  const variables = new Map<string, string>();
  const env: Script['env'] = {};
  const text = fillPlaceholders(command, (name, offset) => {
    const value = name.startsWith('args.') ? values.get(name) : undefined;
    if (value === undefined) return undefined;
    const variable = variables.get(name) ?? `${variablePrefix}_${variables.size + 1}`;
    variables.set(name, variable);
    env[variable] = value;
    return quoter.quoteVariable(variable, offset);
  });
  return { text, env };
}

/** Builds the script that runs a check, in which neither a later line nor a pipe into `tail` hides a failure. */
export function buildCheckScript(command: string, values: ReadonlyMap<string, string>): Script {
  // `set -e` has no effect in a subshell that follows `!` or precedes `&&`, so such a `verify` gets a shell of its own.
  const verify = values.get('verify') ?? '';
  const needsOwnShell = !isOnlyVerify(command) && stopsAtFailingLine(verify);
  const withCalls = fillPlaceholders(command, (name, offset) =>
    needsOwnShell && name === 'verify' && isShellCode(command, offset) ? '/bin/sh -c "$HATS_VERIFY_SCRIPT"' : undefined,
  );
  const { text, env } = buildShellScript(withCalls, values);
  if (withCalls === command) return { text: exposeFailures(text), env };
  const inner = fillArgs(verify, values, 'HATS_VERIFY_ARG');
  return { text: exposeFailures(text), env: { ...env, ...inner.env, HATS_VERIFY_SCRIPT: exposeFailures(inner.text) } };
}

/** Formats a command for display, with its values in place. Typing the result has the same effect as the script. */
export function formatShellCommand(command: string, values: ReadonlyMap<string, string>): string {
  const withVerify = insertVerify(command, values);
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

function insertVerify(command: string, values: ReadonlyMap<string, string>): string {
  const verify = values.get('verify');
  const inserted = verify === undefined || isOnlyVerify(command) ? verify : groupIfCompound(verify.trim());
  return fillPlaceholders(command, (name) => (name === 'verify' ? inserted : undefined));
}

/** Parentheses keep `a && b` together as one command, whatever is written around it. */
function groupIfCompound(command: string): string {
  // The newline ends a comment or a here-document, which would otherwise swallow the closing parenthesis.
  if (/[#\n]/.test(command)) return `( ${command}\n)`;
  return /[;&|]/.test(command) ? `( ${command} )` : command;
}

/** Whether `offset` is outside quotes, comments and here-documents. */
function isShellCode(script: string, offset: number): boolean {
  const token = [...tokenizeShell(script)].findLast(({ start }) => start <= offset);
  return token?.kind === 'text' && token.inside !== '"' && token.inside !== "'";
}
