import type { Command } from 'commander';
import { diffSince, findRun } from '../../run/index.js';
import { print, printError, printWarning } from '../output.js';
import { type RunChoice, runOption } from '../which-run.js';

export function define(command: Command): void {
  command
    .argument('[checkpoint]', 'see `hats checkpoints` (default: the start of the run)')
    .addOption(runOption())
    .option('--stat', 'show only which files changed, and by how much')
    .option('--now', 'go on past the run’s end, to the present files')
    .action(
      async (checkpoint: string | undefined, { run, stat, now }: RunChoice & { stat?: boolean; now?: boolean }) => {
        const patch = await diffSince(findRun(process.cwd(), run), { checkpoint, stat, now, warn: printWarning });
        if (patch.length === 0) printError('Nothing has changed.');
        // Into a file or a pipe it goes byte for byte, so that it can be applied.
        else if (process.stdout.isTTY) print(patch.toString().trimEnd());
        else process.stdout.write(patch);
      },
    );
}
