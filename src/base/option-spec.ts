// Describes an option independently of how it is given: as a flag, as a parameter of an MCP tool, or to the library.
import type { ValueKind } from './value-kinds.js';

export interface OptionSpec<Value = unknown> {
  /** The long flag, without its dashes. */
  flag: string;
  /** The letter of the short flag. */
  short?: string;
  /** What the help calls the flag's value. A switch has none. */
  placeholder?: string;
  kind: ValueKind<Value>;
  help: string;
  /** The help for `--no-FLAG`. Only a switch that has this can be negated. */
  negatedHelp?: string;
  /** The heading that the help lists the flag under. */
  group?: string;
  /** Flags that cannot be combined with this one, in camel case. */
  conflicts?: readonly string[];
  /** The name of the MCP parameter, where that is not the flag in snake case. */
  mcpName?: string;
}

/** An option together with its name, which is its key in a table of options and in the library. */
export type NamedOption<Name extends string = string> = OptionSpec & { name: Name };

type SnakeCase<Flag> = Flag extends `${infer Head}-${infer Tail}` ? `${Head}_${SnakeCase<Tail>}` : Flag;

export function toSnakeCase<Flag extends string>(flag: Flag): SnakeCase<Flag> {
  return flag.replaceAll('-', '_') as SnakeCase<Flag>;
}
