import type { Command } from 'commander';
import { diffSinceCheckpoint } from '../../run/index.js';
import { print, printError, printWarning } from '../output.js';
import { addRunIdFlag, withChosenRun } from '../which-run.js';

export function define(command: Command): void {
  addRunIdFlag(command)
    .argument('[checkpoint]', 'a name from `hats checkpoints` (default: the start of the run)')
    .option('--stat', 'show only which files changed, and by how much')
    .option('--now', 'compare with the current files, rather than with those at the end of the run')
    .action((checkpoint: string | undefined, { stat, now }: { stat?: boolean; now?: boolean }) =>
      withChosenRun(command, {}, async (run) => {
        const patch = await diffSinceCheckpoint(run, { checkpoint, stat, now, warn: printWarning });
        if (patch.length === 0) printError('Nothing has changed.');
        else if (process.stdout.isTTY) print(patch.toString().trimEnd());
        // A file or a pipe gets the exact bytes, so that the patch can be applied.
        else process.stdout.write(patch);
      }),
    );
}
