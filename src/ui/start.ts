// Starts a run with its notifications, for the library and for the command.
import type { Run } from '../run/handle.js';
import { type ResumeOptions, resumeRun } from '../run/lifecycle/resume.js';
import { type Revision, type RunOptions, startRun } from '../run/lifecycle/start.js';
import { withNotifications } from './notify/notify.js';

/** A copy, because a run takes a webhook's variable out of its environment. */
function withOwnEnv<Options extends RunOptions | ResumeOptions>(options: Options): Options {
  return { ...options, env: { ...(options.env ?? process.env) } };
}

export const run = async (options: RunOptions, revision?: Revision): Promise<Run> =>
  withNotifications(await startRun(withOwnEnv(options), revision));

export const resume = async (options: ResumeOptions): Promise<Run> =>
  withNotifications(await resumeRun(withOwnEnv(options)));
