import type { Writable } from 'node:stream';
import type { JsonObject } from '../base/json.js';
import type { Usage } from '../base/usage.js';
import type { AgentSpec } from '../preset/agents.js';

/** What every CLI's output is turned into. */
export type AgentRecord =
  /** The assistant's own words. A `delta` continues the message; anything else is a whole one. */
  | { type: 'text'; text: string; delta?: boolean }
  | { type: 'tool'; name: string; detail: string }
  /** Added to what the step has used so far. */
  | ({ type: 'usage' } & Usage)
  /** A rate or usage limit. `resetAt` is in epoch milliseconds; without it, the time is looked for in `message`. */
  | { type: 'limit'; message: string; resetAt?: number }
  /** The step has failed. `status` is the HTTP status, where the CLI gives one. */
  | { type: 'error'; message: string; status?: number }
  /** The CLI's final record: it should now exit. */
  | { type: 'end' };

export interface Call {
  spec: AgentSpec;
  prompt: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** The path for a file of this call's own. With `content`, the file is written. An adapter writes no other. */
  tempFile(name: string, content?: string): string;
  /** The prompt as one argument: itself, or where it is too long, a line that names its file. */
  promptArgument(): string;
  /** The git folders that a sandbox must let an editing agent write, so that it can commit. */
  gitDirs: string[];
}

/** A two-way exchange with the CLI, for protocols where the prompt is not simply written to stdin. */
export interface Dialogue {
  start(stdin: Writable, emit: (record: AgentRecord) => void): void;
  receive(message: JsonObject): void;
}

export interface Invocation {
  args: string[];
  env?: NodeJS.ProcessEnv;
  /** Set where the prompt is among `args`. Otherwise it goes by stdin. */
  promptInArgs?: boolean;
  dialogue?: Dialogue;
  /** Records that can be had only once the CLI has exited. */
  afterExit?(): AgentRecord[];
}

/** All that hats knows about one CLI: a command line in, common records out. */
export interface Adapter {
  /** The program. Absent where the preset names it. */
  command?: string;
  /** What to type to get it, and to log in. */
  install?: string;
  login?: string;
  reportsCost?: boolean;
  /** Whether the CLI can be held to `permissions`, and to `disallowed_tools`. */
  enforces?: { permissions?: boolean; disallowedTools?: boolean };
  invoke(call: Call): Invocation;
  /** Translates one line of a JSON stream. Absent where stdout is the assistant's plain text. */
  read?(record: JsonObject): AgentRecord[];
}

export const option = (flag: string, value: string | undefined) => (value ? [flag, value] : []);
