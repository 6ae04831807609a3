import { type Command, Option } from 'commander';
import { HatsError } from '../base/errors.js';
import type { RunClient } from '../run/index.js';
import { findRun, listRuns } from '../run/index.js';

export interface RunChoice {
  run?: string;
}

export const LIVE_OR_LATEST = 'the live one, or the latest';

export const runOption = (byDefault = 'the latest') =>
  new Option('--run <id>', `which run, or job (default: ${byDefault})`);

/** For a command with no other operand, where the id may stand alone. */
export function addRunChoice(command: Command, byDefault?: string): Command {
  return command.argument('[id]', 'the same as --run').addOption(runOption(byDefault));
}

export function chosenId(id: string | undefined, { run }: RunChoice): string | undefined {
  if (id !== undefined && run !== undefined && id !== run) throw new HatsError('Name one run, not two.');
  return id ?? run;
}

export const chosenRun = (id: string | undefined, flags: RunChoice) => findRun(process.cwd(), chosenId(id, flags));

/** Whether every command would mean this run, if it were given no id. */
export function isImplied({ folder, id }: RunClient): boolean {
  try {
    const runs = listRuns(folder.home);
    return runs.pop()?.id === id && !runs.some((run) => run.isLive());
  } catch {
    // A run that ended on a failing disk must still get its summary.
    return false;
  }
}
