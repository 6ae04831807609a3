// Starts or resumes a run together with its notifications, for the library and for the command.
import type { Preset } from '../preset/types.js';
import {
  findRun,
  type Hooks,
  type InheritedSetup,
  type ResumeOptions,
  type Run,
  type RunOptions,
  resolveMachine,
  restoreWebhook,
  resumeRun,
  startRun,
} from '../run/index.js';
import { withNotifications } from './notify.js';
import { splitWebhookVariable } from './webhook-variable.js';

export async function run(options: RunOptions, inherited?: InheritedSetup, hooks?: Hooks): Promise<Run> {
  const { env, webhookEnv, secretEnv } = splitWebhookVariable(options.env ?? process.env, options.preset);
  const started = await startRun({ ...options, env }, inherited, { ...hooks, secretEnv });
  return withNotifications(started, { webhookEnv, isJob: inherited?.job !== undefined });
}

/** Only a job's worker passes `hooks`. */
export async function resume(options: ResumeOptions, hooks?: Hooks): Promise<Run> {
  const preset = options.preset ?? readStoredPreset(options);
  const { env, webhookEnv, secretEnv } = splitWebhookVariable(options.env ?? process.env, preset);
  const resumed = await resumeRun({ ...options, env }, { ...hooks, secretEnv });
  return withNotifications(resumed, { webhookEnv, isJob: hooks !== undefined });
}

function readStoredPreset(options: ResumeOptions): Preset {
  const client = findRun(resolveMachine(options).cwd, options.id);
  return restoreWebhook(client.read().state.preset, client.folder.home);
}
