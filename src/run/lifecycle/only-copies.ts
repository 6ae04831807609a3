// Before a run's refs are deleted, finds the work of which they hold the only copy, and gives that a ref which lasts.

import { rescueAfterCrash } from '../../checks/watch/uncommitted-work.js';
import { findUnwatchedStep } from '../../engine/fold.js';
import type { JournalRecord } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { fields, type Git, refsOf } from '../../git/git.js';
import { saveCommit, savedRefsOf } from '../../git/refs.js';
import { changesBetween, emptyTree } from '../../git/trees.js';
import { discards } from '../../preset/agents.js';

interface StepWork {
  step: number;
  before: string;
  after: string;
}

/** The refs that outlast every run. */
const LASTING_REFS = [
  '--branches',
  '--tags',
  '--remotes',
  'HEAD',
  'refs/stash',
  '--glob=refs/hats/left-over',
  '--glob=refs/hats/saved',
];

/** Returns the refs that it made. `checkout` is the user's own. */
export async function saveOnlyCopies(checkout: Checkout, state: State, records: readonly JournalRecord[]) {
  const { git } = checkout;
  // A run that delivers commits has not delivered what is only in the user's files.
  const delivered = state.branch
    ? await git.resolve(`refs/heads/${state.branch}`)
    : state.overrides.commit
      ? await git.resolve('HEAD^{commit}')
      : await checkout.snapshot();
  const present = await listFiles(git, delivered);
  const copies = new Set([...present.values(), ...(await listLastingObjects(git, state.head?.commit))]);
  const listWork = async (from: string, to: string) =>
    (await changesBetween(git, from, to)).filter(
      ({ path, kind, submodule }) =>
        kind !== 'deleted' && !submodule && !checkout.scratchpads.includes(path) && !state.checkOutput.has(path),
    );

  // For each file: the last version that a step wrote, and the versions that steps replaced.
  const lastVersions = new Map<string, { object: string; work: StepWork }>();
  const replaced = new Set<string | undefined>([undefined]);
  for (const work of await listStepWork(git, state, records)) {
    for (const { path, object } of await listWork(work.before, work.after)) lastVersions.set(path, { object, work });
    for (const { object } of await listWork(work.after, work.before)) replaced.add(object);
  }
  // A file that someone has edited further has not lost the step's work. One that is gone or was set back has.
  const lost = [...lastVersions].filter(([path, { object }]) => !copies.has(object) && replaced.has(present.get(path)));
  const lostSteps = [...new Set(lost.map(([, { work }]) => work))].sort((a, b) => a.step - b.step);

  const saved = savedRefsOf(state.run);
  const refs = lostSteps.length > 0 ? [await saveCommit(git, saved, 'steps', () => commitSteps(git, lostSteps))] : [];
  for (const ref of await git.refsIn(refsOf(state.run))) {
    const name = ref.slice(refsOf(state.run).length + 1);
    const mayBeOnlyCopy =
      name.startsWith('before-rewind') || (name.startsWith('work/interrupted') && state.ended?.outcome !== 'complete');
    const changes = mayBeOnlyCopy ? await listWork((await git.resolve(`${ref}^`)) ?? (await emptyTree(git)), ref) : [];
    if (name.startsWith('sandbox/') || changes.some(({ object }) => !copies.has(object)))
      refs.push(await saveCommit(git, saved, name, async () => ref));
  }
  return refs;
}

/** A step that was killed and never resumed may have discarded the user's work. Returns the notices that it would have got. */
export async function rescueFromKilledStep(checkout: Checkout, state: State): Promise<string[]> {
  const wasKilled = state.killedStepAt !== undefined || findUnwatchedStep(state) !== undefined;
  return wasKilled && !state.branch ? rescueAfterCrash(checkout, state, await checkout.snapshot()) : [];
}

/** Maps each path of a tree or commit to its blob. */
async function listFiles(git: Git, tree: string | undefined): Promise<Map<string, string>> {
  const entries = tree ? fields(await git.run(['ls-tree', '-rz', '--full-tree', tree])) : [];
  return new Map(entries.map((entry) => [entry.slice(entry.indexOf('\t') + 1), entry.split(/[ \t]/, 3)[2] ?? '']));
}

/** Lists the files of the run's first commit, and every object that has reached a lasting ref since. */
async function listLastingObjects(git: Git, firstCommit: string | undefined): Promise<string[]> {
  const start = firstCommit && (await git.resolve(`${firstCommit}^{commit}`));
  const range = [...LASTING_REFS, ...(start ? [`^${start}`] : [])];
  const since = await git.line(['rev-list', '--objects', '--no-object-names', '--ignore-missing', ...range, '--']);
  return [...(await listFiles(git, start)).values(), ...since.split('\n')];
}

async function listStepWork(git: Git, { preset }: State, records: readonly JournalRecord[]): Promise<StepWork[]> {
  const discarded = new Set(
    records.flatMap((record) => (record.type === 'step.started' && discards(preset, record.hat) ? record.step : [])),
  );
  const all = records.flatMap((record) =>
    record.type === 'step.finished' && record.status === 'ok' && record.trees && !discarded.has(record.step)
      ? { step: record.step, ...record.trees }
      : [],
  );
  const changed = all.filter(({ before, after }) => before !== after);
  // A run of an earlier release may name trees that a gc has deleted.
  const input = changed.map(({ before, after }) => `${before}\n${after}\n`).join('');
  const found = await git.run(['cat-file', '--batch-check'], { input });
  return changed.filter(({ before, after }) => [before, after].every((name) => !found.includes(`${name} missing`)));
}

/** Chains two commits for each step, so that `git log -p` shows what the step changed. */
async function commitSteps(git: Git, steps: StepWork[]): Promise<string> {
  let tip = '';
  for (const { step, before, after } of steps) {
    tip = await git.commit(`${before}^{tree}`, tip || undefined, `hats: the files before step ${step}`);
    tip = await git.commit(`${after}^{tree}`, tip, `hats: the work of step ${step}`);
  }
  return tip;
}
