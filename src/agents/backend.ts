// The contract between a run and a backend. A backend is one way to give a prompt to an agent: an agent CLI, a model's
// API, or a function passed to the library.
import type { Usage } from '../engine/usage.js';
import type { AgentSpec } from '../preset/agents.js';
import type { Exit, Supervisor } from '../process/supervisor.js';
import type { AgentRecord } from './records.js';

/** One step's request to an agent. */
export interface AgentRequest {
  spec: AgentSpec;
  prompt: string;
  /** Where the prompt is saved. */
  promptFile: string;
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Folders outside `cwd`, such as git's, that the CLI's sandbox must let an editing agent write. */
  writable: string[];
  /** A folder outside the project that the agent must be able to read. It holds text too long for the prompt. */
  readable?: string;
  /**
   * Set only when the step runs in hats's sandbox. It lists the extra paths that the agent must be able to write. A
   * CLI's own sandbox cannot start inside that of hats, so adapters turn it off.
   */
  sandboxed?: string[];
  supervisor: Supervisor;
  signal: AbortSignal;
  /**
   * Returns the path of a temporary file for this call, and writes `content` if given. A backend writes no other files.
   */
  tempFile(name: string, content?: string): string;
  /** Set when the run has a budget. Returns true if the budget is used up once this call's `usage` is counted. */
  isSpent?(usage: Usage): boolean;
  onRecord(record: AgentRecord): void;
  /** Receives the raw output, for the step's logs. */
  onOutput(chunk: Buffer, stream: 'stdout' | 'stderr'): void;
  onWarning(text: string): void;
}

/**
 * How a call ended. `fatal` is a failure that no retry can fix. `limited` means that the provider is unavailable for
 * now: a usage limit, unless `cause` says otherwise. `feedback` goes into the prompt of the next attempt.
 */
export type CallOutcome =
  | { status: 'ok' }
  | { status: 'interrupted' }
  | { status: 'failed' | 'fatal'; error: string; feedback?: string }
  | { status: 'limited'; cause?: 'credit' | 'outage'; error: string; resetAt?: number };

/** What the sandbox must allow for an agent CLI to work. */
export interface SandboxNeeds {
  /** The hosts of the model provider. */
  hosts: string[];
  /** Hosts that the CLI works without, such as for telemetry. The sandbox blocks them without reporting it. */
  optionalHosts?: string[];
  /**
   * Matches the names of the CLI's environment variables. The secret ones are hidden from all other programs, and a URL
   * in one is treated as the provider's.
   */
  variables: RegExp;
  /**
   * Lists the CLI's folders under the home folder. The CLI sees only the entries named here, and anything else that it
   * writes there is discarded.
   */
  folders(env: NodeJS.ProcessEnv): StateFolder[];
}

interface StateFolder {
  path: string;
  /** Entries that the CLI may read. */
  settings?: string[];
  /** Credentials, which the CLI may write and no other program may read. */
  login?: string[];
  /** Entries that the CLI may read and no other program may. */
  secretSettings?: string[];
}

/** A way to give a prompt to an agent, and what it can do. */
export interface Backend {
  /** The program to start. It is absent if the preset names the program, or if the backend has none. */
  command?: string;
  /** Instructions for the user on how to install the program, and how to log in. */
  install?: string;
  login?: string;
  /** What the backend reports about its usage. A backend that reports cost also reports tokens. */
  reports?: 'cost' | 'tokens';
  /** True if, with `permissions: edit`, the CLI's sandbox blocks the network unless `network` is set. */
  editsOffline?: boolean;
  /** True if hats has no way to pass the `model` setting to the agent. */
  ignoresModel?: boolean;
  /** Whether the backend can enforce the `permissions` and `disallowed_tools` settings. */
  enforces?: { permissions?: boolean; disallowedTools?: boolean };
  /** True if the agent's tools refuse files outside the project, or ignored by git, unless they are in `readable`. */
  confinesReads?: boolean;
  /** What the sandbox must allow for this backend. */
  needs?: SandboxNeeds;
  /** The HTTP status that an exit code stands for. */
  httpStatusByExitCode?: Record<number, number>;
  /** Messages on stderr that mean the CLI will never start with these settings, each with advice for the user. */
  startupErrors?: { pattern: RegExp; fix: string }[];
  /** Returns why the backend cannot work on this machine, if it cannot. Only backends with no program define it. */
  findSetupProblem?(spec: AgentSpec, env: NodeJS.ProcessEnv): string | undefined;
  /**
   * Returns the command that a step would run, for display. Values that only a real step has appear as placeholders in
   * capitals, such as PROMPT.
   */
  commandLine?(spec: AgentSpec): string[];
  /**
   * Makes the call, and passes its records to `onRecord`. If it returns an exit instead of an outcome, the caller
   * derives the outcome from the records and that exit.
   */
  run(request: AgentRequest): Promise<Exit | CallOutcome>;
}
