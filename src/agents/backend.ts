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
  /** Folders that a CLI's sandbox must let an editing agent write beside its own, such as git's. */
  writable: string[];
  /** A folder outside the project that the agent must be able to read: it has what the prompt had to cut. */
  readable?: string;
  /** Set where hats's sandbox holds the step: what else the agent must be able to write. A CLI's own cannot start in it. */
  sandboxed?: string[];
  supervisor: Supervisor;
  signal: AbortSignal;
  /** The path for a file of this call's own. With `content`, the file is written. A backend writes no other. */
  tempFile(name: string, content?: string): string;
  /** Where the run has a budget: whether it is used up, once this call's usage so far is counted. */
  isSpent?(usage: Usage): boolean;
  onRecord(record: AgentRecord): void;
  /** The raw output, for the step's logs. */
  onOutput(chunk: Buffer, stream: 'stdout' | 'stderr'): void;
  onWarning(text: string): void;
}

/** `fatal` is a failure that no retry can fix. */
export type CallOutcome =
  | { status: 'ok' }
  | { status: 'interrupted' }
  | { status: 'failed' | 'fatal'; error: string; feedback?: string }
  | { status: 'limited'; cause?: 'credit' | 'outage'; error: string; resetAt?: number };

/** What an agent needs of the machine. */
export interface Needs {
  /** Its provider's. */
  hosts: string[];
  /** Hosts that it does without, such as for telemetry. They are refused with no notice. */
  optionalHosts?: string[];
  /** Its own variables. Those that are secret are kept from all else, and a URL among them is its provider's. */
  variables: RegExp;
  /** Its folders under the home folder. It sees only the entries named here, and what else it writes is dropped. */
  folders(env: NodeJS.ProcessEnv): StateFolder[];
}

export interface StateFolder {
  path: string;
  /** It may read these. */
  settings?: string[];
  /** It may write these, and nothing else may read them. */
  login?: string[];
  /** It may read these, and nothing else may. */
  secretSettings?: string[];
}

/** A way to give a prompt to an agent, and what it can do. */
export interface Backend {
  /** The program. Absent where the preset names it, or there is none. */
  command?: string;
  /** What to type to get it, and to log in. */
  install?: string;
  login?: string;
  /** What it tells of its spending. A cost comes with the tokens. */
  reports?: 'cost' | 'tokens';
  /** Set where its `edit` sandbox keeps commands off the network, unless `network` is set. */
  editsOffline?: boolean;
  /** Set where hats cannot pass `model` on. */
  ignoresModel?: boolean;
  /** Whether it can be held to `permissions`, and to `disallowed_tools`. */
  enforces?: { permissions?: boolean; disallowedTools?: boolean };
  /** Set where its tools refuse files that are outside the project, or that git ignores, unless told of `readable`. */
  confinesReads?: boolean;
  /** What it needs inside the sandbox. */
  needs?: Needs;
  /** The HTTP status that an exit code stands for. */
  statusOfExit?: Record<number, number>;
  /** What it says on stderr when it will never start as it was asked to, and what to do about that. */
  startupErrors?: { says: RegExp; fix: string }[];
  /** For one that has no program to look for: why it cannot work here, if it cannot. */
  whatIsMissing?(spec: AgentSpec, env: NodeJS.ProcessEnv): string | undefined;
  /** What a step would start, with names in capitals for what only a step has. */
  commandLine?(spec: AgentSpec): string[];
  /** Gives its records to `onRecord`. Unless it returns an outcome, they and the exit decide how the call went. */
  run(request: AgentRequest): Promise<Exit | CallOutcome>;
}
