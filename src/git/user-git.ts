// Git as the user has set it up, with their identity, signing, hooks and credentials. It is for what is published.
import { existsSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { HatsError } from '../base/errors.js';
import { type Captured, capture, type Request } from '../process/capture.js';
import type { Supervisor } from '../process/supervisor.js';
import type { Git } from './git.js';
import { emptyTree } from './trees.js';

/** Whatever git left running would be ended half way. */
const SETTINGS = ['-c', 'gc.auto=0', '-c', 'maintenance.auto=false'];
const UNFINISHED = {
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
  'rebase-merge': 'rebase',
  'rebase-apply': 'rebase',
};

export function userGit(
  supervisor: Supervisor,
  git: Git,
  args: string[],
  options: Partial<Pick<Request, 'input' | 'signal' | 'env'>> = {},
): Promise<Captured> {
  const env = {
    GIT_DIR: undefined,
    GIT_WORK_TREE: undefined,
    GIT_INDEX_FILE: undefined,
    GIT_TERMINAL_PROMPT: '0',
    ...options.env,
  };
  return capture(supervisor, { ...options, command: 'git', args: [...SETTINGS, ...args], cwd: git.top, env });
}

/** Husky keeps its hooks in an ignored folder, which a new worktree lacks. `home` is the user's own working directory. */
export async function hooksFrom(git: Git, home: string): Promise<string[]> {
  // Without `--local`, the answer would be hats's own setting.
  const path = await git.line(['config', '--local', '--includes', '--type=path', 'core.hooksPath'], { allow: [1] });
  const theirs = resolve(home, relative(git.cwd, git.top), path);
  return path && !existsSync(resolve(git.top, path)) ? ['-c', `core.hooksPath=${theirs}`] : [];
}

/** A remote that is a relative path starts at the user's checkout, not at a worktree. */
export async function remoteFrom(git: Git, home: string, remote: string): Promise<string[]> {
  const url = await git.line(['remote', 'get-url', '--push', remote], { allow: [2] });
  return /^[^/~:][^:]*$/.test(url)
    ? ['-c', `url.${resolve(home, relative(git.cwd, git.top), url)}.insteadOf=${url}`]
    : [];
}

/** The operation that a commit would conclude, or get in the way of. */
export const unfinishedIn = ({ gitDir }: Git) =>
  Object.entries(UNFINISHED).find(([file]) => existsSync(join(gitDir, file)))?.[1];

async function signsCommits(supervisor: Supervisor, git: Git): Promise<boolean> {
  return (await userGit(supervisor, git, ['config', '--type=bool', 'commit.gpgSign'])).stdout.trim() === 'true';
}

/** Writes a commit with the user's identity and signature. It runs no hook and moves no branch. */
export async function commitAsUser(
  supervisor: Supervisor,
  git: Git,
  { tree, parent, message }: { tree: string; parent: string | undefined; message: string },
): Promise<string> {
  const flags = [...((await signsCommits(supervisor, git)) ? ['-S'] : []), ...(parent ? ['-p', parent] : [])];
  const { code, stdout, said } = await userGit(supervisor, git, ['commit-tree', ...flags, tree], { input: message });
  if (code !== 0) throw new HatsError(`git could not commit. Fix what it says, and resume:\n${said}`);
  return stdout.trim();
}

/** Throws unless the user's git has an identity, and can sign if it is to. */
export async function checkCanCommit(supervisor: Supervisor, git: Git): Promise<void> {
  // Otherwise git makes an address up from the host's name.
  const noGuess = supervisor.env.EMAIL ? [] : ['-c', 'user.useConfigOnly=true'];
  for (const who of ['AUTHOR', 'COMMITTER'])
    if ((await userGit(supervisor, git, [...noGuess, 'var', `GIT_${who}_IDENT`])).code !== 0)
      throw new HatsError(
        'hats commits as you, and git has no identity here. Set user.name and user.email with `git config`.',
      );

  if (!(await signsCommits(supervisor, git))) return;
  const trial = await userGit(supervisor, git, ['commit-tree', '-S', '-m', 'hats: a trial', await emptyTree(git)]);
  if (trial.code !== 0)
    throw new HatsError(
      `git is set to sign commits, and cannot with nobody to ask. Unlock the key, or fix what it says:\n${trial.said}`,
    );
}
