import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { HatsError } from '../../base/errors.js';
import { listSome } from '../../base/text.js';
import { fromGit } from '../../workspace/git/git.js';
import { changesBetween, emptyTree, stage } from '../../workspace/git/trees.js';
import { checkoutOf, type RunContext } from '../work/context.js';
import { amendWithoutHooks } from './hooks.js';

/** A hook that runs `git add -A` brings the `excluded` paths into a commit. Returns the commit, amended to lack them. */
export async function withoutUsersWork(run: RunContext, hash: string, excluded: Set<string>): Promise<string> {
  const { git } = checkoutOf(run);
  const parent = (await git.resolve(`${hash}^`)) ?? (await emptyTree(git));
  const undo = (await changesBetween(git, hash, parent)).filter(({ path }) => excluded.has(path));
  if (undo.length === 0) return hash;
  const problem = `A git hook put your own ${listSome(undo.map(({ path }) => fromGit(path)))} into commit ${hash.slice(0, 7)}.`;
  if (hash !== (await git.resolve('HEAD'))) {
    run.notice(`${problem} Other commits follow it, so hats has left it as it is.`);
    return hash;
  }
  const index = join(mkdtempSync(join(run.supervisor.tempDir, 'amend-')), 'index');
  await git.run(['read-tree', hash], { index });
  await stage(git, undo, index);
  const { code, said } = await amendWithoutHooks(run, index);
  if (code !== 0) throw new HatsError(`${problem} git could not take that out. Fix what it says, and resume:\n${said}`);
  return git.line(['rev-parse', 'HEAD']);
}
