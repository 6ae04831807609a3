import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import type { Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import type { Checkout } from '../../git/checkout.js';
import { refsOf, unusedName } from '../../git/git.js';
import { saveCommit } from '../../git/refs.js';
import { scratchpadBytes, scratchpadsOf } from '../../memory/scratchpad.js';
import { copyName } from '../store/scratchpads.js';
import type { Workspace } from '../workspace/workspace.js';

export type Saved = Extract<Fact, { type: 'checkpoint.saved' }>;

/** The scratchpads that git cannot hold, and where a checkpoint keeps each. */
export function looseScratchpads({ folder, cwd, checkout }: Workspace, { preset }: State, checkpoint: string) {
  return scratchpadsOf(preset)
    .filter((path) => checkout?.git.listed(path) === undefined)
    .map((path) => ({ path: resolve(cwd, path), copy: folder.file('checkpoints', checkpoint, copyName(path)) }));
}

/** A checkpoint's trailer: the format's version, and the commit of its byte record if it needs one. */
const BYTES_TRAILER = /^Hats-Bytes: 1(?: (\w+))?$/m;

/** Returns the checkpoint's ref. */
async function saveFiles(checkout: Checkout, run: string, name: string, tree: string): Promise<string> {
  const { git, bytes } = checkout;
  const subject = `checkpoint ${name} of run ${run}`;
  let record = '';
  if (await bytes.needRecording())
    await saveCommit(git, `${refsOf(run)}/bytes`, name, async () => {
      record = await git.commit(await bytes.record(tree), undefined, `hats: the exact bytes of ${subject}`);
      return record;
    });
  const message = `hats: ${subject}\n\nHats-Bytes: 1 ${record}`.trimEnd();
  return saveCommit(git, refsOf(run), name, () => checkout.commit(tree, `${message}\n`));
}

/** A checkpoint's files, byte for byte. Undefined if an earlier release saved it, or if git has lost its byte record. */
export async function exactFilesOf({ git, bytes }: Checkout, ref: string) {
  const trailer = BYTES_TRAILER.exec(await git.run(['cat-file', 'commit', ref]));
  const record = trailer?.[1];
  if (!trailer || (record && !(await git.resolve(`${record}^{tree}`)))) return undefined;
  return bytes.apply(ref, record);
}

/** Saves `tree` and the scratchpads as `wanted`, or under a name like it if that is taken. */
export async function saveCheckpoint(
  workspace: Workspace,
  state: State,
  wanted: string,
  tree?: string,
): Promise<Saved> {
  const { checkout } = workspace;
  const refs = refsOf(state.run);
  let name = unusedName(wanted, (candidate) => state.checkpoints.some((saved) => saved.name === candidate));
  if (checkout && tree) name = (await saveFiles(checkout, state.run, name, tree)).slice(refs.length + 1);
  for (const { path, copy } of looseScratchpads(workspace, state, name)) {
    const bytes = scratchpadBytes(path);
    if (bytes) writeFile(copy, bytes);
  }
  return { type: 'checkpoint.saved', name, iteration: state.iterations.done, ref: tree && `${refs}/${name}` };
}

/** A checkpoint that fails is no reason to end the run. */
export async function checkpoint(workspace: Workspace, state: State, iteration: number): Promise<Fact> {
  try {
    return {
      ...(await saveCheckpoint(
        workspace,
        state,
        String(iteration),
        await workspace.checkout?.getCachedOrNewSnapshot(),
      )),
      iteration,
    };
  } catch (error) {
    return { type: 'checkpoint.failed', iteration, error: explain(error) };
  }
}
