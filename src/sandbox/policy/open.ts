// TEMPORARY: this goes once run/lifecycle/launch.ts calls createSandbox.
import type { Supervisor } from '../../process/supervisor.js';
import { createSandbox } from '../create.js';
import type { SandboxOptions } from './context.js';

export async function openSandbox(options: Omit<SandboxOptions, 'tempDir' | 'env'> & { supervisor: Supervisor }) {
  const { supervisor } = options;
  const sandbox = await createSandbox({ ...options, tempDir: supervisor.tempDir, env: supervisor.markedEnv });
  supervisor.launcher = sandbox.launcher;
  return sandbox.close;
}
