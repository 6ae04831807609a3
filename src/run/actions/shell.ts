import type { Reporter } from '../../engine/reporter.js';
import type { State, Step } from '../../engine/state.js';
import { fixedValues } from '../../preset/placeholders.js';
import type { Supervisor } from '../../process/supervisor.js';
import type { Secrets } from '../../secrets/secrets.js';
import { runShell, type ShellRequest, type ShellResult } from '../../shell/run-shell.js';
import { withOwnFiles } from '../store/own-files.js';
import { type WorktreeLocationContext, worktreeEnvironment } from '../workspace/differences.js';
import { type EnvironmentContext, stepEnvironment } from '../workspace/environment.js';

export interface ShellContext extends EnvironmentContext, WorktreeLocationContext, Pick<Reporter, 'warn'> {
  state: State;
  secrets: Secrets;
  supervisor: Supervisor;
  signal: AbortSignal;
}

/**
 * Runs one of the preset's shell commands, with its placeholders filled in and its output masked.
 * `step` is undefined for a command that belongs to the whole run.
 */
export async function shell(
  context: ShellContext,
  step: Step | undefined,
  request: Pick<ShellRequest, 'run' | 'cwd' | 'timeout' | 'log' | 'keep' | 'env' | 'onOutput'>,
): Promise<ShellResult> {
  const { state, supervisor, signal, checkout, secrets } = context;
  const usePresetCopies = (command: string) => withOwnFiles(context, state.preset, command);
  const values = fixedValues(state.preset, state.verify && usePresetCopies(state.verify));
  await secrets.refresh();
  const result = runShell(supervisor, {
    ...request,
    run: usePresetCopies(request.run),
    values,
    env: { ...stepEnvironment(context, step), ...worktreeEnvironment(context, request.cwd), ...request.env },
    signal,
    masker: secrets.masker,
  });
  // The command may change the run's files, and no agent should be blamed for that.
  return checkout && request.cwd === context.cwd ? checkout.asOwnWrite(result) : result;
}
