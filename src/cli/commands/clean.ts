import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { findUnfinishedJobs } from '../../queue/unfinished-jobs.js';
import type { RunClient } from '../../run/index.js';
import {
  describeRemoval,
  findRun,
  listRuns,
  orphanedPlaces,
  type Removal,
  removePlace,
  removeRun,
} from '../../run/index.js';
import { numberAbove } from '../options.js';
import { print, printWarning } from '../output.js';

interface Flags {
  keep: number;
  all?: boolean;
  dryRun?: boolean;
}

export function define(command: Command): void {
  command
    .argument('[ids...]', 'remove these runs, and no others')
    .option('--keep <count>', 'how many of the latest runs to keep', numberAbove(-1, 'whole number'), 1)
    .addOption(new Option('--all', 'keep none').conflicts('keep'))
    .option('--dry-run', 'show what would be removed')
    .addHelpText('after', '\nLive runs are always kept, and so are the branches of --worktree runs.')
    .action(async (ids: string[], { keep, all, dryRun }: Flags) => {
      if (ids.length > 0 && (all || command.getOptionValueSource('keep') === 'cli'))
        throw new HatsError('Name the runs to remove, or give --keep or --all, not both.');
      const runs = listRuns(process.cwd());
      const jobs = await findUnfinishedJobs();
      const old = runs
        .slice(0, Math.max(0, runs.length - (all ? 0 : keep)))
        .filter((run) => !run.isLive() && !jobs.has(run.id));
      const named = new Set(ids.map((id) => findRun(process.cwd(), id).id));
      for (const id of named) refuseUnfinishedJob(id, jobs.get(id));
      const chosen = named.size > 0 ? runs.filter(({ id }) => named.has(id)) : old;
      if (ids.length === 0) await removeOrphans(runs, jobs, { keep, all, dryRun });
      if (runs.length === 0) return print('There are no runs in this directory.');
      let kept = runs.length - chosen.length;
      for (const run of chosen) if (!(await remove(run.id, dryRun, () => removeRun(run, printWarning)))) kept++;
      print(
        `${count(kept, 'run')} kept.${kept > 0 && !all ? ' --all removes every run that is not live or queued.' : ''}`,
      );
    });
}

function refuseUnfinishedJob(run: string, job: number | undefined): void {
  if (job !== undefined)
    throw new HatsError(
      `Run ${run} belongs to job ${job}, which is not finished. Let the job finish, or cancel it with \`hats queue cancel ${job}\`.`,
    );
}

/** Removes something and says what happened. Returns false if it had to stay. */
async function remove(name: string, dryRun: boolean | undefined, action: () => Promise<Removal>): Promise<boolean> {
  const removal: Removal = dryRun ? { saved: [] } : await action();
  print(`${dryRun ? 'Would remove' : removal.kept ? 'Kept' : 'Removed'} ${name}`);
  for (const text of describeRemoval(removal)) print(`  ${text}`);
  return removal.kept === undefined;
}

async function removeOrphans(runs: RunClient[], jobs: Map<string, number>, { all, dryRun }: Flags): Promise<void> {
  for (const place of orphanedPlaces(runs).filter(({ root }) => !jobs.has(basename(root)))) {
    const name = `${place.root}, whose run is no longer in ${place.home ?? 'any project'}`;
    // The project may only have moved, and its run could then still be resumed.
    if (existsSync(place.own) && !all) print(`Kept ${name}. --all saves its work under a ref, and removes it.`);
    else await remove(name, dryRun, () => removePlace(place));
  }
}
