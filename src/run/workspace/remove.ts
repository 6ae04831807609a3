// Removes worktrees. Whatever only a worktree holds is first saved under a ref. If that is impossible, the worktree stays.
import { existsSync, mkdirSync, mkdtempSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { explain } from '../../base/errors.js';
import { ifPresent } from '../../base/files.js';
import { listSome } from '../../base/text.js';
import { Checkout } from '../../git/checkout.js';
import { Git } from '../../git/git.js';
import { saveCommit, savedRefsOf } from '../../git/refs.js';
import { type Change, changesBetween } from '../../git/trees.js';
import { ignoredWork } from '../../git/worktrees/ignored-work.js';
import { registeredWorktrees, relink, removeStubs, removeWorktrees } from '../../git/worktrees/linked.js';
import { findSubmoduleWork, type SubmoduleSearch, saveSubmoduleWork } from '../../git/worktrees/submodules.js';
import { removeFolder } from '../../process/remove-folder.js';
import { leftOverRef } from '../../publish/left-over.js';
import { ownerOf, type WorktreePlace } from './place.js';

export interface Removal {
  /** The refs under which work was saved. */
  saved: string[];
  /** Why the folder had to stay, and what the user can do. Undefined if it was removed. */
  kept?: string;
}

export interface Rescue {
  saved: string[];
  /** The paths that hold work which could not be saved. */
  unsaved: string[];
}

/** The links that hats made to the user's checkout are not work. */
const isBorrowedLink = ({ kind, mode }: Change) => kind === 'added' && mode === '120000';

/** The folder for what steps made and git cannot hold. */
const keptFolderOf = ({ root }: WorktreePlace) => join(root, 'kept');

export const describeKept = (folder: string, unsaved: string[]) =>
  `git cannot hold ${listSome(unsaved)}, so ${folder} stays. Take what you need from it, and delete it.`;

/** Returns what the user should be told of a removal, one sentence each. */
export const describeRemoval = ({ saved, kept }: Removal): string[] => [
  ...saved.map((ref) => `Work that was nowhere else is saved as ${ref}.`),
  ...(kept ? [kept] : []),
];

/** Moves a path out of a step's worktree, which the next step will reset. Returns where it is now. */
export function moveOutOfWorktree(place: WorktreePlace, step: number, top: string, path: string): string {
  const destination = join(keptFolderOf(place), `step-${step}`, path.replace(/\/$/, ''));
  mkdirSync(dirname(destination), { recursive: true });
  ifPresent(() => renameSync(join(top, path), destination));
  return destination;
}

export async function saveSubmodules(
  worktree: Git,
  home: Git,
  runId: string,
  search: SubmoduleSearch,
): Promise<Rescue> {
  const rescue: Rescue = { saved: [], unsaved: [] };
  for (const work of await findSubmoduleWork(worktree, search)) {
    const saved = await saveSubmoduleWork(work, home, runId);
    if (saved) rescue.saved.push(`${saved.ref} of ${saved.repository}`);
    else rescue.unsaved.push(work.path);
  }
  return rescue;
}

/** The run's journal may be gone, so the commit that a run's own worktree began on is taken from its reflog. */
async function findStart(worktree: Git, home: Git, head: string | undefined): Promise<string | undefined> {
  const branch = await worktree.currentBranch();
  if (!branch) return undefined;
  const reflog = await home.line(['rev-list', '--walk-reflogs', `refs/heads/${branch}`, '--'], { allow: [128] });
  return reflog.split('\n').at(-1) || head;
}

/** Saves a worktree's files under a new ref, unless its HEAD or the run's left-over ref has them already. */
async function saveFiles(worktree: Git, home: Git, target: { refs: string; name: string }, runId: string) {
  const scratch = mkdtempSync(join(tmpdir(), 'hats-'));
  const unsaved: string[] = [];
  const checkout = new Checkout(worktree, {
    index: join(scratch, 'index'),
    scratchpads: [],
    never: [],
    onLeftOut: (path) => unsaved.push(path),
  });
  try {
    const tree = await checkout.snapshot();
    const head = await worktree.resolve('HEAD^{commit}');
    const base = await findStart(worktree, home, head);
    if (base) unsaved.push(...(await ignoredWork(checkout, dirname(home.commonDir), base)));
    const hasRef = (await home.line(['rev-list', '--max-count=1', head ?? '--branches', '--not', '--all'])) === '';
    for (const copy of [hasRef && head, await home.resolve(leftOverRef(runId))]) {
      if (copy && (await changesBetween(worktree, copy, tree)).every(isBorrowedLink)) return { saved: [], unsaved };
    }
    const create = async () => checkout.commit(await checkout.snapshot(), `hats: the files in ${worktree.top}`);
    return { saved: [await saveCommit(home, target.refs, target.name, create)], unsaved };
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Saves what the steps that a crash cut off had done in their worktrees. A finished step's work has a ref already. */
export async function saveStepWorktrees(place: WorktreePlace, home: Git, runId: string, refs: string): Promise<Rescue> {
  const rescue: Rescue = { saved: [], unsaved: [] };
  for (const name of ifPresent(() => readdirSync(place.slots)) ?? []) {
    const top = join(place.slots, name);
    const worktree = ifPresent(() => (/^\d+$/.test(name) ? home.linked(top) : undefined));
    // A worktree that was still being made has no index, and no work either.
    if (!worktree || !existsSync(join(worktree.gitDir, 'index'))) continue;
    const files = await saveFiles(worktree, home, { refs, name: 'interrupted' }, runId);
    const submodules = await saveSubmodules(worktree, home, runId, { base: 'HEAD', trustsAgent: false });
    rescue.saved.push(...files.saved, ...submodules.saved);
    for (const path of [...files.unsaved, ...submodules.unsaved])
      rescue.unsaved.push(moveOutOfWorktree(place, Date.now(), top, path));
  }
  return rescue;
}

async function saveOwnWorktree({ own }: WorktreePlace, home: Git, runId: string): Promise<Rescue> {
  const registered = registeredWorktrees(home).find(({ top }) => top?.endsWith(`/${runId}/${basename(own)}`));
  if (!registered) return { saved: [], unsaved: ['a worktree that the repository no longer knows'] };
  relink({ ...registered, top: own });
  const worktree = home.linked(own);
  const files = await saveFiles(worktree, home, { refs: savedRefsOf(runId), name: 'worktree' }, runId);
  const submodules = await saveSubmodules(worktree, home, runId, { trustsAgent: false });
  return { saved: [...files.saved, ...submodules.saved], unsaved: [...files.unsaved, ...submodules.unsaved] };
}

const holdsFiles = (folder: string) => (ifPresent(() => readdirSync(folder)) ?? []).some((name) => name !== '.agent');

/** Removes all of a run's worktrees, after saving what only they hold. */
export async function removePlace(
  place: WorktreePlace,
  repository: { commonDir: string } | undefined = ownerOf(place),
): Promise<Removal> {
  const runId = basename(place.root);
  const home = repository instanceof Git ? repository : Git.forRepository(repository?.commonDir, process.env);
  const saved: string[] = [];
  if (!home && holdsFiles(place.own))
    return {
      saved,
      kept: `Its repository is gone, so ${place.own} stays. If the project has moved, run \`hats clean\` there. Otherwise take what you need, and delete the folder.`,
    };
  try {
    if (home) saved.push(...(await saveStepWorktrees(place, home, runId, savedRefsOf(runId))).saved);
    const own = home && holdsFiles(place.own) ? await saveOwnWorktree(place, home, runId) : undefined;
    saved.push(...(own?.saved ?? []));
    if (own?.unsaved.length) return { saved, kept: describeKept(place.own, own.unsaved) };
  } catch (error) {
    return { saved, kept: `The work in ${place.root} could not be saved, so it stays. ${explain(error)}` };
  }
  const keptFolder = keptFolderOf(place);
  if (holdsFiles(keptFolder))
    return { saved, kept: describeKept(keptFolder, ['what steps left out of their landings']) };

  // The first release kept worktrees in the run's own folder, which is not this function's to remove.
  const isRunFolder = existsSync(join(place.root, 'journal.jsonl'));
  for (const folder of isRunFolder ? [place.own, place.slots] : [place.root])
    await (home ? removeWorktrees(home, folder) : removeFolder(folder));
  if (home) removeStubs(home, new RegExp(`^hats-${runId}`));
  return { saved };
}
