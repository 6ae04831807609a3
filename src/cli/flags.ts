// Turns descriptions of options into commander's flags, and reads their values back.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { NamedOption, OptionSpec } from '../base/option-spec.js';
import type { TextParser } from '../base/value-kinds.js';

/** Adapts a parser to commander, which prints its advice when the text is invalid. */
export function toArgumentParser<Value>(parser: TextParser<Value>): (text: string, previous?: Value) => Value {
  return (text, previous) => {
    const value = parser.parse(text, previous);
    if (value === undefined) throw new InvalidArgumentError(parser.advice);
    return value;
  };
}

export function createFlag({ flag, short, placeholder, kind, help, group, conflicts }: OptionSpec): Option {
  const names = short ? `-${short}, --${flag}` : `--${flag}`;
  const option = new Option(placeholder ? `${names} <${placeholder}>` : names, help);
  if (kind.parser) option.argParser(toArgumentParser(kind.parser));
  if (kind.choices) option.choices(kind.choices);
  if (conflicts) option.conflicts([...conflicts]);
  if (group) option.helpGroup(`${group}:`);
  return option;
}

export function addFlags(command: Command, specs: readonly OptionSpec[]): Command {
  for (const spec of specs) {
    command.addOption(createFlag(spec));
    if (spec.negatedHelp) command.addOption(createFlag({ ...spec, flag: `no-${spec.flag}`, help: spec.negatedHelp }));
  }
  return command;
}

/** Returns the values of the flags that were given, keyed by the names of their options. */
export function readFlags(command: Command, options: readonly NamedOption[]): object {
  const values: Record<string, unknown> = {};
  for (const { name, flag } of options) {
    const value: unknown = command.getOptionValue(new Option(`--${flag}`).attributeName());
    if (value !== undefined) values[name] = value;
  }
  return values;
}

/** Ends the command's help with example command lines. */
export function addExamples(command: Command, examples: string[]): Command {
  return command.addHelpText('after', `\nExamples:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
