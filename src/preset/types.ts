import type { BACKEND_NAMES } from './backend-names.js';

/**
 * A preset as hats runs it, with its defaults filled in. It is plain JSON, and the journal's first record holds it.
 * docs/presets.md describes the keys. A key that is newer than the journal's format is optional, since an older run
 * lacks it.
 */
export interface Preset {
  /** The path or built-in name that it was loaded from. */
  file: string;
  loop: LoopSettings;
  cli: StepSettings & { backends: BackendSettings[] };
  core: CoreSettings;
  hats: Hat[];
  gates: Gate[];
  commands: PresetCommand[];
  args: Arg[];
  notify?: NotifySettings;
  ralph?: RalphSettings;
  sandbox?: SandboxSettings;
  /** Keeps the sandbox's settings while `--no-sandbox` has turned it off, in case a resume turns it on again. */
  sandboxOff?: SandboxSettings;
  /** The paths of the files that it was read from. */
  sources?: string[];
  /** The scripts and other files that the preset names with `{{ preset_dir }}`. */
  files?: BundledFile[];
  /** The keys that came from the user's defaults. */
  defaults?: string[];
}

export type SandboxSettings = Partial<Record<'write' | 'hide' | 'network' | 'env', string[]>>;

/** A file that a preset names as `{{ preset_dir }}/NAME`. */
export interface BundledFile {
  folder: string;
  name: string;
}

/** The `tasks` and `memories` settings of a preset that was written for ralph-orchestrator. */
export interface RalphSettings {
  tasks?: boolean;
  memories?: boolean;
  inject?: boolean;
  /** The most tokens of memories to put in a prompt. 0 means no limit. */
  budget?: number;
}

export interface Limits {
  maxIterations: number;
  maxRuntimeSeconds: number;
  maxCostUsd?: number;
  maxTotalTokens?: number;
}

export interface LoopSettings extends Limits {
  promptFile?: string;
  prompt?: string;
  /** The word, such as LOOP_COMPLETE, with which an agent says that the whole task is done. */
  completionPromise: string;
  /** The topic with which an agent says that the task cannot be done. */
  cancellationPromise: string;
  startingEvent: string;
  requiredEvents: string[];
  enforceHatScope: boolean;
  maxConsecutiveFailures: number;
  maxStalledSteps: number;
  maxOutageSeconds?: number;
  retryDelaySeconds: number;
  cooldownDelaySeconds: number;
  checkpointInterval: number;
  maxParallel: number;
  maxParts?: number;
  baseline?: boolean;
  /** Undefined means the same as `baseline`. */
  evidence?: boolean | 'refactor';
  testFiles?: string[];
  testReport?: string;
  /** The project's check: a shell command that must pass before the run can complete. */
  verify?: string;
}

export interface CoreSettings {
  scratchpad: ScratchpadSettings;
  specsDir: string;
  guardrails: string[];
  protect?: string[];
  memory?: boolean;
  worktree: { setup?: string; link: string[]; copy?: string[] };
}

export interface ScratchpadSettings {
  enabled: boolean;
  path: string;
}

export type BackendName = (typeof BACKEND_NAMES)[number];
export type Permissions = 'read-only' | 'edit' | 'full';

/** These settings mean the same on every CLI, so a hat inherits them from `cli` even if it uses another backend. */
export interface StepSettings {
  permissions?: Permissions;
  timeout?: number;
  idleTimeout?: number;
  limitPatterns?: string[];
  network?: boolean;
}

export interface BackendSettings extends StepSettings {
  name: BackendName | 'auto';
  model?: string;
  args: string[];
  command?: string;
  promptMode?: 'arg' | 'stdin';
  promptFlag?: string;
  price?: Price;
  baseUrl?: string;
  maxTurns?: number;
  contextWindow?: number;
  mcp?: McpServer[];
}

export interface McpServer {
  name?: string;
  command: string;
  args: string[];
}

/** Prices are in US dollars per million tokens. */
export interface Price {
  input: number;
  cached?: number;
  output: number;
}

export interface Hat extends StepSettings {
  key: string;
  name: string;
  description?: string;
  triggers: string[];
  publishes: string[];
  defaultPublishes?: string;
  instructions: string;
  /** Undefined if the hat uses the backends of `cli`. */
  backends?: BackendSettings[];
  model?: string;
  args: string[];
  maxActivations?: number;
  concurrency: number;
  discard?: boolean;
  diff?: 'whole' | 'parts' | 'list';
  aggregate?: { timeout?: number };
  commands: PresetCommand[];
  scratchpad?: ScratchpadSettings;
  disallowedTools: string[];
}

export interface Gate {
  topic: string;
  checks: Check[];
  approve: boolean;
  maxAttempts: number;
  onFail?: string;
}

export interface Check {
  run: string;
  expect: 'pass' | 'fail';
  timeout: number;
  retries?: number;
  /** What to tell the agent when the check fails. */
  hint?: string;
}

export interface PresetCommand {
  name: string;
  run: string;
  timeout: number;
}

/** A parameter of the preset. It is set with `--arg NAME=VALUE`, and used as `{{ args.NAME }}`. */
export interface Arg {
  name: string;
  /** Undefined if the arg is required and has not been given. */
  value?: string;
}

export type NotifyReason =
  'ended' | 'approval' | 'question' | 'limit' | 'started' | 'step' | 'gate' | 'commit' | 'notice';

export interface NotifySettings {
  on?: NotifyReason[];
  run?: string;
  webhook?: string;
  timeout: number;
}
