// Starts a run with its notifications, for the library and for the command.

import type { Hooks, Run } from '../run/index.js';
import { type ResumeOptions, type RunOptions, resumeRun, type Settled, startRun } from '../run/index.js';
import { withNotifications } from './notify.js';

/** A copy, because a run takes a webhook's variable out of its environment. */
function withOwnEnv<Options extends RunOptions | ResumeOptions>(options: Options): Options {
  return { ...options, env: { ...(options.env ?? process.env) } };
}

export const run = async (options: RunOptions, settled?: Settled, hooks?: Hooks): Promise<Run> =>
  withNotifications(await startRun(withOwnEnv(options), settled, hooks), settled?.job !== undefined);

export const resume = async (options: ResumeOptions, hooks?: Hooks): Promise<Run> =>
  withNotifications(await resumeRun(withOwnEnv(options), hooks), hooks !== undefined);
