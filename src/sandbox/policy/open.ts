import { capture } from '../../process/capture.js';
import { SandboxError } from '../../process/sandbox-error.js';
import { withTrustedPath } from '../../process/which.js';
import { checkInstalled, Sandbox } from '../launcher.js';
import { gitPaths } from './guarded-files.js';
import { type PolicyContext, runPolicy } from './policy.js';

/** Puts all that the supervisor starts from now on in the sandbox, once a trial has run there. Returns how to close it. */
export async function openSandbox(context: Omit<PolicyContext, 'ofGit'>): Promise<() => Promise<void>> {
  const { supervisor, checkout, folder, cwd } = context;
  const env = withTrustedPath(supervisor.markedEnv, folder.home);
  checkInstalled(env);
  const ofGit = checkout ? await gitPaths(checkout.git) : [];
  const sandbox = new Sandbox(runPolicy({ ...context, ofGit }), supervisor.tempDir, env);
  supervisor.launcher = sandbox.launcher;
  try {
    const { code, said } = await capture(supervisor, { command: '/bin/sh', args: ['-c', ':'], cwd, outside: false });
    if (code !== 0) throw new SandboxError(said);
  } catch (error) {
    await sandbox.close();
    throw error;
  }
  return () => sandbox.close();
}
