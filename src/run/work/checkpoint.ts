import { resolve } from 'node:path';
import { explain } from '../../base/errors.js';
import { writeFile } from '../../base/files.js';
import type { Fact } from '../../engine/records.js';
import type { State } from '../../engine/state.js';
import { refsOf, unusedName } from '../../workspace/git/git.js';
import { scratchpadBytes, scratchpadsOf } from '../../workspace/scratchpad.js';
import { copyName } from '../scratchpads.js';
import type { Workspace } from '../workspace.js';

export type Saved = Extract<Fact, { type: 'checkpoint.saved' }>;

/** The scratchpads that git cannot hold, and where a checkpoint keeps each. */
export function looseScratchpads({ folder, cwd, checkout }: Workspace, { preset }: State, checkpoint: string) {
  return scratchpadsOf(preset)
    .filter((path) => checkout?.git.listed(path) === undefined)
    .map((path) => ({ path: resolve(cwd, path), copy: folder.file('checkpoints', checkpoint, copyName(path)) }));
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
  if (checkout && tree)
    name = await checkout.git.createRef(
      refs,
      name,
      await checkout.commit(tree, `hats: checkpoint ${name} of run ${state.run}`),
    );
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
      ...(await saveCheckpoint(workspace, state, String(iteration), await workspace.checkout?.snapshotOrKept())),
      iteration,
    };
  } catch (error) {
    return { type: 'checkpoint.failed', iteration, error: explain(error) };
  }
}
