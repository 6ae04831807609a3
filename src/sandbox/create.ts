// The entry points of the sandbox: one creates it for a run, and one tells whether it works on this machine.
import { getErrorMessage } from '../base/errors.js';
import { type CapturedOutput, captureOutput, withSupervisor } from '../process/capture.js';
import type { Launcher } from '../process/launcher.js';
import { SandboxError } from '../process/sandbox-error.js';
import { Supervisor } from '../process/supervisor.js';
import { withTrustedPath } from '../process/which.js';
import type { SandboxOptions } from './policy/context.js';
import { listGitConfigPaths } from './policy/guarded-files.js';
import { createRunPolicy } from './policy/policy.js';
import { checkInstalled, type Policy, Sandbox } from './sandbox.js';

export interface RunSandbox {
  /** Starts a program in the sandbox. The run's Supervisor is constructed with it. */
  launcher: Launcher;
  /** Stops the sandbox's proxies. */
  close(): Promise<void>;
}

/** Creates a run's sandbox. It throws a SandboxError unless a trial command succeeds in it. */
export async function createSandbox(options: SandboxOptions): Promise<RunSandbox> {
  const { checkout, folder, cwd, tempDir } = options;
  const env = withTrustedPath(options.env, folder.home);
  checkInstalled(env);
  const gitConfigPaths = checkout ? await listGitConfigPaths(checkout.git) : [];
  const sandbox = new Sandbox(createRunPolicy({ ...options, env, gitConfigPaths }), tempDir, env);
  try {
    const trial = await runTrial(sandbox.launcher, env, cwd);
    if (trial.code !== 0) throw new SandboxError(trial.output);
  } catch (error) {
    await sandbox.close();
    throw error;
  }
  return { launcher: sandbox.launcher, close: () => sandbox.close() };
}

const EMPTY_POLICY: Policy = {
  async buildRules({ env }) {
    return { env, write: [], readOnly: [], hide: [], hosts: [], mounts: [], async afterExit() {} };
  },
  onHostRefused() {},
};

/** Returns the reason why a sandbox cannot start on this machine, or undefined if it can. */
export function testSandboxStart(env: NodeJS.ProcessEnv): Promise<string | undefined> {
  return withSupervisor(env, async ({ tempDir, markedEnv }) => {
    const sandbox = new Sandbox(EMPTY_POLICY, tempDir, markedEnv);
    try {
      checkInstalled(env);
      await runTrial(sandbox.launcher, env, '/');
      return undefined;
    } catch (error) {
      return error instanceof SandboxError ? error.reason.trim() : getErrorMessage(error);
    } finally {
      await sandbox.close();
    }
  });
}

/** Starts a shell command that does nothing. */
async function runTrial(launcher: Launcher, env: NodeJS.ProcessEnv, cwd: string): Promise<CapturedOutput> {
  const supervisor = new Supervisor('sandbox-trial', env, launcher);
  try {
    return await captureOutput(supervisor, { command: '/bin/sh', args: ['-c', ':'], cwd, outsideSandbox: false });
  } finally {
    await supervisor.close();
  }
}
