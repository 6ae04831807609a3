import { existsSync, rmSync } from 'node:fs';
import { Git, refsOf } from '../../workspace/git/git.js';
import { removeWorktrees } from '../../workspace/git/worktrees.js';
import { withWorkspace } from '../client/inspect.js';
import type { RunFolder } from '../folder.js';
import { releaseScratchpads } from '../scratchpads.js';
import { openStore } from '../store/files.js';
import { checkoutOf } from '../work/context.js';
import { commitBranch, ownWorktree } from './branch.js';

/** Removes a run's folder, refs and worktrees. A `--worktree` run's branch stays, with all of its work on it. */
export async function removeRun(folder: RunFolder, warn: (text: string) => void): Promise<void> {
  const store = await openStore(folder, { directory: false });
  try {
    if (existsSync(ownWorktree(folder))) {
      const state = store.load();
      await withWorkspace(folder, state, warn, (workspace) => commitBranch(checkoutOf(workspace), state));
    }
    releaseScratchpads(folder);
    const git = await Git.open(folder.home, process.env);
    if (git) {
      const refs = await git.refsIn(refsOf(folder.id));
      await git.run(['update-ref', '--stdin'], { input: refs.map((ref) => `delete ${ref}\n`).join('') });
      await removeWorktrees(git, folder.path);
    }
    rmSync(folder.path, { recursive: true, force: true });
  } finally {
    store.close();
  }
}
