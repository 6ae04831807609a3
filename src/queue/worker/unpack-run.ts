// Restores on this machine a run that was saved to a shared queue. saved-run-format.ts describes what was saved.
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { computeDigest } from '../../base/digest.js';
import { HatsError } from '../../base/errors.js';
import { replaceFile } from '../../base/files.js';
import { asObject, asText, parseJsonObject } from '../../base/json.js';
import { isInside } from '../../base/paths.js';
import { type Git, getRunRefsFolder } from '../../git/git.js';
import { getPinRefsFolder, getSavedRefsFolder, moveBranch, saveCommit } from '../../git/refs.js';
import { getLeftOverRef } from '../../publish/left-over.js';
import { getNewPlacePath, makeRunsFolder, type RunFolder } from '../../run/index.js';
import type { SavedRun } from '../store.js';
import {
  JOURNAL_ENTRY,
  listJournalObjects,
  listRunRefs,
  PACK_ENTRY,
  parseRunRefs,
  REFS_ENTRY,
  readSyncedRefs,
  selectExistingObjects,
  writeSyncedRefs,
} from './saved-run-format.js';

/** Writes the saved files into the run's folder, except for the pack and the refs, which `unpackGit` restores. */
export function unpackFolder(saved: SavedRun, folder: RunFolder): void {
  mkdirSync(folder.home, { recursive: true });
  makeRunsFolder(folder.home);
  for (const [name, content] of saved) {
    const path = folder.file(name);
    // The names come from the queue, so one that leads out of the run's folder is skipped.
    if (name === PACK_ENTRY || name === REFS_ENTRY || !isInside(folder.path, path)) continue;
    replaceFile(path, name === JOURNAL_ENTRY ? relocateWorktrees(content, folder.id) : content);
  }
}

/**
 * A journal's first record has the path of the run's "place", which is the folder that holds all of its worktrees.
 * This replaces that path with the one that the run gets on this machine.
 */
function relocateWorktrees(journal: Buffer, runId: string): Buffer {
  const lineEnd = journal.indexOf('\n');
  const firstRecord = {
    ...parseJsonObject(journal.toString('utf8', 0, lineEnd)),
    worktrees: getNewPlacePath(runId, process.env),
  };
  return Buffer.concat([Buffer.from(JSON.stringify(firstRecord)), journal.subarray(lineEnd)]);
}

/** Adds the saved objects to the repository and restores the run's refs. Returns the git tree of its worktree. */
export async function unpackGit(
  saved: SavedRun,
  git: Git,
  folder: RunFolder,
  branch: string,
): Promise<string | undefined> {
  const pack = saved.get(PACK_ENTRY);
  if (pack) {
    // latin1 maps each byte to one character, so the digest covers the pack's exact bytes.
    const path = join(git.commonDir, 'objects/pack', `pack-${computeDigest(pack.toString('latin1'))}.pack`);
    replaceFile(path, pack);
    await git.run(['index-pack', path]);
  }
  // The stored field `files` is a single id: that of the git tree of the worktree's files.
  const { files: savedTreeId, refs } = asObject(parseJsonObject(saved.get(REFS_ENTRY)?.toString() ?? ''));
  // The value comes from the queue and is passed to git, so only an object id is accepted.
  const worktreeTree = /^[0-9a-f]+$/.exec(asText(savedTreeId))?.[0];
  // No branch leads to the snapshots that the journal names, so they need refs of their own to survive `git gc`.
  const objects = await selectExistingObjects(git, [...listJournalObjects(saved.get(JOURNAL_ENTRY)), worktreeTree]);
  const commands = objects.map((object) => `update ${getPinRefsFolder(folder.id)}/${object} ${object}\n`);
  await git.run(['update-ref', '--stdin'], { input: commands.join('') });
  await restoreRefs(git, folder, branch, asText(refs));
  return worktreeTree;
}

/**
 * Makes the run's refs match the saved ones. Two of them can hold work that only this machine has: the branch, and the
 * left-over ref, which points to a commit of the run's uncommitted changes. Such work first gets a backup ref.
 */
async function restoreRefs(git: Git, folder: RunFolder, branch: string, savedRefs: string): Promise<void> {
  const branchRef = `refs/heads/${branch}`;
  const isRunRef = (ref: string) =>
    ref === getLeftOverRef(folder.id) || ref.startsWith(`${getRunRefsFolder(folder.id)}/`);
  const wanted = parseRunRefs(savedRefs);
  const local = parseRunRefs(await listRunRefs(git, folder, branch));
  const synced = readSyncedRefs(folder);
  for (const [name, ref] of Object.entries({ branch: branchRef, 'left-over': getLeftOverRef(folder.id) })) {
    const object = local.get(ref);
    // A ref that has not moved since it was last sent to the queue, or taken from it, has nothing that the queue never
    // had. If the saved ref differs, that is because the run has continued from this commit on another machine.
    if (!object || object === synced.get(ref)) continue;
    // `merge-base` exits with 1 if the commits are unrelated, and with 128 if the saved run has no such ref.
    const isInSavedHistory =
      (await git.runTrimmed(['merge-base', object, wanted.get(ref) ?? ''], { allowedExitCodes: [1, 128] })) === object;
    if (!isInSavedHistory) await saveCommit(git, getSavedRefsFolder(folder.id), name, async () => object);
  }

  const commands: string[] = [];
  for (const [ref, object] of local) if (isRunRef(ref) && !wanted.has(ref)) commands.push(`delete ${ref} ${object}\n`);
  for (const [ref, object] of wanted) if (isRunRef(ref)) commands.push(`update ${ref} ${object}\n`);
  await git.run(['update-ref', '--stdin'], { input: commands.join('') });
  const move = {
    ref: branchRef,
    from: local.get(branchRef),
    to: wanted.get(branchRef),
    reason: 'hats: restore the job',
  };
  if (move.to && !(await moveBranch(git, move)))
    throw new HatsError(`${branch} moved in ${git.root} while the job’s run was being restored. Try again.`);
  writeSyncedRefs(folder, savedRefs);
}
