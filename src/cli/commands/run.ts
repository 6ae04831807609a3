import { type Command, Option } from 'commander';
import { presetFrom } from '../options.js';
import { print, printWarning } from '../output.js';
import { addRunOptions, optionsFrom, type RunFlags, splitOperands } from '../run-flags.js';
import { startRun } from '../start-run.js';

interface Flags extends RunFlags {
  plan?: string;
  worktree?: boolean;
  base?: string;
  commit?: boolean;
  pr?: boolean;
  issue?: string;
  continue?: boolean;
  dryRun?: boolean;
}

const FOR_NEW_RUNS = ['plan', 'worktree', 'base', 'commit', 'pr', 'issue'] as const;

export function define(command: Command): void {
  addRunOptions(command)
    .usage('[options] [-- agent-command args...]')
    .option('--plan <file>', 'run the open tasks of a task file; see `hats tasks`')
    .option('--base <ref>', 'review all that has changed since this branch left that one')
    .option('--worktree', 'work on a new branch, so that other runs can go on beside this one')
    .option('--commit', 'commit each step’s verified work, as you')
    .option('--pr', 'push a new branch and open a pull request; implies --worktree --commit')
    .addOption(new Option('--issue <number|url>', 'take the task from an issue on GitHub').conflicts('plan'))
    .addOption(new Option('--continue', 'go on with the latest run, as `hats resume` does').conflicts('dryRun'))
    .addOption(new Option('--dry-run', 'check the preset and show what would run; start nothing').conflicts('json'))
    .action(async (flags: Flags) => {
      const agent = splitOperands(command, 0).command;
      const unused = flags.continue ? FOR_NEW_RUNS.filter((name) => flags[name] !== undefined) : [];
      for (const name of unused) printWarning(`--${name} is for a new run. This one goes on as it began.`);
      if (flags.continue) return (await import('./resume.js')).resumeWith(undefined, flags, agent);
      const { plan, worktree, base, commit, pr, issue } = flags;
      const options = {
        preset: presetFrom(flags, flags.arg ?? {}),
        plan,
        worktree,
        base,
        commit,
        pr,
        issue,
        ...(await optionsFrom(flags, agent)),
      };
      if (flags.dryRun) return print(await (await import('../dry-run.js')).dryRun(options));
      await startRun({ run: options }, flags);
    });
}
