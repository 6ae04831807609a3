import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import { type Command, Option } from 'commander';
import { HatsError } from '../../base/errors.js';
import { formatCount } from '../../base/text.js';
import { COUNT_FROM_ZERO } from '../../base/value-kinds.js';
import { mapRunsToUnfinishedJobs } from '../../queue/unfinished-jobs.js';
import type { RunClient } from '../../run/index.js';
import {
  describeRemoval,
  findRun,
  listOrphanedPlaces,
  listRuns,
  type Removal,
  removePlace,
  removeRun,
} from '../../run/index.js';
import { createFlag } from '../flags.js';
import { print, printWarning } from '../output.js';

/** The ids of the unfinished jobs, by the ids of their runs. */
type JobIdsByRun = Map<string, number>;

interface CleanFlags {
  keep: number;
  all?: boolean;
  dryRun?: boolean;
}

export function define(command: Command): void {
  const keepHelp = 'how many of the latest runs to keep';
  command
    .argument('[ids...]', 'remove only these runs')
    .addOption(createFlag({ flag: 'keep', placeholder: 'count', kind: COUNT_FROM_ZERO, help: keepHelp }).default(1))
    .addOption(new Option('--all', 'remove the latest run too').conflicts('keep'))
    .option('--dry-run', 'show what would be removed')
    .addHelpText('after', '\nLive runs are always kept, and so are the branches of --worktree runs.')
    .action(async (ids: string[], flags: CleanFlags) => {
      if (ids.length > 0 && (flags.all || command.getOptionValueSource('keep') === 'cli'))
        throw new HatsError('Name the runs to remove, or give --keep or --all, not both.');
      await clean(ids, flags);
    });
}

async function clean(ids: string[], flags: CleanFlags): Promise<void> {
  const runs = listRuns(process.cwd());
  const jobs = await mapRunsToUnfinishedJobs();
  const runsToRemove = ids.length > 0 ? selectNamedRuns(runs, jobs, ids) : selectOldRuns(runs, jobs, flags);
  if (ids.length === 0) await removeOrphans(runs, jobs, flags);
  if (runs.length === 0) return print('There are no runs in this directory.');

  let keptCount = runs.length;
  for (const run of runsToRemove) {
    if (await removeAndReport(run.id, flags.dryRun, () => removeRun(run, printWarning))) keptCount--;
  }
  const hint = keptCount > 0 && !flags.all ? ' --all removes every run that is not live or queued.' : '';
  print(`${formatCount(keptCount, 'run')} kept.${hint}`);
}

/** `runs` are ordered from oldest to newest. */
function selectOldRuns(runs: RunClient[], jobs: JobIdsByRun, { keep, all }: CleanFlags): RunClient[] {
  const oldCount = all ? runs.length : Math.max(0, runs.length - keep);
  return runs.slice(0, oldCount).filter((run) => !run.isLive() && !jobs.has(run.id));
}

function selectNamedRuns(runs: RunClient[], jobs: JobIdsByRun, ids: string[]): RunClient[] {
  const fullIds = new Set(ids.map((id) => findRun(process.cwd(), id).id));
  for (const id of fullIds) refuseUnfinishedJob(id, jobs.get(id));
  return runs.filter(({ id }) => fullIds.has(id));
}

function refuseUnfinishedJob(run: string, job: number | undefined): void {
  if (job !== undefined)
    throw new HatsError(
      `Run ${run} belongs to job ${job}, which is not finished. Let the job finish, or cancel it with \`hats queue cancel ${job}\`.`,
    );
}

/** Returns false if the run or its worktrees had to be kept. */
async function removeAndReport(
  name: string,
  dryRun: boolean | undefined,
  action: () => Promise<Removal>,
): Promise<boolean> {
  const removal: Removal = dryRun ? { saved: [] } : await action();
  if (dryRun) print(`Would remove ${name}`);
  else print(`${removal.reasonKept ? 'Kept' : 'Removed'} ${name}`);
  for (const text of describeRemoval(removal)) print(`  ${text}`);
  return removal.reasonKept === undefined;
}

/** Removes the folders of worktrees whose runs no longer exist. */
async function removeOrphans(runs: RunClient[], jobs: JobIdsByRun, { all, dryRun }: CleanFlags): Promise<void> {
  // Each folder is named after its run. An unfinished job can still recover the files of a run that was deleted.
  for (const orphan of listOrphanedPlaces(runs).filter(({ root }) => !jobs.has(basename(root)))) {
    const name = `${orphan.root}, whose run is no longer in ${orphan.home ?? 'any project'}`;
    // The project may only have moved, and its run could then still be resumed.
    if (existsSync(orphan.runWorktree) && !all)
      print(`Kept ${name}. --all saves its work under a ref, and removes it.`);
    else await removeAndReport(name, dryRun, () => removePlace(orphan));
  }
}
