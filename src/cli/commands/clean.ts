import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { count } from '../../base/text.js';
import { isFinished } from '../../queue/job.js';
import { openJobStore } from '../../queue/open.js';
import { findRun, listRuns } from '../../run/client/find.js';
import { orphanedPlaces, removePlace, removeRun } from '../../run/lifecycle/clean.js';
import type { RunClient } from '../../run/storage.js';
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
      const queued = await queuedRuns();
      const old = runs
        .slice(0, Math.max(0, runs.length - (all ? 0 : keep)))
        .filter((run) => !run.isLive() && !queued.includes(run.id));
      const named = new Set(ids.map((id) => findRun(process.cwd(), id).id));
      const chosen = named.size > 0 ? runs.filter(({ id }) => named.has(id)) : old;
      if (ids.length === 0) await removeOrphans(runs, { keep, all, dryRun });
      if (runs.length === 0) return print('There are no runs in this directory.');
      for (const run of chosen) {
        if (!dryRun) await removeRun(run, printWarning);
        print(`${dryRun ? 'Would remove' : 'Removed'} ${run.id}`);
      }
      const kept = runs.length - chosen.length;
      print(
        `${count(kept, 'run')} kept.${kept > 0 && !all ? ' --all removes every run that is not live or queued.' : ''}`,
      );
    });
}

/** The runs that a worker has yet to go on with. A shared queue keeps its runs in its workers' own clones. */
async function queuedRuns(): Promise<(string | undefined)[]> {
  const store = await openJobStore('files');
  try {
    return (await store.list()).flatMap((job) => (isFinished(job) ? [] : job.run));
  } finally {
    await store.close();
  }
}

async function removeOrphans(runs: RunClient[], { all, dryRun }: Flags): Promise<void> {
  for (const place of orphanedPlaces(runs)) {
    const what = `${place.root}, whose run is no longer in ${place.home ?? 'any project'}`;
    // The project may only have moved, and after a crash this is the one copy of the work.
    if (existsSync(place.own) && !all) {
      print(`Kept ${what}. It may hold work that is on no branch; --all removes it.`);
      continue;
    }
    if (!dryRun) await removePlace(place);
    print(`${dryRun ? 'Would remove' : 'Removed'} ${what}`);
  }
}
