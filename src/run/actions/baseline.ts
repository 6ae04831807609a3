import { Spool } from '../../base/files.js';
import { definitionOf } from '../../checks/definition.js';
import { runCheck } from '../../checks/run-check.js';
import { recordBaselineOutput } from '../../checks/watch/check-output.js';
import type { Fact } from '../../engine/records.js';
import { COMMAND_TIMEOUT, gatesOf } from '../../preset/gates.js';
import { fixedValues } from '../../preset/placeholders.js';
import { shownCommand } from '../../shell/command-line.js';
import { noticeLackingFiles } from '../workspace/differences.js';
import type { RunContext } from './context.js';

/** Runs the project's check on the files as the run found them. */
export async function runBaseline(run: RunContext): Promise<Fact> {
  const { state, cwd, folder } = run;
  const command = state.verify ?? '';
  const timeouts = gatesOf(state.preset).flatMap(({ checks }) => checks.map(({ timeout }) => timeout));
  const place = { cwd, log: folder.file('baseline.log'), timeout: Math.max(...timeouts, 0) || COMMAND_TIMEOUT };
  const shown = shownCommand(command, fixedValues(state.preset, command));
  const definition = definitionOf(shown, cwd);
  Spool.append(place.log, `$ ${shown}\n`);
  const { output, ...ran } = await runCheck(run, '{{ verify }}', definition, place);
  await recordBaselineOutput(run);
  if (run.signal.aborted) return { type: 'baseline.finished' };
  if (ran.status !== 'passed') await noticeLackingFiles(run, cwd, output);
  const baseline = { command, definition, ...ran };
  return { type: 'baseline.finished', baseline, output: ran.status === 'passed' ? undefined : output };
}
