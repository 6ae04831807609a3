import type { Command } from 'commander';
import { findRun, listRunOptions, type RunFlags } from '../../run/index.js';
import { addExamples } from '../flags.js';
import { print, printWarning } from '../output.js';
import { addRunFlags, readNewRunFlags, toRunOptions } from '../run-flags.js';
import { launchRun } from '../start-run.js';
import { resumeWithFlags } from './resume.js';

export function define(command: Command): void {
  addRunFlags(command, 'run')
    .usage('["the task"] [options] [-- agent-command args...]')
    .action(async () => {
      const flags = readNewRunFlags(command, 'run');
      if (flags.continue) return continueLatestRun(flags);
      const options = await toRunOptions(flags, 'run');
      if (!flags.dryRun) return launchRun({ run: options }, flags);
      const { describeDryRun } = await import('../../ui/terminal/dry-run.js');
      print(await describeDryRun({ ...options, detach: flags.detach }));
    });
  addExamples(command, [
    'hats run "Add a search box" --verify "npm test" --max-cost 5',
    'hats run -c code-review --base main',
    'hats run --issue 12 --pr --detach',
  ]);
}

function continueLatestRun(flags: RunFlags): Promise<void> {
  const newRunOptions = listRunOptions('run', 'library').filter(({ appliesTo }) => !appliesTo.includes('resume'));
  for (const { name, flag } of newRunOptions) {
    if (flags[name] !== undefined) printWarning(`--${flag} is for a new run, so --continue ignores it.`);
  }
  return resumeWithFlags(findRun(process.cwd()), flags, process.cwd());
}
