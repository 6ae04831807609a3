// Decides which run a command acts on.
import type { Command } from 'commander';
import { HatsError } from '../base/errors.js';
import { findRun, listRuns, type RunClient } from '../run/index.js';

export const LIVE_OR_LATEST = 'the live run, or the latest';

/** A run's id starts with eight digits, so a shorter number may be a job's id. */
const JOB_ID = /^[1-9]\d{0,6}$/;

export function addRunIdFlag(command: Command, defaultRun = 'the latest run'): Command {
  return command
    .option('--run <id>', `the id of a run or a job (default: ${defaultRun})`)
    .option('--queue <url>', 'the queue in which to look up a job’s id');
}

/** Also accepts the id without its flag. This is for a command that has no other operand. */
export function addRunIdOperand(command: Command, defaultRun?: string): Command {
  return addRunIdFlag(command.argument('[id]', 'the same as --run'), defaultRun);
}

interface RunChoice {
  /** The id, if it was given as an operand. */
  id?: string;
  /** Looks up a run of the working directory. By default, no id means the latest run. */
  findLocalRun?(cwd: string, id: string | undefined): RunClient;
}

/** Calls `action` with the run that the user chose. `isJobId` tells whether the user named it by its job. */
export async function withChosenRun(
  command: Command,
  { id: operand, findLocalRun = findRun }: RunChoice,
  action: (run: RunClient, isJobId: boolean) => Promise<void> | void,
): Promise<void> {
  const flag: string | undefined = command.opts().run;
  if (operand !== undefined && flag !== undefined && operand !== flag) throw new HatsError('Name one run, not two.');
  const id = operand ?? flag;
  const actOn = async (jobRun?: RunClient) => action(jobRun ?? findLocalRun(process.cwd(), id), jobRun !== undefined);
  if (id === undefined || !JOB_ID.test(id)) return actOn();
  const { withJobRun } = await import('./job-as-run.js');
  return withJobRun(command, Number(id), actOn);
}

/** Whether every command would choose this run if it were given no id. Advice can then leave the id out. */
export function isDefaultRun({ folder, id }: RunClient): boolean {
  try {
    const runs = listRuns(folder.home);
    const latest = runs.pop();
    return latest?.id === id && !runs.some((run) => run.isLive());
  } catch {
    // A run that ended on a failing disk must still get its summary.
    return false;
  }
}
