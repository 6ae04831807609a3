import type { Writable } from 'node:stream';
import type { JsonObject } from '../base/json.js';
import type { Usage } from '../base/usage.js';
import type { AgentSpec } from '../preset/agents.js';

/** What every CLI's output is turned into. */
export type AgentRecord =
  /** The assistant's own words. A `delta` continues the message; anything else is a whole one. */
  | { type: 'text'; text: string; delta?: boolean }
  | { type: 'tool'; name: string; detail: string }
  /** Added to what the step has used so far. A `total` takes the place of the earlier figures that it has. */
  | ({ type: 'usage'; total?: boolean } & Usage)
  /** The provider has refused to go on until `resetAt`, in epoch milliseconds. */
  | { type: 'limit'; message: string; resetAt?: number }
  /** A request failed, and the CLI will try it again by itself. */
  | ({ type: 'retry' } & ProviderError)
  /** The step has failed. */
  | ({ type: 'error' } & ProviderError)
  /** The model is at work: a retry went through, or an earlier `end` was not the last. */
  | { type: 'busy' }
  /** The CLI's final record: it should now exit. `reply` counts where no text has come since the last tool call. */
  | { type: 'end'; reply?: string };

export interface ProviderError {
  message: string;
  /** The HTTP status, where the CLI gives one. */
  status?: number;
  /** As in a `retry-after` header: seconds, or a date. */
  retryAfter?: string;
}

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
export interface Session {
  start(stdin: Writable, emit: (record: AgentRecord) => void): void;
  receive(message: JsonObject): void;
  /** Nothing more will be received. Resolves once every record has been emitted. */
  close(): Promise<void>;
}

export interface Invocation {
  args: string[];
  env?: NodeJS.ProcessEnv;
  /** Set where the prompt is among `args`. Otherwise it goes by stdin. */
  promptInArgs?: boolean;
  session?: Session;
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
  /** Set where hats knows no flag for `model`. */
  ignoresModel?: boolean;
  /** Whether the CLI can be held to `permissions`, and to `disallowed_tools`. */
  enforces?: { permissions?: boolean; disallowedTools?: boolean };
  /** The HTTP status that an exit code stands for. */
  statusOfExit?: Record<number, number>;
  /** What the CLI says on stderr when it will never start as it was asked to, and what to do about that. */
  refusals?: { says: RegExp; fix: string }[];
  invoke(call: Call): Invocation;
  /** Translates one line of a JSON stream. Absent where stdout is the assistant's plain text. */
  read?(record: JsonObject): AgentRecord[];
  /** Takes the CLI's own decoration off one line of plain text. */
  undecorate?(line: string): string;
}

export const option = (flag: string, value: string | undefined) => (value ? [flag, value] : []);
