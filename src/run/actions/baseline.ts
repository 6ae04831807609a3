// The baseline is the result of the project's check before the first step. Gates compare later results with it.

import { FileAppender } from '../../base/files.js';
import { buildCheckDefinition } from '../../checks/definition.js';
import { runCommand, runPastTestFailures } from '../../checks/run-check.js';
import { recordBaselineOutput } from '../../checks/watch/check-output.js';
import type { WatchContext } from '../../checks/watch/context.js';
import type { Fact } from '../../engine/records.js';
import { COMMAND_TIMEOUT, listGates } from '../../preset/gates.js';
import { getFixedValues } from '../../preset/placeholders.js';
import type { Preset } from '../../preset/types.js';
import { formatShellCommand } from '../../shell/command-line.js';
import { reportMissingIgnoredFiles } from '../workspace/differences.js';
import { type CheckRunnerContext, createCheckRunner } from './check-runner.js';

/** What running the baseline needs from the run. */
type BaselineContext = CheckRunnerContext & WatchContext;

/** Runs the project's check on the files as the run found them. */
export async function runBaseline(run: BaselineContext): Promise<Fact> {
  const { state, cwd, folder } = run;
  const command = state.verify ?? '';
  const filledCommand = formatShellCommand(command, getFixedValues(state.preset, command));
  const definition = buildCheckDefinition(filledCommand, cwd);
  const log = folder.file('baseline.log');
  const runner = createCheckRunner(run, undefined, { cwd, log, timeout: findLongestTimeout(state.preset) });

  FileAppender.append(log, `$ ${filledCommand}\n`);
  const { output, ...result } = state.overrides.knownFailures
    ? await runPastTestFailures(runner, '{{ verify }}', definition)
    : await runCommand(runner, '{{ verify }}');
  await recordBaselineOutput(run);
  if (run.signal.aborted) return { type: 'baseline.finished' };

  const baseline = { command, definition, ...result };
  if (result.status === 'passed') return { type: 'baseline.finished', baseline };
  await reportMissingIgnoredFiles(run, cwd, output);
  return { type: 'baseline.finished', baseline, output };
}

/** The baseline has no timeout setting of its own, so it gets the longest timeout of any gate's checks. */
export function findLongestTimeout(preset: Preset): number {
  const timeouts = listGates(preset).flatMap(({ checks }) => checks.map(({ timeout }) => timeout));
  const longest = Math.max(...timeouts, 0);
  return longest > 0 ? longest : COMMAND_TIMEOUT;
}
