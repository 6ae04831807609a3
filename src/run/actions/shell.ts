import type { Reporter } from '../../engine/reporter.js';
import type { State, Step } from '../../engine/state.js';
import { getFixedValues } from '../../preset/placeholders.js';
import type { Supervisor } from '../../process/supervisor.js';
import type { Secrets } from '../../secrets/secrets.js';
import { runShell, type ShellRequest, type ShellResult } from '../../shell/run-shell.js';
import { redirectToPresetCopies } from '../store/own-files.js';
import { buildWorktreeEnvironment, type WorktreeLocationContext } from '../workspace/differences.js';
import { buildStepEnvironment, type EnvironmentContext } from '../workspace/environment.js';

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
export async function runPresetCommand(
  context: ShellContext,
  step: Step | undefined,
  request: Pick<ShellRequest, 'run' | 'isCheck' | 'cwd' | 'timeout' | 'log' | 'tailBytes' | 'env' | 'onOutput'>,
): Promise<ShellResult> {
  const { state, supervisor, signal, checkout, secrets } = context;
  const usePresetCopies = (command: string) => redirectToPresetCopies(context, state.preset, command);
  const values = getFixedValues(state.preset, state.verify && usePresetCopies(state.verify));
  await secrets.refresh();
  const result = runShell(supervisor, {
    ...request,
    run: usePresetCopies(request.run),
    values,
    env: { ...buildStepEnvironment(context, step), ...buildWorktreeEnvironment(context, request.cwd), ...request.env },
    signal,
    masker: secrets.masker,
  });
  // The command may change files in the run's working directory, and no agent should be blamed for that.
  return checkout && request.cwd === context.cwd ? checkout.asOwnWrite(result) : result;
}
