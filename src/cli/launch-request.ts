import type { InheritedSetup, ResumeOptions, Run, RunOptions } from '../run/index.js';

/** A run to start or to resume. It is plain data, so that it can be sent to a detached process. */
export type LaunchRequest = { run: RunOptions; revision?: InheritedSetup } | { resume: ResumeOptions };

export const getLaunchOptions = (request: LaunchRequest) => ('run' in request ? request.run : request.resume);

export async function launchInThisProcess(request: LaunchRequest, signal: AbortSignal): Promise<Run> {
  const { run, resume } = await import('../notify/start.js');
  if ('run' in request) return run({ ...request.run, signal }, request.revision);
  return resume({ ...request.resume, signal });
}
