import type { RunFlags } from '../run/index.js';
import type { LaunchRequest } from './launch-request.js';

/** Starts or resumes a run, in the terminal or with --detach in the background. */
export async function launchRun(request: LaunchRequest, flags: RunFlags): Promise<void> {
  if (flags.detach) {
    const { runDetached } = await import('./detach.js');
    return runDetached(request);
  }
  const { runInForeground } = await import('./foreground.js');
  return runInForeground(request, flags);
}
