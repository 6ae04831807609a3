import type { Permissions } from '../types.js';

/** A preset file once normalised and checked. Required keys are optional here: a broken file is still examined. */
export interface PresetFile {
  event_loop?: LoopFile;
  cli?: AgentFile & { backend?: BackendFile[] };
  core?: {
    scratchpad?: ScratchpadFile;
    specs_dir?: string;
    guardrails?: string[];
    worktree?: { setup?: string; link?: string[] };
  };
  hats?: Record<string, HatFile>;
  gates?: Record<string, GateFile>;
  commands?: CommandFile[];
  args?: Record<string, string | null>;
  notify?: { run?: string; webhook?: string; timeout?: number };
  backpressure?: { gates?: { name?: string; command?: string; on_fail?: string }[] };
}

export interface LoopFile {
  prompt_file?: string;
  prompt?: string;
  completion_promise?: string;
  cancellation_promise?: string;
  starting_event?: string;
  required_events?: string[];
  enforce_hat_scope?: boolean;
  max_iterations?: number;
  max_runtime_seconds?: number;
  max_cost_usd?: number;
  max_consecutive_failures?: number;
  max_stalled_steps?: number;
  retry_delay_seconds?: number;
  cooldown_delay_seconds?: number;
  checkpoint_interval?: number;
  max_parallel?: number;
  verify?: string;
}

export interface AgentFile {
  model?: string;
  permissions?: Permissions;
  timeout?: number;
  idle_timeout?: number;
  args?: string[];
  command?: string;
  prompt_mode?: 'arg' | 'stdin';
  prompt_flag?: string;
  limit_patterns?: string[];
}

export type BackendFile = string | (AgentFile & { backend?: string });
export type ScratchpadFile = string | { enabled?: boolean; path?: string };

export interface HatFile extends AgentFile {
  name?: string;
  triggers?: string[];
  publishes?: string[];
  default_publishes?: string;
  instructions?: string;
  backend?: BackendFile[];
  max_activations?: number;
  concurrency?: number;
  aggregate?: { timeout?: number };
  commands?: CommandFile[];
  scratchpad?: ScratchpadFile;
  disallowed_tools?: string[];
}

export interface GateFile {
  run?: string[];
  expect?: 'pass' | 'fail';
  approve?: 'human';
  timeout?: number;
  max_attempts?: number;
  on_fail?: string;
}

export interface CommandFile {
  name?: string;
  run?: string;
  timeout?: number;
}
