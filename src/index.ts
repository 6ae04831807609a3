// The library's public interface, which docs/library.md describes.

import * as start from './notify/start.js';
import { withOptionChecks } from './queue/job-options.js';
import { openQueue as openUncheckedQueue, type Queue } from './queue/library.js';
import type { ResumeOptions, Run, RunOptions } from './run/index.js';
import { checkOptionTypes, OPTIONS_OF_RESUME, OPTIONS_OF_RUN } from './run/index.js';

export type { AgentCall, AgentFunction } from './agents/adapters/function.js';
export { HatsError } from './base/errors.js';
export type { JournalRecord, Outcome } from './engine/records.js';
export { type Diagnostic, PresetError } from './preset/diagnostics.js';
export { type LoadOptions, loadPreset } from './preset/load.js';
export type { Preset } from './preset/types.js';
export type { JobOptions } from './queue/queue.js';
export type { JobStatus } from './queue/report.js';
export type { Activity, Request as RunRequest, RunEvents, RunResult, RunStatus } from './run/index.js';
export type { Queue, ResumeOptions, Run, RunOptions };

/** Starts a run, or rejects if it cannot start. Add listeners to its `events` straight away, and await its `done`. */
export async function run(options: RunOptions): Promise<Run> {
  return start.run(checkOptionTypes(options, OPTIONS_OF_RUN));
}

/** Resumes a stopped or crashed run. */
export async function resume(options: ResumeOptions = {}): Promise<Run> {
  return start.resume(checkOptionTypes(options, OPTIONS_OF_RESUME));
}

/** Opens the queue at `url`, or by default the queue that the command uses. */
export async function openQueue(url?: string): Promise<Queue> {
  return withOptionChecks(await openUncheckedQueue(url));
}
