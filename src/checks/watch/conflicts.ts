// Finds the conflict markers that a run has added, and asks git which of them come from a real conflict.

import { DEFAULT_MARKER_SIZE, findNewMarker } from '../../engine/checks/conflict-markers.js';
import type { ConflictMarker } from '../../engine/checks/types.js';
import type { Checkout } from '../../git/checkout.js';
import { type Git, joinNulFields, splitNulFields } from '../../git/git.js';
import type { WatchContext } from './context.js';
import { listFileChanges, readBlobs } from './git-queries.js';

/** Lets git skip the files in which no changed line could be a marker. */
const POSSIBLE_MARKER = '^(<<<|>>>|===|[|][|][|])';
/** A rebase, a cherry-pick or a revert labels one side of a conflict with the commit that it was applying. */
const COMMIT_LABEL = /^>{3,} (?:parent of )?([0-9a-f]{7,64})(?: \(|\.\.\. )/gm;
const MAX_COMMITS_EXAMINED = 20;

/** A file with a new line that looks like a conflict marker. It may be a real conflict, or a test fixture. */
interface Suspect {
  path: string;
  text: string;
  /** `conflicted` says whether git is known to have left a conflict in the file. */
  findMarker(conflicted: boolean): ConflictMarker | undefined;
}

async function readMarkerSizes(git: Git, paths: string[]): Promise<number[]> {
  const output = await git.run(['check-attr', '-z', '--stdin', 'conflict-marker-size'], {
    input: joinNulFields(paths),
  });
  // The output has three fields for each path: the path, the attribute and its value.
  const values = output.split('\0').filter((_, index) => index % 3 === 2);
  // Git prints a word such as `unspecified` if no size is set. Only a size from 1 to 9999 is used.
  return values.map((value) => (/^[1-9]\d{0,3}$/.test(value) ? Number(value) : DEFAULT_MARKER_SIZE));
}

/** Lists the files of `tree` that have gained something like a marker since `baseTree`. */
async function listSuspects({ git, scratchpads }: Checkout, baseTree: string, tree: string): Promise<Suspect[]> {
  if (tree === baseTree) return [];
  // Without --text, git would skip a lock file that has the `-diff` attribute.
  const matchingChanges = await listFileChanges(git, 'diff-tree', [
    '-M',
    '--text',
    `-G${POSSIBLE_MARKER}`,
    baseTree,
    tree,
  ]);
  const changes = matchingChanges.filter(({ path, blob }) => blob && !scratchpads.includes(path));
  if (changes.length === 0) return [];
  const paths = changes.map(({ path }) => path);
  const blobs = changes.flatMap(({ oldBlob, blob }) => [oldBlob, blob]);
  const [sizes, readText] = await Promise.all([readMarkerSizes(git, paths), readBlobs(git, blobs)]);
  return (
    changes
      .map(({ path, oldBlob, blob }, index): Suspect => {
        const markerSize = sizes[index] ?? DEFAULT_MARKER_SIZE;
        const file = { path, before: readText(oldBlob), after: readText(blob), markerSize };
        return { path, text: file.after, findMarker: (conflicted) => findNewMarker({ ...file, conflicted }) };
      })
      // Assuming a conflict gives the widest search, so no file that may have one is missed.
      .filter(({ findMarker }) => findMarker(true))
  );
}

/** The index lists the unmerged files, and remembers them after `git add` and `git commit` until the next checkout. */
async function listConflictsInIndex(git: Git): Promise<string[]> {
  const listings = await Promise.all(['--unmerged', '--resolve-undo'].map((flag) => git.run(['ls-files', '-z', flag])));
  return listings.flatMap(splitNulFields).map((entry) => entry.slice(entry.indexOf('\t') + 1));
}

/** Repeats, in memory, the merges that were committed since `start`, and returns the files that conflict. */
async function listConflictsInMerges(git: Git, start: string | undefined): Promise<string[]> {
  const range = start ? `${start}..HEAD` : 'HEAD';
  const limit = `--max-count=${MAX_COMMITS_EXAMINED}`;
  // Each line is a merge and its two parents. Git exits with 128 if there is no commit yet.
  const merges = await git.run(['rev-list', '--merges', '--max-parents=2', '--parents', limit, range], {
    allowedExitCodes: [128],
  });
  const paths: string[] = [];
  for (const merge of merges.split('\n').filter(Boolean)) {
    const parents = merge.split(' ').slice(1);
    const options = ['--write-tree', '--name-only', '--no-messages', '--allow-unrelated-histories', '-z'];
    // Git prints the merged tree first, and exits with 1 if there are conflicts.
    const [, ...conflictedPaths] = splitNulFields(
      await git.run(['merge-tree', ...options, ...parents], { allowedExitCodes: [1] }),
    );
    paths.push(...conflictedPaths);
  }
  return paths;
}

/** Whether a marker's label names a commit of this repository that changes the same file. A fixture's does not. */
async function isLabelledByCommit(git: Git, { path, text }: Suspect): Promise<boolean> {
  const labels = new Set(Array.from(text.matchAll(COMMIT_LABEL), ([, commit = '']) => commit));
  for (const commit of [...labels].slice(0, MAX_COMMITS_EXAMINED)) {
    // Git exits with 128 if it has no such commit.
    const changedPaths = await git.run(['diff-tree', '-r', '-z', '--name-only', '--root', commit], {
      allowedExitCodes: [128],
    });
    if (splitNulFields(changedPaths).includes(path)) return true;
  }
  return false;
}

/** Returns those of the suspects that git left conflicted. */
async function selectConflicted(git: Git, suspects: Suspect[], start: string | undefined): Promise<Suspect[]> {
  if (suspects.length === 0) return [];
  const [inIndex, inMerges] = await Promise.all([listConflictsInIndex(git), listConflictsInMerges(git, start)]);
  const conflictedPaths = new Set([...inIndex, ...inMerges]);
  const conflicted: Suspect[] = [];
  for (const suspect of suspects)
    if (conflictedPaths.has(suspect.path) || (await isLabelledByCommit(git, suspect))) conflicted.push(suspect);
  return conflicted;
}

/**
 * Journals the files of `checkout` that git left conflicted and that still hold markers. This must follow the step at
 * once, because git forgets a conflict at its next checkout or reset.
 */
export async function recordConflicts(
  { state, record }: WatchContext,
  checkout: Checkout,
  tree: string,
): Promise<void> {
  if (!state.baseTree) return;
  const suspects = await listSuspects(checkout, state.baseTree, tree);
  const unrecorded = suspects.filter(({ path }) => !state.conflictedFiles.has(path));
  const paths = (await selectConflicted(checkout.git, unrecorded, state.head?.commit)).map(({ path }) => path);
  if (paths.length > 0) record({ type: 'conflicts.found', paths });
}

/** Returns the first new marker of each file in `tree`, which defaults to the run's current files. */
export async function findMarkers({ state, checkout }: WatchContext, tree?: string): Promise<ConflictMarker[]> {
  if (!checkout || !state.baseTree) return [];
  const suspects = await listSuspects(checkout, state.baseTree, tree ?? (await checkout.snapshot()));
  return suspects.flatMap(({ path, findMarker }) => findMarker(state.conflictedFiles.has(path)) ?? []);
}
