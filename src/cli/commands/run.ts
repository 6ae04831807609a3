import { type Command, Option } from 'commander';
import { presetFrom } from '../options.js';
import { print, printWarning } from '../output.js';
import { addRunOptions, optionsFrom, type RunFlags, splitOperands } from '../run-flags.js';

interface Flags extends RunFlags {
  plan?: string;
  worktree?: boolean;
  continue?: boolean;
  dryRun?: boolean;
}

export function define(command: Command): void {
  addRunOptions(command)
    .usage('[options] [-- agent-command args...]')
    .option('--plan <file>', 'run the open "### Task N" sections of a Markdown plan')
    .option('--worktree', 'work on a new branch, so that other runs can go on beside this one')
    .addOption(new Option('--continue', 'go on with the latest run, as `hats resume` does').conflicts('dryRun'))
    .addOption(new Option('--dry-run', 'check the preset and show what would run; start nothing').conflicts('json'))
    .action(async (flags: Flags) => {
      const agent = splitOperands(command, 0).command;
      if (flags.continue && (flags.plan || flags.worktree))
        printWarning('--plan and --worktree are for a new run. This one goes on as it began.');
      if (flags.continue) return (await import('./resume.js')).resumeWith(undefined, flags, agent);
      const { plan, worktree } = flags;
      const options = {
        preset: presetFrom(flags, flags.arg ?? {}),
        plan,
        worktree,
        ...(await optionsFrom(flags, agent)),
      };
      if (flags.dryRun) return print((await import('../dry-run.js')).dryRun(options));
      const [{ run }, { runInForeground }] = await Promise.all([import('../../index.js'), import('../foreground.js')]);
      await runInForeground((signal) => run({ ...options, signal }), flags);
    });
}
