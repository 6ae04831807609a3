import { type Command, Option } from 'commander';
import { print, printWarning } from '../output.js';
import {
  addNewRunOptions,
  addRunOptions,
  FOR_NEW_RUNS,
  type NewRunFlags,
  newRunOptionsFrom,
  takeOperands,
} from '../run-flags.js';
import { startRun } from '../start-run.js';

export function define(command: Command): void {
  addNewRunOptions(addRunOptions(command))
    .usage('["the task"] [options] [-- agent-command args...]')
    .addOption(new Option('--continue', 'go on with the latest run, as `hats resume` does').conflicts('dryRun'))
    .addOption(new Option('--dry-run', 'check the preset and show what would run; start nothing').conflicts('json'))
    .action(async (flags: NewRunFlags & { continue?: boolean; dryRun?: boolean }) => {
      const agent = takeOperands(command, flags);
      const unused = flags.continue ? FOR_NEW_RUNS.filter((name) => flags[name] !== undefined) : [];
      for (const name of unused) printWarning(`--${name} is for a new run. This one goes on as it began.`);
      if (flags.continue) return (await import('./resume.js')).resumeWith(undefined, flags, agent);

      const options = await newRunOptionsFrom(flags, agent);
      if (flags.dryRun)
        return print(await (await import('../dry-run.js')).dryRun({ ...options, detach: flags.detach }));
      await startRun({ run: options }, flags);
    });
}
