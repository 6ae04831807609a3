// The library. docs/library.md describes it; the command is built on it.

import * as start from './notify/start.js';
import type { ResumeOptions, Run, RunOptions } from './run/index.js';

export type { AgentCall, AgentFunction } from './agents/adapters/function.js';
export { HatsError } from './base/errors.js';
export type { JournalRecord, Outcome } from './engine/records.js';
export { type Diagnostic, PresetError } from './preset/diagnostics.js';
export { type LoadOptions, loadPreset } from './preset/load.js';
export type { Preset } from './preset/types.js';
export type { Activity, Request as RunRequest, RunEvents, RunResult, RunStatus } from './run/index.js';
export type { ResumeOptions, Run, RunOptions };

/** Starts a run. Listen to its `events` straight away, and await its `done`. Rejects if it cannot start. */
export async function run(options: RunOptions): Promise<Run> {
  return start.run(options);
}

/** Goes on with a run after any stop, a crash included. */
export async function resume(options: ResumeOptions = {}): Promise<Run> {
  return start.resume(options);
}

export type { Queue } from './queue/library.js';
export { openQueue } from './queue/library.js';
export type { JobOptions } from './queue/queue.js';
export type { JobStatus } from './queue/report.js';
