// A checkpoint saves the working directory as a commit under refs/hats/, so that `hats rewind` can go back to it. If
// git converts files, as it does line endings, a second commit called the byte record holds their exact bytes on disk.
import { resolve } from 'node:path';
import { explainError } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import type { Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { findUnusedName, getRunRefsFolder } from '../../git/git.js';
import { saveCommit } from '../../git/refs.js';
import { listScratchpadPaths, readScratchpadBytes } from '../../memory/scratchpad.js';
import { getScratchpadCopyName } from '../store/scratchpads.js';
import type { Workspace } from '../workspace/workspace.js';

type CheckpointSaved = Extract<Fact, { type: 'checkpoint.saved' }>;
type CheckpointContext = Pick<Workspace, 'folder' | 'cwd' | 'checkout'>;

/** Lists the scratchpads that are outside the repository, each with the path of its copy in the checkpoint. */
export function listLooseScratchpads(
  { folder, cwd, checkout }: CheckpointContext,
  { preset }: State,
  checkpoint: string,
) {
  return listScratchpadPaths(preset)
    .filter((path) => checkout?.git.toRepositoryPath(path) === undefined)
    .map((path) => ({
      path: resolve(cwd, path),
      copy: folder.file('checkpoints', checkpoint, getScratchpadCopyName(path)),
    }));
}

/** Matches the trailer of a checkpoint's commit: the format's version, and then its byte record if it has one. */
const BYTES_TRAILER = /^Hats-Bytes: 1(?: (\w+))?$/m;

/** Returns the checkpoint's ref. */
async function commitCheckpoint(checkout: Checkout, runId: string, name: string, tree: string): Promise<string> {
  const { git, bytes } = checkout;
  const subject = `checkpoint ${name} of run ${runId}`;
  let byteRecord = '';
  if (await bytes.isRecordNeeded())
    await saveCommit(git, `${getRunRefsFolder(runId)}/bytes`, name, async () => {
      byteRecord = await git.createCommit(await bytes.record(tree), undefined, `hats: the exact bytes of ${subject}`);
      return byteRecord;
    });
  const message = `hats: ${subject}\n\nHats-Bytes: 1 ${byteRecord}`.trimEnd();
  return saveCommit(git, getRunRefsFolder(runId), name, () => checkout.commit(tree, `${message}\n`));
}

/** Returns a checkpoint's files byte for byte, or undefined if an earlier release saved it or its byte record is gone. */
export async function readExactFiles({ git, bytes }: Checkout, ref: string) {
  const trailer = BYTES_TRAILER.exec(await git.run(['cat-file', 'commit', ref]));
  if (!trailer) return undefined;
  const byteRecord = trailer[1];
  if (byteRecord && !(await git.resolve(`${byteRecord}^{tree}`))) return undefined;
  return bytes.apply(ref, byteRecord);
}

/** Saves `tree` and the scratchpads as a checkpoint. If `preferredName` is taken, a number is appended to it. */
export async function saveCheckpoint(
  context: CheckpointContext,
  state: State,
  preferredName: string,
  tree?: string,
): Promise<CheckpointSaved> {
  const { checkout } = context;
  const refPrefix = `${getRunRefsFolder(state.run)}/`;
  let name = findUnusedName(preferredName, (candidate) => state.checkpoints.some((saved) => saved.name === candidate));
  if (checkout && tree) {
    // After a crash, git may have a ref that the journal does not know of, so the name can change once more.
    const ref = await commitCheckpoint(checkout, state.run, name, tree);
    name = ref.slice(refPrefix.length);
  }
  for (const { path, copy } of listLooseScratchpads(context, state, name)) {
    const bytes = readScratchpadBytes(path);
    if (bytes) writeFile(copy, bytes);
  }
  return { type: 'checkpoint.saved', name, iteration: state.iterations.done, ref: tree && refPrefix + name };
}

/** Carries out the checkpoint action. A failure is reported as a fact, because it is no reason to end the run. */
export async function runCheckpoint(context: CheckpointContext, state: State, iteration: number): Promise<Fact> {
  try {
    const tree = await context.checkout?.getCachedOrNewSnapshot();
    const saved = await saveCheckpoint(context, state, String(iteration), tree);
    return { ...saved, iteration };
  } catch (error) {
    return { type: 'checkpoint.failed', iteration, error: explainError(error) };
  }
}
