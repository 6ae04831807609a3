// Connects the code in checks/, which knows nothing about runs, to a run's shell, secrets and journal.

import type { CheckRunner } from '../../checks/run-check.js';
import type { Reporter } from '../../engine/reporter.js';
import type { Step } from '../../engine/state.js';
import { getFixedValues } from '../../preset/placeholders.js';
import { formatShellCommand } from '../../shell/command-line.js';
import type { ShellRequest } from '../../shell/run-shell.js';
import { runPresetCommand, type ShellContext } from './shell.js';

/** What running a check's commands needs from the run. */
export type CheckRunnerContext = ShellContext & Pick<Reporter, 'notice'>;

/** `step` is undefined for a check that belongs to the whole run, as the baseline does. */
export function createCheckRunner(
  run: CheckRunnerContext,
  step: Step | undefined,
  options: Pick<ShellRequest, 'cwd' | 'log' | 'timeout'>,
): CheckRunner {
  return {
    cwd: options.cwd,
    preset: run.state.preset,
    env: run.env,
    runShell: (request) => runPresetCommand(run, step, { ...options, ...request }),
    formatCommand: (command) => formatShellCommand(command, getFixedValues(run.state.preset, run.state.verify)),
    maskSecrets: (text) => run.secrets.masker.maskText(text),
    notice: (code, text) => run.notice(code, text),
  };
}
